package store

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Every item with a deadline has a timer for its mark that is no later than that
// deadline, and a page's first timer is the very deadline of an item. So deleting an
// item or extending its life seldom touches the heap: the timer is corrected when it
// comes to be first, or when stale ones grow too many.

const never time.Duration = math.MaxInt64

// Soonest returns the first deadline in a leaf, or math.MaxInt64 if it has none.
func (s *Store) Soonest(id hashmask.Leaf) time.Duration {
	s.work.Visits(1)
	if _, p := s.soonestPage(id); p != nil {
		return p.soonest()
	}
	return never
}

// soonestPage returns the page with a leaf's first deadline, if it has one.
func (s *Store) soonestPage(id hashmask.Leaf) (in *leaf, soonest *page) {
	for space := range Space(Spaces) {
		l := s.leaf(id, space)
		if l == nil {
			continue
		}
		p := &l.root
		if p.cells == nil {
			p = l.directory.queue[0].page
		}
		if len(p.timers) > 0 && (soonest == nil || p.soonest() < soonest.soonest()) {
			in, soonest = l, p
		}
	}
	return in, soonest
}

func (p *page) soonest() time.Duration {
	if len(p.timers) == 0 {
		return never
	}
	return p.timers[0].at
}

// Retime sets the deadline of the item under key, and reports whether there is one.
func (s *Store) Retime(id hashmask.Leaf, space Space, key []byte, deadline time.Duration) bool {
	l := s.leaf(id, space)
	if l == nil {
		return false
	}
	p, m := s.locate(&l.table, space, key)
	before := s.memory
	var old record
	at, found := p.find(m, key, &old)
	if !found || old.deadline == deadline {
		return found
	}
	r, live := old, p.live()
	r.deadline, r.flags = deadline, old.flags&^flagTimed
	if deadline != 0 {
		r.flags |= flagTimed
	}
	s.replace(p, at, &old, &r)
	s.retime(&l.table, p, m, old.deadline, deadline)
	s.resized(&l.table, space, p, live)
	s.charge(&l.table, before)
	return true
}

// retime notes that an item's deadline has changed; 0 stands for none, or no item.
func (s *Store) retime(t *table, p *page, m mark, old, deadline time.Duration) {
	switch {
	case old == 0:
		p.timed++
	case deadline == 0:
		p.timed--
	}
	if deadline != 0 && (old == 0 || deadline < old) {
		p.timers.add(&s.memory, timer{deadline, m})
		s.work.Visits(1)
	} else if p.timers[0] == (timer{old, m}) {
		s.settle(p)
	}
	s.boundTimers(p)
	s.requeue(t, p)
}

// requeue follows a change to a page's timers.
func (s *Store) requeue(t *table, p *page) {
	if p == &t.root {
		return
	}
	if q := t.directory.queue; q[p.rank].at != p.soonest() {
		q[p.rank].at = p.soonest()
		s.work.Visits(q.fix(int(p.rank)))
	}
}

// boundTimers rebuilds the heap if too many timers are stale. That reads the
// whole page, so it waits for stale timers in proportion.
func (s *Store) boundTimers(p *page) {
	if stale := len(p.timers) - int(p.timed); stale > int(p.timed/2+p.count/8+2) {
		p.timers = p.timers[:0]
		var r record
		for at := range p.cells {
			if slot := p.cells[at].get(); slot != vacant {
				if p.read(slot, &r); r.flags.timed() {
					p.timers.add(&s.memory, timer{r.deadline, slot.mark()})
				}
			}
		}
		s.work.Visits(int(p.count + p.timed))
	}
	p.timers = trim(&s.memory, p.timers, timerBytes)
}

// settle corrects timers until the first is the very deadline of an item.
func (s *Store) settle(p *page) {
	for len(p.timers) > 0 {
		s.work.Items(1)
		first := p.timers[0]
		next, found := p.nextDeadline(first)
		if found && next == first.at {
			return
		}
		if p.timers.pop(); found {
			p.timers.add(&s.memory, timer{next, first.mark})
		}
	}
}

// nextDeadline returns the first deadline that t can stand for: at or after it, and of its mark.
func (p *page) nextDeadline(t timer) (next time.Duration, found bool) {
	next = never
	var r record
	for s := range p.matching(t.mark) {
		if p.read(s, &r); r.flags.timed() && r.deadline >= t.at {
			next, found = min(next, r.deadline), true
		}
	}
	return next, found
}

type dueItem struct {
	timer timer
	page  *page
	space Space
	key   []byte
}

// Due visits up to limit of a leaf's items whose deadline is at or before now, earliest
// first. It visits fewer, but at least one, where many stale timers lie between them.
// visit may Delete the item, and its key stays valid after that.
// An item that it leaves is due again in the next call.
func (s *Store) Due(id hashmask.Leaf, now time.Duration, limit int, visit func(space Space, key []byte)) {
	due := make([]dueItem, 0, 32)
	for start := s.work.Total(); len(due) < limit && s.work.Total()-start < time.Duration(maxPageItems+8*len(due))*work.Item; {
		l, p := s.soonestPage(id)
		if p == nil || p.soonest() > now {
			break
		}
		before := s.memory
		due = s.popDue(p, l.space, due, limit)
		s.settle(p)
		s.requeue(&l.table, p)
		s.charge(&l.table, before)
	}
	// The leaf is left whole before the first visit, which may rebuild or remove its pages.
	for _, item := range due {
		l, p, before := s.leaf(id, item.space), item.page, s.memory
		p.timers.add(&s.memory, item.timer)
		s.boundTimers(p)
		s.requeue(&l.table, p)
		s.charge(&l.table, before)
	}
	for _, item := range due {
		visit(item.space, item.key)
	}
}

// popDue takes the first timer off the heap, and appends the items whose deadline it is.
func (s *Store) popDue(p *page, space Space, due []dueItem, limit int) []dueItem {
	s.work.Items(1)
	first := p.timers.pop()
	var r record
	for slot := range p.matching(first.mark) {
		p.read(slot, &r)
		switch {
		case r.deadline == first.at && len(due) < limit:
			due = append(due, dueItem{first, p, space, p.key(&r)})
		case r.flags.timed() && r.deadline > first.at:
			// The timer may have stood for this item too.
			p.timers.add(&s.memory, timer{r.deadline, first.mark})
		}
	}
	return due
}
