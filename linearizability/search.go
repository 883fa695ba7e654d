package linearizability

import (
	"fmt"
	"slices"
)

// search judges one key at a time. It moves through the key's actions in
// windows, and carries every position that can be reached from one window to
// the next, so a cut loses nothing.
type search struct {
	problem
	stride   int
	maxSteps int64

	steps int64
	// crowded says that a window outgrew its bounds.
	crowded bool

	pool      pool
	breadth   breadth
	eagerness eagerness
	// frugal limits the unknown writes before one action of a group to draws.
	frugal bool
	draws  int
	// approximate says that breadth was exceeded.
	approximate bool
	// drew says that the pool was drawn from since it was last tidied.
	drew bool

	// positions are where the last window ended, or where the search stuck.
	positions []position
	culprit   *action

	next, reached, queue []world // scratch
	trails               []trail
	witness              witness
}

// position is a set of a window's actions that have been placed, and the worlds
// that some order of them leads to.
type position struct {
	placed placedSet
	worlds []world
}

func (s *search) exhausted() bool { return s.steps > s.maxSteps || s.crowded }

func stepBound(key keyHistory, options Options) int64 {
	if options.MaxSteps != 0 {
		return options.MaxSteps
	}
	return baseSteps + stepsPerOperation*int64(len(key.indexes))
}

// judge gives a pass only for an order that porcupine has confirmed.
func (s *search) judge(history History, key keyHistory, options Options) Verdict {
	s.load(history, key, options)
	s.maxSteps, s.steps, s.crowded = stepBound(key, options), 0, false
	verdict := s.widen()
	if verdict == Linearizable && !s.witness.confirm(&s.problem, s.furthest().trail) {
		panic(fmt.Sprintf("linearizability: the search found an order for key %q that is not legal", key.key))
	}
	return verdict
}

// widen searches until it has a verdict that it can prove.
func (s *search) widen() Verdict {
	if s.frugal {
		return s.seekFrugally()
	}
	if s.group != nil && len(s.unknown) > 0 {
		for _, s.eagerness = range []eagerness{noWrite, oneWrite} {
			if s.run(breadth{worlds: 1}) {
				return Linearizable
			}
		}
	}
	s.eagerness = thorough
	for worlds := 1; ; worlds *= 4 {
		for _, lenient := range []bool{false, true} {
			passed := s.run(breadth{worlds, lenient})
			switch {
			case s.exhausted():
				return Undecided
			case passed && (!lenient || !s.approximate):
				return Linearizable
			case !passed && (lenient || !s.approximate):
				return Violation
			}
		}
	}
}

// run reports whether every action can be placed.
func (s *search) run(limit breadth) bool {
	s.pool, s.breadth, s.approximate, s.culprit = newPool(&s.problem), limit, false, nil
	s.positions = []position{{worlds: []world{{cell: absent}}}}
	s.trails = slices.Grow(s.trails[:0], len(s.actions))
	var carried []*action
	for rest := s.actions; len(rest) > 0; {
		var ok bool
		if len(carried) == 0 && (len(rest) == 1 || rest[0].ret < rest[1].call) {
			ok, rest = s.placeAlone(&rest[0]), rest[1:]
		} else {
			w := window{search: s, actions: carried}
			rest = w.fill(rest)
			carried, ok = w.cross(rest)
		}
		if !ok || s.exhausted() {
			return false
		}
		if s.drew {
			s.pool.retire(s.positions)
			s.drew = false
		}
	}
	return true
}

// placeAlone places an action that overlaps no other: there is no order to seek.
func (s *search) placeAlone(a *action) bool {
	at := &s.positions[0]
	s.next = s.next[:0]
	for _, w := range at.worlds {
		s.step(w, a, a.ret)
	}
	if len(s.next) == 0 {
		s.culprit = a
		return false
	}
	at.worlds, s.next = s.next, at.worlds
	return true
}

// furthest returns the likeliest world of those in which the search ended.
func (s *search) furthest() world {
	return slices.MinFunc(s.positions[0].worlds, func(a, b world) int { return a.cost - b.cost })
}
