package store

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Every item with a deadline has a timer for its hash that is no later than that
// deadline. So deleting an item or extending its life need not touch the heap:
// the timer is corrected when it comes up, or when stale ones grow too many.

// retime notes that an item's deadline has changed; 0 stands for none, or no item.
func (s *Store) retime(l *leaf, hash keyHash, old, deadline time.Duration) {
	switch {
	case old == 0:
		l.timed++
	case deadline == 0:
		l.timed--
	}
	if deadline != 0 && (old == 0 || deadline < old) {
		l.timers.add(&s.memory, timer{deadline, hash})
		l.soonest = min(l.soonest, deadline)
		s.schedule.advance(l.id, deadline)
	}
	l.boundTimers(&s.memory)
}

// boundTimers rebuilds the heap if too many timers are stale. That reads the
// whole leaf, so it waits for stale timers in proportion.
func (l *leaf) boundTimers(m *memory) {
	if stale := len(l.timers) - int(l.timed); stale <= int(l.timed)/2+l.len()/8+2 {
		return
	}
	l.timers = l.timers[:0]
	var r record
	for _, s := range l.index {
		if s == vacant {
			continue
		}
		if l.read(s, &r); r.flags.timed() {
			l.timers.add(m, timer{r.deadline, s.hash()})
		}
	}
	l.tidyTimers(m)
}

func (l *leaf) tidyTimers(m *memory) {
	l.timers = trim(m, l.timers, timerBytes)
	l.soonest = never
	if len(l.timers) > 0 {
		l.soonest = l.timers[0].at
	}
}

// settle corrects timers until the first is the very deadline of an item that is
// due, or none is left at or before now. It reports which, and how many it corrected.
func (l *leaf) settle(m *memory, now time.Duration) (due bool, corrected int) {
	for ; len(l.timers) > 0 && l.timers[0].at <= now; corrected++ {
		first := l.timers[0]
		next, found := l.nextDeadline(first)
		if found && next == first.at {
			return true, corrected
		}
		l.timers.pop()
		if found {
			l.timers.add(m, timer{next, first.hash})
		}
	}
	return false, corrected
}

// nextDeadline returns the first deadline that t can stand for: at or after it, and of its hash.
func (l *leaf) nextDeadline(t timer) (next time.Duration, found bool) {
	next = never
	var r record
	for s := range l.index.matching(t.hash) {
		if l.read(s, &r); r.flags.timed() && r.deadline >= t.at {
			next, found = min(next, r.deadline), true
		}
	}
	return next, found
}

type dueItem struct {
	timer timer
	space Space
	key   []byte
}

// Due visits up to limit of a leaf's items whose deadline is at or before now,
// earliest first. visit may Delete the item, and its key stays valid after that.
// An item that it leaves is due again in the next call.
func (s *Store) Due(id hashmask.Leaf, now time.Duration, limit int, visit func(space Space, key []byte)) {
	l := s.leaf(id)
	if l == nil || l.soonest > now {
		return
	}
	// The leaf is left whole before the first visit, which may rebuild or remove it.
	due := make([]dueItem, 0, 32)
	for len(due) < limit {
		if more, _ := l.settle(&s.memory, now); !more {
			break
		}
		due = l.popDue(&s.memory, due, limit)
	}
	for _, item := range due {
		l.timers.add(&s.memory, item.timer)
	}
	l.boundTimers(&s.memory)
	l.tidyTimers(&s.memory)
	for _, item := range due {
		visit(item.space, item.key)
	}
}

// popDue takes the first timer off the heap, and appends the items whose deadline it is.
func (l *leaf) popDue(m *memory, due []dueItem, limit int) []dueItem {
	first := l.timers.pop()
	var r record
	for s := range l.index.matching(first.hash) {
		l.read(s, &r)
		switch {
		case r.deadline == first.at && len(due) < limit:
			due = append(due, dueItem{first, r.flags.space(), r.key})
		case r.flags.timed() && r.deadline > first.at:
			// The timer may have stood for this item too.
			l.timers.add(m, timer{r.deadline, first.hash})
		}
	}
	return due
}
