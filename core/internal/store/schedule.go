package store

import (
	"math"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

const (
	never time.Duration = math.MaxInt64
	// groupLeaves is the number of neighbouring leaves that DueLeaves can skip at once.
	groupLeaves = 64
)

// schedule holds times that are no later than any deadline in the store, and in each group of leaves.
type schedule struct {
	soonest time.Duration
	groups  [hashmask.Leaves / groupLeaves]time.Duration
	// resume is the leaf after the one at which a visitor last stopped.
	resume hashmask.Leaf
	// corrected counts the stale timers that the current sweep has put right.
	corrected int
}

func newSchedule() schedule {
	s := schedule{soonest: never}
	for group := range s.groups {
		s.groups[group] = never
	}
	return s
}

func (s *schedule) advance(id hashmask.Leaf, deadline time.Duration) {
	s.soonest = min(s.soonest, deadline)
	s.groups[id/groupLeaves] = min(s.groups[id/groupLeaves], deadline)
}

// DueLeaves visits, once each, the leaves that may hold an item whose deadline is
// at or before now. When visit stops it, the next call starts with the following leaf.
// visit may call Due and Delete, or skip the leaf. Due can take time and yet find
// nothing, so a caller that bounds its pause counts leaves as well as items.
func (s *Store) DueLeaves(now time.Duration, visit func(hashmask.Leaf) (more bool)) {
	if s.schedule.soonest > now {
		return
	}
	s.schedule.corrected = 0
	start := s.schedule.resume
	if s.sweep(start, hashmask.Leaves, now, visit) && s.sweep(0, start, now, visit) {
		s.schedule.soonest = slices.Min(s.schedule.groups[:])
	}
}

// sweep visits the due leaves in [from, to), and reports whether it got to the end.
func (s *Store) sweep(from, to hashmask.Leaf, now time.Duration, visit func(hashmask.Leaf) bool) bool {
	for from < to {
		group := from / groupLeaves
		end := min((group+1)*groupLeaves, to)
		if s.schedule.groups[group] <= now {
			for id := from; id < end; id++ {
				if s.mayBeDue(id, now) && !visit(id) {
					s.schedule.resume = (id + 1) % hashmask.Leaves
					return false
				}
			}
			s.schedule.groups[group] = s.soonestIn(group * groupLeaves)
		}
		from = end
	}
	return true
}

// mayBeDue corrects some stale timers itself. A backup never calls Due, so its leaf
// would otherwise look due for ever after the primary had deleted the item.
func (s *Store) mayBeDue(id hashmask.Leaf, now time.Duration) bool {
	l := s.leaf(id)
	if l == nil || l.soonest > now {
		return false
	}
	if s.schedule.corrected >= maxSweepCorrections {
		return true
	}
	due, corrected := l.settle(&s.memory, now)
	s.schedule.corrected += corrected
	l.tidyTimers(&s.memory)
	return due
}

// soonestIn returns a time no later than any deadline in the group that starts at first.
func (s *Store) soonestIn(first hashmask.Leaf) time.Duration {
	soonest := never
	for id := first; id < first+groupLeaves; id++ {
		if l := s.leaf(id); l != nil {
			soonest = min(soonest, l.soonest)
		}
	}
	return soonest
}
