package hash_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

// twin is a hash as a list in the order of insertion. Its times are in milliseconds.
type twin struct {
	fields []field
	now    int
	// unordered says that it has outgrown the size at which the order is promised.
	unordered bool
}

type field struct {
	name, value string
	deadline    int
}

func (w *twin) index(name string) int {
	return slices.IndexFunc(w.fields, func(f field) bool { return f.name == name })
}

func (w *twin) set(f field) {
	if i := w.index(f.name); i >= 0 {
		w.fields[i] = f
	} else {
		w.fields = append(w.fields, f)
	}
	w.unordered = w.unordered || len(f.name) > 64 || len(f.value) > 64 || len(w.fields) > 512
}

func (w *twin) drop(gone func(field) bool) {
	w.fields = slices.DeleteFunc(w.fields, gone)
	w.unordered = w.unordered && len(w.fields) > 0
}

func (w *twin) step(t *rapid.T, c *Client, formats []string) {
	names := run(rapid.SampledFrom(formats).Draw(t, "name"), rapid.IntRange(0, 100).Draw(t, "from"), rapid.IntRange(1, 120).Draw(t, "n"))
	values := run(rapid.SampledFrom(formats).Draw(t, "value"), w.now, len(names))
	life, n := rapid.IntRange(1, 40).Draw(t, "life"), strconv.Itoa(len(names))
	retime := func(deadline int) {
		for _, name := range names {
			if i := w.index(name); i >= 0 {
				w.fields[i].deadline = deadline
			}
		}
	}
	switch op := rapid.IntRange(0, 6).Draw(t, "op"); op {
	case 0, 1:
		deadline := op * (w.now + life)
		do(c, [][]string{{"hset", "h"}, {"hsetex", "h", "px", strconv.Itoa(life), "fields", n}}[op], interleave(names, values))
		for i, name := range names {
			w.set(field{name, values[i], deadline})
		}
	case 2:
		do(c, []string{"hpexpire", "h", strconv.Itoa(life), "fields", n}, names)
		retime(w.now + life)
	case 3:
		do(c, []string{"hpersist", "h", "fields", n}, names)
		retime(0)
	case 4:
		before := len(w.fields)
		w.drop(func(f field) bool { return slices.Contains(names, f.name) })
		require.EqualValues(t, before-len(w.fields), do(c, []string{"hdel", "h"}, names).Int)
	default:
		w.now += life
		c.Pass(time.Duration(life) * time.Millisecond)
		w.drop(func(f field) bool { return f.deadline != 0 && f.deadline <= w.now })
	}
	require.Equal(t, len(w.fields) > 0, c.Value("exists h").Int == 1)
}

func (w *twin) compare(t *rapid.T, c *Client) {
	var want, got []string
	names := []string{"none"}
	for _, f := range w.fields {
		left := f.deadline - w.now
		if f.deadline == 0 {
			left = -1
		}
		want = append(want, fmt.Sprint(f.name, " ", f.value, " ", left))
	}
	all := Texts(c.Value("hgetall h"))
	for pair := range slices.Chunk(all, 2) {
		names = append(names, pair[0])
	}
	for i, left := range do(c, []string{"hpttl", "h", "fields", strconv.Itoa(len(names))}, names).Elems[1:] {
		got = append(got, fmt.Sprint(all[2*i], " ", all[2*i+1], " ", left.Int))
	}
	if w.unordered {
		slices.Sort(want)
		slices.Sort(got)
	}
	require.Equal(t, want, got)
	require.Len(t, c.ScanAll("hscan h %s count 200 novalues", func(int) {}), len(want))
	for _, name := range Texts(c.Value("hrandfield h -3")) {
		require.Contains(t, names, name)
	}
	do(c, []string{"hdel", "h"}, names)
}

func TestHashMatchesAList(t *testing.T) {
	c := New(t).Connect()
	rapid.Check(t, func(t *rapid.T) {
		c.Say("del h")
		c.ColdRows = rapid.Bool().Draw(t, "cold")
		formats := []string{"%d", "field:%d", "another field:%d", strings.Repeat("l", 300) + "%d"}[:rapid.IntRange(2, 4).Draw(t, "formats")]
		var w twin
		for range rapid.IntRange(1, 16).Draw(t, "steps") {
			w.step(t, c, formats)
		}
		w.compare(t, c)
		require.Zero(t, c.Rows.Bytes())
	})
}
