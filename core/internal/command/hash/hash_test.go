package hash_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestScripts(t *testing.T) { Scripts(t) }

func TestLargeHashIsScannedAndSampled(t *testing.T) {
	c := New(t).Connect()
	const fields = 1000
	for i := range fields {
		c.Say(fmt.Sprintf("hset h f%d v", i))
	}
	assert.Equal(t, 1+fields, c.Changes, "a field is one change")
	assert.Len(t, c.ScanAll("hscan h %s count 50", func(call int) {
		if call == 8 {
			c.Reseed()
		}
	}), fields+1)
	drawn := map[string]bool{}
	for range 60 {
		sample := Texts(c.Value("hrandfield h 300"))
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(sample))), 300)
		for _, field := range sample {
			drawn[field] = true
		}
	}
	assert.Len(t, drawn, fields)
	assert.Len(t, c.Value("hrandfield h -3000").Elems, 3000)
	assert.Equal(t, resp.Error, c.Value("hrandfield h -9000000000").Type)
}
