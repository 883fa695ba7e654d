package store

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

func dueLeaves(s *Store, now time.Duration, limit int) (leaves []hashmask.Leaf) {
	s.DueLeaves(now, func(id hashmask.Leaf) bool {
		leaves = append(leaves, id)
		return len(leaves) < limit
	})
	return leaves
}

func TestDueLeavesTakeTurns(t *testing.T) {
	s := New(1)
	for _, id := range []hashmask.Leaf{4095, 3, 2, 64} {
		s.Put(id, Named, nil, Item{Deadline: 5})
	}
	assert.Empty(t, dueLeaves(s, 4, 9))
	assert.Equal(t, []hashmask.Leaf{2}, dueLeaves(s, 5, 1))
	assert.Equal(t, []hashmask.Leaf{3, 64, 4095, 2}, dueLeaves(s, 5, 9))
	assert.Equal(t, []hashmask.Leaf{3, 64, 4095}, dueLeaves(s, 5, 3))
	assert.Equal(t, []hashmask.Leaf{2, 3}, dueLeaves(s, 5, 2))
}

func TestStaleTimersAreCorrectedAFewLeavesAtATime(t *testing.T) {
	const keys, leaves = 4 * maxSweepCorrections, 16
	s := New(1)
	var k keyBuffer
	for i := range keys {
		s.Put(hashmask.Leaf(i%leaves), Named, k.of(i), Item{Deadline: 5})
		s.Put(hashmask.Leaf(i%leaves), Named, k.of(i), Item{Deadline: 50})
	}
	for _, left := range []int{12, 8, 4, 0} {
		assert.Len(t, dueLeaves(s, 10, hashmask.Leaves), left)
	}
	assert.Equal(t, time.Duration(50), s.schedule.soonest, "the next call returns at once")
}

func TestTimersStayBounded(t *testing.T) {
	s := New(twinSeed)
	pair := collidingKeys(1)
	s.Put(0, Named, []byte(pair[0]), Item{Deadline: 1})
	s.Put(0, Named, []byte(pair[1]), Item{Deadline: time.Hour})
	for range 1000 {
		s.Due(0, 1, 9, func(Space, []byte) {})
	}
	require.Less(t, len(s.leaf(0).timers), 10)

	var k keyBuffer
	for i := range 10_000 {
		s.Put(0, Named, k.of(i%10), Item{Deadline: time.Hour - time.Duration(i)})
		if i%7 == 0 {
			s.Delete(0, Named, k.of(i%10))
		}
		require.Less(t, len(s.leaf(0).timers), 30)
	}
}

func TestKeysWithoutADeadlineHaveNoTimers(t *testing.T) {
	s := New(1)
	var k keyBuffer
	for i := range 100 {
		s.Put(0, Named, k.of(i), Item{})
	}
	assert.Zero(t, cap(s.leaf(0).timers))
	assert.Empty(t, dueLeaves(s, never, 9))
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
		s.DueLeaves(now, func(id hashmask.Leaf) bool {
			s.Due(id, now, keys, func(space Space, key []byte) {
				require.True(t, s.Delete(id, space, key))
				expired++
			})
			return true
		})
		require.Equal(t, step, expired)
	}
	assert.Less(t, s.Bytes(), int64(16<<10))
}
