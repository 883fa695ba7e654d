package hashmask_test

import (
	"hash/fnv"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

var masks = []hashmask.Mask{0xF, 0xFF, 0xFFF}

func drawMask(t *rapid.T) hashmask.Mask { return rapid.SampledFrom(masks).Draw(t, "mask") }
func drawHash(t *rapid.T) hashmask.Hash { return hashmask.Hash(rapid.Uint64().Draw(t, "hash")) }

func TestThereAreThreeMasks(t *testing.T) {
	var valid []hashmask.Mask
	splits := map[string]string{}
	for n := range math.MaxUint16 + 1 {
		m := hashmask.Mask(n)
		if m.Valid() {
			valid = append(valid, m)
		}
		if finer, ok := m.Split(); ok {
			splits[m.String()] = finer.String()
		}
	}
	assert.Equal(t, masks, valid)
	assert.Equal(t, map[string]string{"0xF": "0xFF", "0xFF": "0xFFF"}, splits)
}

func TestBucketsShareOutTheLeaves(t *testing.T) {
	for _, m := range masks {
		seen := map[hashmask.Leaf]bool{}
		for b := range hashmask.Bucket(m.Buckets()) {
			for leaf := range m.Leaves(b) {
				require.Equal(t, b, m.BucketOf(leaf))
				require.False(t, seen[leaf])
				seen[leaf] = true
			}
		}
		assert.Len(t, seen, hashmask.Leaves)
	}
}

func TestAHashStaysInItsBucketsChildren(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, other, h := drawMask(t), drawMask(t), drawHash(t)
		assert.Equal(t, m.Bucket(h), m.BucketOf(h.Leaf()))
		children := slices.Collect(m.Children(m.Bucket(h), other))
		assert.Len(t, children, other.Buckets()/m.Buckets())
		assert.Equal(t, other >= m, slices.Contains(children, other.Bucket(h)))
	})
}

func TestABucketOutsideItsMaskHasNoLeaves(t *testing.T) {
	assert.Empty(t, slices.Collect(hashmask.FirstMask.Leaves(0x10)))
}

func TestFNVAgreesWithTheStandardLibrary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.SliceOf(rapid.Byte()).Draw(t, "name")
		narrow, wide := fnv.New32a(), fnv.New64a()
		narrow.Write(name)
		wide.Write(name)
		assert.Equal(t, narrow.Sum32(), hashmask.FNV32(name))
		assert.Equal(t, wide.Sum64(), hashmask.FNV64(name))
	})
}
