package sets

import (
	"iter"
	"math/bits"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/browse"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// All yields each member, in order if they are few and all integers. The set must not change meanwhile.
func (s *Set) All() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for p := range s.pairs {
			if !yield(s.c.Load(p.Key)) {
				return
			}
		}
	}
}

func (s *Set) pairs(yield func(*hashtable.Pair) bool) {
	sorted, isSorted := s.sorted()
	if !isSorted {
		s.table.All()(yield)
		return
	}
	var p hashtable.Pair
	for n := range sorted {
		s.c.Spend(2 * work.Visit)
		if p.Key.Inline = s.format(n); !yield(&p) {
			return
		}
	}
}

// sorted returns the members in order, if they are few and all integers.
func (s *Set) sorted() (_ iter.Seq[int64], ok bool) {
	if !s.isTable() {
		return s.integers.all(), true
	}
	if s.Len() > MaxSorted {
		return nil, false
	}
	var all []int64
	for p := range s.table.All() {
		n, isInteger := resp.ParseInt(p.Key.Inline)
		if !isInteger {
			return nil, false
		}
		all = append(all, n)
	}
	s.c.Spend(time.Duration(len(all)*bits.Len(uint(len(all)))) * work.Visit / 2)
	slices.Sort(all)
	return slices.Values(all), true
}

// Scan offers members to a scan: all of them if they are in order.
func (s *Set) Scan(scan *browse.Scan) {
	sorted, isSorted := s.sorted()
	if !isSorted {
		scan.Walk(&s.table, nil, func(p *hashtable.Pair) { scan.Offer(s.c.Load(p.Key)) })
		return
	}
	for n := range sorted {
		scan.Offer(s.format(n))
	}
}

// Source returns the set for a sample to pick from.
func (s *Set) Source() browse.Source {
	return browse.Source{Rows: s.c.Rows, Len: s.Len(), All: s.pairs, Draw: s.draw}
}

func (s *Set) draw() hashtable.Pair {
	var slot hashtable.Slot
	if s.isTable() {
		s.table.Sample(&slot, s.ctx.Random())
	} else {
		slot.Key.Inline = s.format(s.integers.seek(s.c.Rows, collection.Draw(s.ctx.Random(), s.Len())).at)
	}
	return slot.Pair
}
