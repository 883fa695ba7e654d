package geo_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func TestScripts(t *testing.T) { Scripts(t) }

func TestALargeSearchGoesInTurns(t *testing.T) {
	const places = 30_000
	c, random := New(t).Connect(), rand.New(rand.NewPCG(1, 1))
	for from := 0; from < places; from += 1000 {
		line := []byte("geoadd {g}")
		for i := range 1000 {
			line = fmt.Appendf(line, " %.5f %.5f %d", 360*random.Float64()-180, 170*random.Float64()-85, from+i)
		}
		c.Say(string(line))
	}
	all := c.Value("geosearch {g} fromlonlat 10 20 byradius 30000 km asc withdist").Elems
	var names []string
	var lengths []float64
	for _, each := range all {
		km, _ := strconv.ParseFloat(string(each.Elems[1].Bytes), 64)
		names, lengths = append(names, string(each.Elems[0].Bytes)), append(lengths, km)
	}
	assert.Len(t, all, places)
	assert.True(t, slices.IsSorted(lengths))
	assert.Equal(t, names[:500], Texts(c.Value("georadius {g} 10 20 30000 km count 500")))
	near, _ := slices.BinarySearch(lengths, 900)
	assert.Equal(t, names[:near], Texts(c.Value("georadius {g} 10 20 900 km asc")))
	assert.EqualValues(t, places, c.Value("geosearchstore {g}2 {g} fromlonlat 10 20 bybox 50000 50000 km storedist").Int)
	assert.Less(t, c.Host.Work.Longest(), 3*work.DefaultTurn)
}
