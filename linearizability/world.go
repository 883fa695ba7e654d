package linearizability

import (
	"math/bits"
	"slices"
)

// world is one account of a key so far: its state, and the unknown writes that
// it took to get there.
type world struct {
	cell
	drawn drawnSet
	cost  int
	// writer is the last action that changed the key, or nil if it expired or
	// was never written.
	writer *action
	// trail is how it came about.
	trail *trail
}

// trail is an order of actions and expiries, last first.
type trail struct {
	before *trail
	// action is nil for an expiry, and expired then says of which key in a group.
	action  *action
	expired *place
	cell    cell
	writer  *action
}

// drawnSet is a set of unknown writes. It is shared, and so never changed.
type drawnSet []uint64

func (d drawnSet) with(bit int) drawnSet {
	result := make(drawnSet, max(len(d), bit/64+1))
	copy(result, d)
	result[bit/64] |= 1 << (bit % 64)
	return result
}

func (d drawnSet) len() (n int) {
	for _, word := range d {
		n += bits.OnesCount64(word)
	}
	return n
}

func (d drawnSet) nextClear(bit int) int {
	for bit/64 < len(d) {
		if free := ^d[bit/64] >> (bit % 64); free != 0 {
			return bit + bits.TrailingZeros64(free)
		}
		bit += 64 - bit%64
	}
	return bit
}

func (d drawnSet) within(other drawnSet) bool {
	for i, word := range d {
		if i < len(other) {
			word &^= other[i]
		}
		if word != 0 {
			return false
		}
	}
	return true
}

func (d drawnSet) intersect(other drawnSet) drawnSet {
	result := slices.Clone(d[:min(len(d), len(other))])
	for i := range result {
		result[i] &= other[i]
	}
	return result
}

// covers reports whether w can do everything that other can.
func (w *world) covers(other *world) bool {
	return w.cell == other.cell && w.drawn.within(other.drawn)
}

// breadth limits how many worlds with the same cell are told apart. Which of
// many unknown writes explains an answer rarely matters, and there are
// exponentially many choices.
type breadth struct {
	worlds int
	// A strict search drops the surplus, so its pass is proof. A lenient one
	// merges it, handing back every write that either world still had, so its
	// violation is proof.
	lenient bool
}

// admit adds w to a set unless it is covered, and returns it as added.
func (s *search) admit(set *[]world, w world, limit breadth) (world, bool) {
	s.steps += int64(len(*set))
	for i := range *set {
		if (*set)[i].covers(&w) {
			return w, false
		}
	}
	*set = slices.DeleteFunc(*set, func(old world) bool { return old.cell == w.cell && w.drawn.within(old.drawn) })
	rivals, dearest := rivalsOf(*set, w.cell)
	if rivals < limit.worlds {
		*set = append(*set, w)
		return w, true
	}
	s.approximate = true
	if limit.lenient {
		w.drawn = w.drawn.intersect(dearest.drawn)
	} else if w.cost >= dearest.cost {
		return w, false
	}
	*dearest = w
	return w, true
}

func rivalsOf(set []world, c cell) (count int, dearest *world) {
	for i := range set {
		if w := &set[i]; w.cell == c {
			count++
			if dearest == nil || w.cost > dearest.cost {
				dearest = w
			}
		}
	}
	return count, dearest
}
