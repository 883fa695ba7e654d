package replica

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Open implements keyspace.Keyspace.
func (s *Set) Open(leaf hashmask.Leaf, write bool) (keyspace.Tx, keyspace.Verdict) {
	r := s.replicas[s.mask.BucketOf(leaf)]
	switch {
	case r == nil || r.reign == nil:
		return nil, s.notPrimary(leaf, r)
	case !r.canServe(s.host.Now) || r.paused():
		return nil, keyspace.Wait
	case write && r.entry.Copies() < s.mesh.Map.Settings.MinCopies:
		return nil, keyspace.TooFewCopies
	case write && !r.writable():
		return nil, keyspace.Wait
	}
	return s.begin(r, leaf), keyspace.Serve
}

// writable reports whether a write would reach all copies without piling up.
func (r *replica) writable() bool {
	for _, f := range r.reign.followers {
		switch {
		case f.link != streaming && f.counts():
			return false
		case f.link == streaming && f.feed.full():
			r.set.host.Report(event.WritersSlowed)
			return false
		}
	}
	return true
}

// notPrimary never sends a client to a primary that seems dead: the command
// waits for the failover instead.
func (s *Set) notPrimary(leaf hashmask.Leaf, r *replica) keyspace.Verdict {
	view := s.mesh.Map
	if view.Version == 0 {
		return keyspace.Wait
	}
	entry := view.BucketOf(leaf)
	if r != nil && r.role == backup {
		peer := s.mesh.Peer(entry.Primary)
		if peer.Probe(); peer.Unreachable() || s.host.Now < r.expectedUntil {
			return keyspace.Wait
		}
		return keyspace.Elsewhere
	}
	switch {
	case view.IsUp(entry.Primary):
		return keyspace.Elsewhere
	case view.IsLost(entry):
		return keyspace.Lost
	}
	return keyspace.Wait
}

// Fate implements keyspace.Keyspace.
func (s *Set) Fate(t keyspace.Ticket) keyspace.Fate {
	r := s.replicas[s.mask.BucketOf(t.Leaf)]
	switch {
	case r == nil || r.reign == nil || r.entry.Reign != t.Reign:
		if end := s.ended[t.Leaf]; end.Reign == t.Reign && t.Seq <= end.Seq {
			return keyspace.Acknowledged
		}
		return keyspace.Doubtful
	case t.Wrote && t.Seq <= r.reign.doubted:
		return keyspace.Doubtful
	case t.Seq <= r.acked:
		return keyspace.Acknowledged
	}
	return keyspace.Pending
}

// tx is the one command that is running.
type tx struct {
	set     *Set
	replica *replica
	leaf    hashmask.Leaf
	// start is where the command's record begins in the backlog.
	start          int
	changed, wrote bool
}

func (s *Set) begin(r *replica, leaf hashmask.Leaf) *tx {
	t := &s.tx
	t.replica, t.leaf, t.changed, t.wrote = r, leaf, false, false
	return t
}

// logs notes a change, and reports whether it needs a record: a sole copy has
// nobody to send one to.
func (t *tx) logs() bool {
	r := t.replica
	logs := len(r.reign.followers) > 0 || len(r.entry.Absent) > 0
	if logs && !t.changed {
		t.start = len(r.backlog)
		r.backlog = beginRecord(r.backlog, t.leaf, r.at.Seq+1)
	}
	t.changed = true
	return logs
}

func (t *tx) Get(space store.Space, key []byte) (store.Item, bool) {
	item, found := t.set.items.Get(t.leaf, space, key)
	if found && item.Deadline != 0 && item.Deadline <= t.set.host.Now {
		// The reply waits for this delete, so no failover brings the key back.
		t.remove(space, key)
		return store.Item{}, false
	}
	return item, found
}

func (t *tx) Put(space store.Space, key []byte, item store.Item) {
	if t.wrote = true; t.logs() {
		t.replica.backlog = appendPut(t.replica.backlog, space, key, item)
	}
	t.set.items.Put(t.leaf, space, key, item)
}

func (t *tx) Delete(space store.Space, key []byte) bool {
	_, found := t.Get(space, key)
	if found {
		t.wrote = true
		t.remove(space, key)
	}
	return found
}

func (t *tx) remove(space store.Space, key []byte) {
	if t.logs() {
		t.replica.backlog = appendDelete(t.replica.backlog, space, key)
	}
	t.set.items.Delete(t.leaf, space, key)
}

func (t *tx) Finish() (keyspace.Ticket, bool) {
	r := t.replica
	if t.changed {
		t.commit()
	}
	return keyspace.Ticket{Reign: r.entry.Reign, Seq: r.at.Seq, Leaf: t.leaf, Wrote: t.wrote}, r.acked < r.at.Seq
}

func (t *tx) commit() {
	r := t.replica
	r.advance(Position{Reign: r.entry.Reign, Seq: r.at.Seq + 1})
	if !t.logs() {
		r.trimmed, r.backlog, r.base, r.acked = r.end(), nil, r.at.Seq, r.at.Seq
		return
	}
	written := record(r.backlog[t.start:])
	written.seal()
	t.set.largest = max(t.set.largest, len(written))
	for _, f := range r.reign.followers {
		if f.link == streaming {
			f.feed.unsent += len(written)
			f.queue()
		}
	}
	if len(r.entry.Backups) == 0 {
		r.acknowledge()
	}
}

// expire deletes keys that are due, a bounded number at a time.
func (s *Set) expire() {
	budget, expired := limits.ExpiriesPerStep, 0
	s.items.DueLeaves(s.host.Now, func(leaf hashmask.Leaf) bool {
		r := s.replicas[s.mask.BucketOf(leaf)]
		if r == nil || !r.canServe(s.host.Now) || r.paused() ||
			slices.ContainsFunc(r.reign.followers, func(f *follower) bool { return f.link != streaming && f.counts() || f.feed.full() }) {
			return true
		}
		t, before := s.begin(r, leaf), expired
		s.items.Due(leaf, s.host.Now, min(budget, limits.ExpiriesPerRecord), func(space store.Space, key []byte) {
			t.remove(space, key)
			expired++
		})
		t.Finish()
		budget -= 1 + expired - before
		return budget > 0
	})
	if s.expiring = expired > 0 && (budget <= 0 || expired >= limits.ExpiriesPerRecord); s.expiring {
		// Leave most of the time to the clients.
		s.host.WakeAt(s.host.Now + s.mesh.Timers.Heartbeat/32)
	}
	if expired > 0 {
		s.host.Report(event.Expired, "keys", expired)
	}
}
