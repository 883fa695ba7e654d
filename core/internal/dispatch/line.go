package dispatch

import (
	"cmp"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// line is the order of the requests that wait for holds. A request lets those go first
// that came before it and wait for one of its keys, so no run of jobs can starve one.
type line struct {
	// waiting has the connections at each place, the first to arrive first.
	waiting  map[place][]*Conn
	arrivals uint64
}

// place is a key that is waited for or, with whole set, all of a leaf.
type place struct {
	leaf  hashmask.Leaf
	space store.Space
	key   string
	whole bool
}

// waiter is a connection's standing in the line. Its arrival is 0 if it has none.
type waiter struct {
	place   place
	arrival uint64
}

func (c *Conn) isBehind(at place) bool {
	others := c.line.waiting[at]
	return len(others) > 0 && (c.waiter.arrival == 0 || others[0].waiter.arrival < c.waiter.arrival)
}

// queueAt keeps the arrival of a request that has waited elsewhere.
func (c *Conn) queueAt(at place) {
	l, arrival := &c.line, c.waiter.arrival
	switch {
	case arrival == 0:
		l.arrivals++
		arrival = l.arrivals
	case c.waiter.place == at:
		return
	}
	c.leaveLine()
	c.waiter = waiter{at, arrival}
	i, _ := slices.BinarySearchFunc(l.waiting[at], arrival, func(other *Conn, n uint64) int { return cmp.Compare(other.waiter.arrival, n) })
	l.waiting[at] = slices.Insert(l.waiting[at], i, c)
}

// StopWaiting implements [session.Commands]. A place that nobody tries would hold up all behind it.
func (c *Conn) StopWaiting() { c.leaveLine() }

func (c *Conn) leaveLine() {
	if c.waiter.arrival == 0 {
		return
	}
	l, at := &c.line, c.waiter.place
	i := slices.Index(l.waiting[at], c)
	if l.waiting[at] = slices.Delete(l.waiting[at], i, i+1); len(l.waiting[at]) == 0 {
		delete(l.waiting, at)
	}
	c.waiter = waiter{}
	c.sessions.Stir()
}

// usher stands in for a Tx while a request names its keys, and puts it in line at the first
// that it cannot have. Without a Tx it only looks at the line, and may take turns.
type usher struct {
	keyspace.Tx
	conn   *Conn
	leaf   hashmask.Leaf
	queued bool
}

func (u *usher) Resident(space store.Space, key []byte) bool {
	if u.queued {
		return false
	}
	c, resident := u.conn, true
	if cost := work.Item + work.OfBytes(len(key)); u.Tx == nil {
		c.Session.Spend(cost)
	} else {
		u.Spend(cost)
		resident = u.Tx.Resident(space, key)
	}
	at := place{leaf: u.leaf, space: space, key: string(key)}
	if u.queued = !resident && u.Tx.Blocked() || c.isBehind(at); u.queued {
		c.queueAt(at)
	}
	return resident && !u.queued
}

func (u *usher) Blocked() bool { return u.queued }
