package store

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// dueLeaves returns the leaves that may hold an item that is due.
func dueLeaves(s *Store, now time.Duration) (leaves []hashmask.Leaf) {
	for i := range s.Leaves() {
		if id := s.LeafAt(i); s.Soonest(id) <= now {
			leaves = append(leaves, id)
		}
	}
	return leaves
}

func TestTimersStayBounded(t *testing.T) {
	s := New(twinSeed)
	pair := collidingKeys(1)
	s.Put(0, Named, []byte(pair[0]), Item{Deadline: 1})
	s.Put(0, Named, []byte(pair[1]), Item{Deadline: time.Hour})
	for range 1000 {
		s.Due(0, 1, 9, func(Space, []byte) {})
	}
	require.Less(t, len(s.leaf(0, Named).root.timers), 10)

	var k keyBuffer
	for i := range 10_000 {
		s.Put(0, Named, k.of(i%10), Item{Deadline: time.Hour - time.Duration(i)})
		if i%7 == 0 {
			s.Delete(0, Named, k.of(i%10))
		}
		require.Less(t, len(s.leaf(0, Named).root.timers), 30)
	}
}

func TestKeysWithoutADeadlineHaveNoTimers(t *testing.T) {
	s := New(1)
	var k keyBuffer
	for i := range 100 {
		s.Put(0, Named, k.of(i), Item{})
	}
	assert.Zero(t, cap(s.leaf(0, Named).root.timers))
	assert.Equal(t, never, s.Soonest(0))
}

func TestEveryKeyExpiresOnTime(t *testing.T) {
	const keys, step = 20_000, 100
	s := New(1)
	var k keyBuffer
	for i := range keys {
		s.Put(hashmask.Leaf(i*31%500*8), Named, k.of(i), Item{Deadline: time.Duration(1 + i*7%keys)})
	}
	for now := time.Duration(step); now <= keys; now += step {
		expired := 0
		for _, id := range dueLeaves(s, now) {
			s.Due(id, now, keys, func(space Space, key []byte) {
				require.True(t, s.Delete(id, space, key))
				expired++
			})
		}
		require.Equal(t, step, expired)
	}
	assert.Less(t, s.Bytes(), int64(16<<10))
}
