package store

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// many is enough keys that one pass over them is several turns.
const many = 120_000

// step makes one call a step of its own.
func step(s *Store, call func()) {
	s.work.Begin()
	call()
}

func requireShortSteps(t *testing.T, s *Store) {
	t.Helper()
	require.Less(t, s.work.Longest(), work.DefaultTurn)
	require.Equal(t, recount(t, s), s.Bytes())
}

// orders returns the numbers of n keys in several orders of arrival.
func orders(n int) map[string][]int {
	var k keyBuffer
	s, positions, plain := New(1), make([]Cursor, n), make([]int, n)
	for i := range plain {
		plain[i], positions[i] = i, s.Position(Named, k.of(i))
	}
	sorted := func(part []int) []int {
		return slices.SortedFunc(slices.Values(part), func(a, b int) int { return cmp.Compare(positions[a], positions[b]) })
	}
	rising, falling, inward := sorted(plain), sorted(plain), make([]int, 0, n)
	slices.Reverse(falling)
	for i := range n / 2 {
		inward = append(inward, rising[i], falling[i])
	}
	return map[string][]int{
		"plain": plain, "rising": rising, "falling": falling, "inward": inward,
		"rising twice": append(sorted(plain[:n/3]), sorted(plain[n/3:])...),
	}
}

func TestNoOrderOfArrivalIsCostly(t *testing.T) {
	var k keyBuffer
	for _, n := range []int{many / 10, many} {
		for name, order := range orders(n) {
			s := New(1)
			for _, i := range order {
				step(s, func() { s.Put(0, Named, k.of(i), Item{Value: k[:]}) })
			}
			filling, size := s.work.Total()/time.Duration(n), s.Bytes()/int64(n)
			requireShortSteps(t, s)
			for _, i := range order[:n-10] {
				step(s, func() { require.True(t, s.Delete(0, Named, k.of(i))) })
			}
			emptying := s.work.Total()/time.Duration(n) - filling
			t.Logf("%d %s: %d bytes a key, %v to put and %v to delete", n, name, size, filling, emptying)
			requireShortSteps(t, s)
			assert.Less(t, size, int64(51), name)
			assert.Less(t, s.Bytes(), int64(16<<10), name)
			bound := 6 * work.Item
			if name == "falling" || name == "inward" || name == "rising twice" {
				// These shift slots within a page.
				bound *= 4
			}
			assert.Less(t, max(filling, emptying), bound, name)
		}
	}
}

func TestLargeTablesChangeAndGoInShortSteps(t *testing.T) {
	var k keyBuffer
	key, value := []byte("hash"), pattern(2*MaxInlineValue, 0)
	for name, drop := range map[string]func(s *Store){
		"clear":   func(s *Store) { s.Clear(0) },
		"space":   func(s *Store) { s.ClearSpace(0, Hashed); s.ClearSpace(0, Named) },
		"delete":  func(s *Store) { s.ClearSpace(0, Hashed); s.Delete(0, Named, key) },
		"replace": func(s *Store) { s.ClearSpace(0, Hashed); s.Put(0, Named, key, Item{}) },
	} {
		s := New(1)
		s.Put(0, Named, key, Item{Kind: Hash})
		for i := range many / 3 {
			part := value[:i%32*(i%37)]
			step(s, func() { s.SetField(0, Named, key, k.of(i), part) })
			step(s, func() { s.Put(0, Hashed, k.of(i), Item{Value: part, Deadline: time.Duration(i)}) })
		}
		requireShortSteps(t, s)
		before := s.work.Total()
		drop(s)
		assert.Less(t, s.work.Total()-before, 10*work.Item, name)
		assert.Less(t, s.Bytes(), int64(24<<10), name)
		requireShortSteps(t, s)
	}
}

func TestKeysWithOneDeadlineExpireInShortSteps(t *testing.T) {
	var k keyBuffer
	for _, kept := range []int{1, 1000} {
		s, expired := New(1), 0
		for i := range many {
			step(s, func() { s.Put(0, Named, k.of(i), Item{Deadline: 1}) })
		}
		// The timers of the others go stale.
		for i := range many {
			if i%kept != 0 {
				step(s, func() { s.Retime(0, Named, k.of(i), time.Hour) })
			}
		}
		for s.Soonest(0) == 1 {
			step(s, func() {
				s.Due(0, 1, 64, func(space Space, key []byte) {
					s.Delete(0, space, key)
					expired++
				})
			})
		}
		assert.Equal(t, many/kept, expired)
		requireShortSteps(t, s)
	}
}

func TestALargeValueIsWrittenInShortStepsAndStaysPut(t *testing.T) {
	const size = 16 << 20
	s, key, part := New(1), []byte("large"), pattern(1<<20, 3)
	s.Reserve(0, Named, key, size, 0)
	assert.Less(t, s.work.Total(), time.Duration(size/work.BytesPerNanosecond/4), "clearing costs far less than a copy")
	s.CountOn(&work.Meter{})
	first, _ := s.Get(0, Named, key)
	var k keyBuffer
	for at := 0; at < size; at += len(part) {
		step(s, func() { s.WriteAt(0, Named, key, at, part) })
		for i := range 500 {
			step(s, func() { s.Put(0, Named, k.of(at+i), Item{Value: part[:3*i]}) })
		}
	}
	last, _ := s.Get(0, Named, key)
	assert.Same(t, &first.Value[0], &last.Value[0])
	assert.True(t, slices.Equal(slices.Repeat(part, size/len(part)), last.Value))
	requireShortSteps(t, s)
}

func TestADraftCostsOnlyItsChanges(t *testing.T) {
	s, key := New(1), []byte("hash")
	var k keyBuffer
	s.Put(0, Named, key, Item{Kind: Hash})
	for i := range many / 10 {
		s.SetField(0, Named, key, k.of(i), nil)
	}
	item, _ := s.Get(0, Named, key)
	before := s.work.Total()
	d := NewDraft(item.Fields)
	d.Set(k.of(-1), key)
	d.Delete(k.of(1))
	d.Fields().Scan(1<<23, func(_, _ []byte) bool { return false })
	assert.Equal(t, many/10, d.Fields().Len())
	assert.InDelta(t, 10*work.Item, s.work.Total()-before, float64(6*work.Item))
}

func TestALongNameIsFoundInShortSteps(t *testing.T) {
	s, key, long := New(1), []byte("hash"), pattern(8<<20, 1)
	s.Put(0, Named, key, Item{Kind: Hash})
	lengths := []int{maxInlineKey, maxInlineKey + 1, 3 * hashStride, 3*hashStride + 1, 4*hashStride + 17, len(long)}
	var k keyBuffer
	for _, n := range lengths {
		s.SetField(0, Named, key, long[:n], k.of(n))
	}
	// These split the page that has the long names.
	for i := range 4 * maxPageItems {
		s.SetField(0, Named, key, k.of(i), nil)
	}
	item, _ := s.Get(0, Named, key)
	d := NewDraft(item.Fields)
	d.Delete(long[:lengths[2]])

	*s.work = work.Meter{}
	spend := func(cost time.Duration) { s.work.Add(cost); s.work.Begin() }
	for _, n := range lengths {
		value, _ := item.Fields.GetInTurns(spend, long[:n])
		assert.Equal(t, k.of(n), value)
		_, found := d.Fields().GetInTurns(spend, long[:n])
		assert.Equal(t, n != lengths[2], found)
		_, found = item.Fields.GetInTurns(spend, long[1:n])
		assert.False(t, found)
	}
	assert.Greater(t, s.work.Total(), 4*work.OfBytes(len(long)))
	requireShortSteps(t, s)
}
