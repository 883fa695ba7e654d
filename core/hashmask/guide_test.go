package hashmask_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// These are the worked examples of OpenCluster's developers guide.

func TestSomethingIsInBucketB(t *testing.T) {
	name := []byte("something")
	assert.Equal(t, uint32(2118605163), hashmask.FNV32(name))
	assert.Equal(t, uint64(0xeafd7ee0e2b3d12b), hashmask.FNV64(name))
	assert.Equal(t, 16, hashmask.FirstMask.Buckets())
	assert.Equal(t, hashmask.Bucket(0xb), hashmask.FirstMask.Bucket(0x7e47596b))
}

func TestSplittingBucketB(t *testing.T) {
	finer, ok := hashmask.FirstMask.Split()
	require.True(t, ok)
	assert.Equal(t, 256, finer.Buckets())
	assert.Equal(t,
		[]hashmask.Bucket{0x0b, 0x1b, 0x2b, 0x3b, 0x4b, 0x5b, 0x6b, 0x7b, 0x8b, 0x9b, 0xab, 0xbb, 0xcb, 0xdb, 0xeb, 0xfb},
		slices.Collect(hashmask.FirstMask.Children(0xb, finer)))
}

func TestAClientFollowsASplit(t *testing.T) {
	table := hashmask.NewTable[string]()
	for _, b := range []hashmask.Bucket{0x2, 0x4, 0xd, 0xe} {
		require.NoError(t, table.Set(0xF, b, "A"))
	}
	require.NoError(t, table.Set(0xF, 0xb, "B"))
	assert.Equal(t, "B", table.Lookup(0x7e47596b))

	require.NoError(t, table.Set(0xFF, 0x12, "C"))
	assert.Equal(t, hashmask.Mask(0xFF), table.Mask())
	assert.Equal(t, "C", table.Lookup(0x12))
	assert.Equal(t, "A", table.Lookup(0x52))
	assert.Equal(t, "B", table.Lookup(0x7e47596b))
}
