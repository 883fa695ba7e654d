package store

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Nodes compare digests and simulations replay, so the function must not drift.
func TestHashIsPinned(t *testing.T) {
	h := NewHasher(1)
	var chained uint64
	for n := range 70 {
		chained = h.Sum(chained, pattern(n, 1))
	}
	assert.Equal(t, uint64(0xd8c2ef91175db8c2), chained)
}

func TestEveryInputBitReachesEveryHashBit(t *testing.T) {
	const seeds = 400
	for _, n := range []int{1, 3, 4, 7, 8, 16, 17, 33} {
		key := make([]byte, n)
		for bit := range 8 * n {
			var flips [keyHashBits]int
			for seed := range uint64(seeds) {
				h := NewHasher(seed)
				before := h.key(Named, key)
				key[bit/8] ^= 1 << (bit % 8)
				changed := before ^ h.key(Named, key)
				key[bit/8] ^= 1 << (bit % 8)
				for i := range flips {
					flips[i] += int(changed >> i & 1)
				}
			}
			for _, count := range flips {
				require.InDelta(t, seeds/2, count, seeds/7, "bit %d of %d bytes", bit, n)
			}
		}
	}
}

func TestSimilarKeysKeepProbesShort(t *testing.T) {
	const keys = 20_000
	for seed := range uint64(4) {
		s := New(seed)
		for i := range keys {
			s.Put(0, Named, fmt.Appendf(nil, "key:%012d", i), Item{})
		}
		probes, _ := probesOf(s)
		assert.Less(t, probes, 5*keys)
	}
}

func TestIndexOutgrowsAFullTail(t *testing.T) {
	s := New(1)
	var k keyBuffer
	var crowd []int
	for i := 0; len(crowd) < 30; i++ {
		if s.hasher.key(Named, k.of(i)) >= 15<<(keyHashBits-4) {
			crowd = append(crowd, i)
			s.Put(0, Named, k.of(i), Item{})
		}
	}
	for _, i := range crowd {
		require.True(t, s.Delete(0, Named, k.of(i)))
	}
}
