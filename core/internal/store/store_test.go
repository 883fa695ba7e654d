package store

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// keyBuffer makes 16-byte keys without allocating.
type keyBuffer [16]byte

func (k *keyBuffer) of(i int) []byte {
	binary.BigEndian.PutUint64(k[8:], uint64(i))
	return k[:]
}

func TestLargestKeyAndValue(t *testing.T) {
	s := New(1)
	key, value := pattern(64<<10, 1), bytes.Repeat(pattern(1<<10, 2), 64<<10)
	s.Put(3, Named, nil, Item{})
	s.Put(3, Named, key, Item{Value: value})
	got, found := s.Get(3, Named, key)
	require.True(t, found)
	assert.True(t, bytes.Equal(value, got.Value))
	assert.Less(t, cap(s.leaf(3, Named).root.slab), 100<<10, "the value is not in the slab")

	require.True(t, s.Delete(3, Named, key))
	assert.Less(t, s.Bytes(), int64(10<<10))
	_, found = s.Get(3, Named, []byte{})
	assert.True(t, found, "the empty key is a key")
}

func TestPutOfAnItemsOwnValue(t *testing.T) {
	for _, size := range []int{20, 130, MaxInlineValue + 5, 3000} {
		for cut := range 20 {
			s, value := New(1), pattern(size, 0)
			key := value[:4]
			s.Put(0, Named, key, Item{Value: value})
			own, _ := s.Get(0, Named, key)
			s.Put(0, Named, own.Value[:4], Item{Value: own.Value[cut:], Deadline: 9})
			got, _ := s.Get(0, Named, key)
			require.Equal(t, Item{Value: value[cut:], Deadline: 9}, got)
		}
	}
}

func TestAppendingToAValueLeavesItsNeighbourAlone(t *testing.T) {
	s := New(1)
	s.Put(0, Named, []byte("a"), Item{Value: []byte("1")})
	s.Put(0, Named, []byte("b"), Item{Value: []byte("2")})
	a, _ := s.Get(0, Named, []byte("a"))
	assert.Equal(t, "1more", string(append(a.Value, "more"...)))
	b, _ := s.Get(0, Named, []byte("b"))
	assert.Equal(t, "2", string(b.Value))
}

func TestScanEndsWhileTheLeafKeepsGrowing(t *testing.T) {
	const original = 500
	s, next := New(1), 0
	var k keyBuffer
	add := func(n int) {
		for range n {
			s.Put(0, Named, k.of(next), Item{})
			next++
		}
	}
	add(original)
	visited := 0
	for cursor, calls := Cursor(0), 0; calls == 0 || cursor != 0; calls++ {
		require.Less(t, calls, 100*original)
		cursor = s.Scan(0, cursor, func(_ Space, key []byte, _ Item) bool {
			if binary.BigEndian.Uint64(key[8:]) < original {
				visited++
			}
			return false
		})
		add(2)
	}
	assert.Equal(t, original, visited)
}

func TestScanFromACursorThatItNeverGave(t *testing.T) {
	s := New(1)
	s.Put(0, Named, nil, Item{})
	for _, cursor := range []Cursor{1<<keyHashBits - 1, 1 << keyHashBits, 1 << 32, math.MaxUint64} {
		assert.Zero(t, s.Scan(0, cursor, func(Space, []byte, Item) bool {
			assert.Fail(t, "visited an item before the cursor")
			return true
		}))
	}
}

func TestDigestTellsItemsApart(t *testing.T) {
	digests := map[uint64]bool{New(1).Digest(0): true}
	require.Contains(t, digests, uint64(0))
	for _, c := range []struct {
		space Space
		key   string
		item  Item
	}{
		{Named, "", Item{}},
		{Named, "\x00", Item{}},
		{Named, "", Item{Value: []byte{0}}},
		{Named, "ab", Item{Value: []byte("c")}},
		{Named, "a", Item{Value: []byte("bc")}},
		{Named, "bc", Item{Value: []byte("a")}},
		{Hashed, "a", Item{Value: []byte("bc")}},
		{Named, "a", Item{Value: []byte("bc"), Kind: Int}},
		{Named, "a", Item{Value: []byte("bc"), Deadline: 1}},
		{Named, "a", Item{Value: pattern(5000, 1)}},
		{Named, "a", Item{Value: pattern(5000, 2)}},
	} {
		s := New(1)
		s.Put(0, c.space, []byte(c.key), c.item)
		require.NotContains(t, digests, s.Digest(0), "%v", c)
		digests[s.Digest(0)] = true
	}
}

func TestLeavesComeAndGoIndependently(t *testing.T) {
	s := New(1)
	var k keyBuffer
	for i := range hashmask.Leaves {
		s.Put(hashmask.Leaf(i), Hashed, k.of(i), Item{})
	}
	for i := range hashmask.Leaves {
		if i%10 != 0 {
			s.Clear(hashmask.Leaf(i))
		}
	}
	for i := range hashmask.Leaves {
		_, found := s.Get(hashmask.Leaf(i), Hashed, k.of(i))
		require.Equal(t, i%10 == 0, found)
	}
}

func TestSampleFindsEveryKeyAboutAsOften(t *testing.T) {
	const keys, each = 300, 200
	s, random, seen := New(1), rand.New(rand.NewPCG(1, 2)), map[string]int{}
	s.pageSize.items = 100
	_, found := s.Sample(0, Named, random)
	require.False(t, found)
	var k keyBuffer
	for i := range keys {
		s.Put(0, Named, k.of(i), Item{})
	}
	for range keys * each {
		key, _ := s.Sample(0, Named, random)
		seen[string(key)]++
	}
	require.Len(t, seen, keys)
	for _, n := range seen {
		require.InDelta(t, each, n, each/2)
	}
}
