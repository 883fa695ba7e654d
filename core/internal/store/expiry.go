package store

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Every item with a deadline has a timer for its hash that is no later than that
// deadline. So deleting an item or extending its life need not touch the heap:
// the timer is corrected when it comes up, or when stale ones grow too many.

const never time.Duration = math.MaxInt64

// Soonest returns a time no later than any deadline in a leaf, or math.MaxInt64 if it has none.
// Once Due has found fewer items than its limit and they are deleted, it is after that call's now.
func (s *Store) Soonest(id hashmask.Leaf) time.Duration {
	if l := s.leaf(id); l != nil && l.timed > 0 {
		return l.timers[0].at
	}
	return never
}

// Retime sets the deadline of the item under key, and reports whether there is one.
func (s *Store) Retime(id hashmask.Leaf, space Space, key []byte, deadline time.Duration) bool {
	l := s.leaf(id)
	if l == nil {
		return false
	}
	hash := s.hasher.key(space, key)
	var old record
	at, found := l.find(hash, space, key, &old)
	if !found || old.deadline == deadline {
		return found
	}
	r := old
	r.deadline, r.flags = deadline, old.flags&^flagTimed
	if deadline != 0 {
		r.flags |= flagTimed
	}
	s.replace(l, at, &old, &r)
	s.retime(l, hash, old.deadline, deadline)
	return true
}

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
	}
	if deadline == 0 && l.timers[0].at == old {
		// Otherwise the leaf would go on looking due.
		l.settle(&s.memory, never)
		l.timers = trim(&s.memory, l.timers, timerBytes)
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
	l.timers = trim(m, l.timers, timerBytes)
}

// settle corrects timers until the first is the very deadline of an item that is
// due, or none is left at or before now. It reports which.
func (l *leaf) settle(m *memory, now time.Duration) (due bool) {
	for len(l.timers) > 0 && l.timers[0].at <= now {
		first := l.timers[0]
		next, found := l.nextDeadline(first)
		if found && next == first.at {
			return true
		}
		l.timers.pop()
		if found {
			l.timers.add(m, timer{next, first.hash})
		}
	}
	return false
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
	if l == nil || len(l.timers) == 0 || l.timers[0].at > now {
		return
	}
	// The leaf is left whole before the first visit, which may rebuild or remove it.
	due := make([]dueItem, 0, 32)
	for len(due) < limit && l.settle(&s.memory, now) {
		due = l.popDue(&s.memory, due, limit)
	}
	for _, item := range due {
		l.timers.add(&s.memory, item.timer)
	}
	l.boundTimers(&s.memory)
	l.timers = trim(&s.memory, l.timers, timerBytes)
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
