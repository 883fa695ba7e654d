package linearizability

import (
	"math"
	"time"
)

// step adds to s.next every world that can follow w if a is placed next.
//
// The horizon is the earliest return among the actions not yet placed, a
// included. Whatever goes before a must be possible by then, and the horizon
// never falls, so worlds need no clock of their own.
func (s *search) step(w world, a *action, horizon time.Duration) {
	if s.group != nil {
		s.stepGroup(w, a, horizon)
		return
	}
	if s.settle(w, a, horizon) {
		return
	}
	if len(s.unknown) == 0 && !w.mayExpire(horizon) {
		return
	}
	if needed, ok := a.needs(); ok && needed.id >= firstText && !s.pool.written[needed] {
		return
	}
	s.reached = append(s.reached[:0], w)
	s.queue = append(s.queue[:0], w)
	for i := 0; i < len(s.queue) && !s.exhausted(); i++ {
		if i == 0 || !s.settle(s.queue[i], a, horizon) {
			s.branch(s.queue[i], a, horizon, i == 0)
		}
	}
}

// settle applies a if it fits w. It reports whether that ends the matter: any
// further unseen event could be left out, or put off until after a. The
// exception is an increment, which carries an unseen lifetime forward.
func (s *search) settle(w world, a *action, horizon time.Duration) bool {
	s.steps++
	c, ok := a.apply(w.cell)
	if !ok {
		return false
	}
	s.admit(&s.next, s.after(w, a, c, horizon), s.breadth)
	return a.kind != Increment || a.passive() || !s.lifetimes
}

func (s *search) after(w world, a *action, c cell, horizon time.Duration) world {
	if w.cell = c; s.group != nil {
		w.cell = s.group.ripen(c, horizon)
	}
	if w.mayExpire(horizon) {
		w.earliest = longAgo
	}
	if !a.passive() {
		w.writer = a
	}
	w.trail = s.keep(trail{before: w.trail, action: a, cell: c, writer: w.writer})
	return w
}

// keep uses the room that the run has set aside, and then the heap, where dead ends can be freed.
func (s *search) keep(t trail) *trail {
	if len(s.trails) == cap(s.trails) {
		return new(t)
	}
	s.trails = append(s.trails, t)
	return &s.trails[len(s.trails)-1]
}

// branch queues the worlds that are one unseen event away from w: an expiry,
// or an unknown write.
func (s *search) branch(w world, goal *action, horizon time.Duration, first bool) {
	if w.mayExpire(horizon) {
		gone := w
		gone.cell, gone.writer, gone.trail = absent, nil, &trail{before: w.trail}
		s.enqueue(gone)
	}
	for _, c := range s.pool.classes {
		a := c.members[0]
		if a.call > horizon {
			break
		}
		s.steps++
		// A set or a delete wipes out whatever went before it.
		wipes := a.blind() || a.kind == Delete
		if (first || !wipes) && (a.kind != Increment || s.mayHelp(w.number, a.delta, goal)) {
			s.draw(w, c, horizon)
		}
	}
	for _, c := range s.pool.byExpected[w.value] {
		s.draw(w, c, horizon)
	}
}

// mayHelp reports whether adding delta to a number can lead to goal's answer.
func (s *search) mayHelp(number, delta int64, goal *action) bool {
	needed, ok := goal.needs()
	if !ok || s.pool.comparesNumbers {
		return true
	}
	return needed.id == integer && (s.pool.falls || number+delta <= needed.number)
}

// draw tries a class's members on w. Those that have been called differ only
// in when they may expire, and not even in that once the time has come.
func (s *search) draw(w world, c *class, horizon time.Duration) {
	triedRipe := false
	for i := c.nextFree(w.drawn, 0); i < len(c.members); i = c.nextFree(w.drawn, i+1) {
		s.steps++
		a := c.members[i]
		result, ok := a.apply(w.cell)
		if !ok || a.call > horizon {
			return
		}
		ripe := a.writes.mayExpire(horizon)
		if ripe && triedRipe {
			continue
		}
		triedRipe = triedRipe || ripe
		next := s.after(w, a, result, horizon)
		next.drawn, next.cost = w.drawn.with(c.firstBit+i), w.cost+c.cost
		s.drew = true
		s.enqueue(next)
		if a.writes.earliest == never {
			return
		}
	}
}

func (s *search) enqueue(w world) {
	limit := s.breadth
	if limit.lenient {
		// Handing writes back here would let increments run on for ever.
		limit.worlds = math.MaxInt
	}
	if w, ok := s.admit(&s.reached, w, limit); ok {
		s.queue = append(s.queue, w)
	}
}
