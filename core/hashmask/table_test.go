package hashmask_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

func routes(table *hashmask.Table[int]) (servers [hashmask.Leaves]int) {
	for leaf := range servers {
		servers[leaf] = table.Lookup(hashmask.Hash(leaf))
	}
	return servers
}

func TestASplitNeverChangesWhoServesAKey(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table, m, finer, h := hashmask.NewTable[int](), drawMask(t), drawMask(t), drawHash(t)
		for b := range m.Buckets() {
			require.NoError(t, table.Set(m, hashmask.Bucket(b), b))
		}
		before := routes(table)
		require.NoError(t, table.Grow(finer))
		assert.Equal(t, max(m, finer), table.Mask())
		assert.Equal(t, before, routes(table))
		assert.Equal(t, int(m.Bucket(h)), table.Lookup(h))
	})
}

func TestTheLastWordOnAKeyWinsAtAnyMask(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := hashmask.NewTable[int]()
		var want [hashmask.Leaves]int
		for server := range rapid.IntRange(1, 20).Draw(t, "updates") {
			m := drawMask(t)
			b := m.Bucket(drawHash(t))
			require.NoError(t, table.Set(m, b, server+1))
			for leaf := range want {
				if leaf&int(m) == int(b) {
					want[leaf] = server + 1
				}
			}
		}
		assert.Equal(t, want, routes(table))
	})
}

func TestABadUpdateChangesNothing(t *testing.T) {
	table := hashmask.NewTable[int]()
	assert.EqualError(t, table.Set(0xFFFF, 1, 1), "mask 0xFFFF is not 0xF, 0xFF or 0xFFF")
	assert.EqualError(t, table.Set(0xFF, 0x100, 1), "bucket 0x100 is outside mask 0xFF")
	assert.Error(t, table.Grow(0x1F))
	assert.Equal(t, hashmask.FirstMask, table.Mask())
	assert.Zero(t, routes(table))
}
