package replica

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// upkeep is the state of the deletes that a primary makes by itself, of keys that are due.
type upkeep struct {
	// due says that it is time to look for keys that are due.
	due bool
	// next is the place in held where the last round stopped.
	next int
	// sweeping is the bucket whose deadlines are being read from the disk.
	sweeping *replica
}

// expiry is when a primary next has keys to delete. The zero value means now.
type expiry struct {
	inMemory time.Duration
	// onDisk covers the keys that may have left memory.
	onDisk time.Duration
	sweep  items.Sweep
}

func (e *expiry) note(deadline time.Duration) {
	e.inMemory, e.onDisk = min(e.inMemory, deadline), min(e.onDisk, deadline)
}

// expire deletes keys that are due, a bounded number at a time.
func (s *Set) expire() {
	u, budget := &s.upkeep, limits.ExpiriesPerStep
	u.due = false
	for range s.held {
		u.next %= len(s.held)
		r := s.held[u.next]
		if r.reign != nil && r.reign.expiry.inMemory <= r.now() && r.open() && r.writable() {
			budget -= r.expire(budget)
		}
		if u.next++; budget <= 0 || budget < limits.ExpiriesPerStep && s.host.Work.Spent() {
			u.due = true
			break
		}
	}
	if expired := limits.ExpiriesPerStep - budget; expired > 0 {
		s.host.Report(event.Expired, "keys", expired)
	}
	if u.due {
		// Leave most of the time to the clients.
		s.host.WakeAt(s.host.Now + s.mesh.Timers.Heartbeat/32)
	} else if s.items.Cached() {
		s.sweep()
	}
}

func (r *replica) expire(budget int) (expired int) {
	s, table, now := r.set, r.set.items.Table(), r.now()
	for leaf := range s.mask.Leaves(r.bucket) {
		// A key that a job holds stays due, and is looked at again in a heartbeat. So does
		// one that is partly loaded, which does not show yet what rows its delete has to take.
		for passed := false; !passed && table.Soonest(leaf) <= now; {
			if expired >= budget || expired > 0 && s.host.Work.Spent() || !r.writable() {
				return expired
			}
			t := s.begin(r, leaf)
			table.Due(leaf, now, limits.ExpiriesPerRecord, func(space store.Space, key []byte) {
				if s.isHeld(leaf, space, key) || s.items.Loading(leaf, space, key) {
					passed = true
					return
				}
				item, _ := table.Get(leaf, space, key)
				t.remove(space, key, item.Kind, keyspace.Expired)
				expired++
			})
			t.end()
		}
	}
	r.reign.expiry.inMemory = s.items.Soonest(s.mask, r.bucket)
	return expired
}

// sweep deletes the keys that fell due on the disk, a page each heartbeat.
func (s *Set) sweep() {
	u := &s.upkeep
	for i := 0; u.sweeping == nil && i < len(s.held); i++ {
		if r := s.held[(u.next+i)%len(s.held)]; r.reign != nil && r.reign.serving && r.reign.expiry.onDisk <= r.now() {
			// Keys that are in memory when the sweep passes are on the disk too.
			u.sweeping, u.next, r.reign.expiry.onDisk = r, u.next+i+1, host.Never
		}
	}
	r := u.sweeping
	if r == nil || r.reign == nil {
		u.sweeping = nil
		return
	}
	if !r.open() || !r.writable() {
		return
	}
	e, expired := &r.reign.expiry, 0
	done := e.sweep.Next(s.items, s.mask, r.bucket, func(leaf hashmask.Leaf, op *items.Op) {
		switch {
		case op.Deadline == 0:
		case op.Deadline > r.now() || s.isHeld(leaf, op.Space, op.Key):
			e.onDisk = min(e.onDisk, op.Deadline)
		default:
			t := s.begin(r, leaf)
			t.cause = keyspace.Expired
			if id := store.RowsOf(op.Kind, op.Value); id != 0 {
				t.do(&items.Op{Action: items.DropRows, Rows: id})
				t.do(&items.Op{Action: items.Delete, Space: op.Space, Key: op.Key})
			} else if op.Action == items.Reserve || op.Kind == store.Hash {
				// Whether a cold hash has a long value is not known.
				t.do(&items.Op{Action: items.Delete, Space: op.Space, Key: op.Key, HadFields: op.Kind == store.Hash, HadParts: s.stages()})
			} else {
				t.remove(op.Space, op.Key, op.Kind, keyspace.Expired)
			}
			t.end()
			expired++
		}
	})
	if expired > 0 {
		r.report(event.ColdExpired, "keys", expired)
	}
	if done {
		u.sweeping = nil
	}
}
