package replica

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Open implements keyspace.Keyspace.
func (s *Set) Open(leaf hashmask.Leaf, intent keyspace.Intent) (keyspace.Tx, keyspace.Verdict) {
	r := s.replicas[s.mask.BucketOf(leaf)]
	write := intent != keyspace.Read
	s.demand.commands++
	room := roomy
	if intent == keyspace.Grow && r != nil && r.reign != nil {
		room = r.pressure()
	}
	switch {
	case s.storage.stuck && r != nil && r.role == primary && (write || len(r.entry.Backups) > 0):
		return nil, keyspace.SlowDisk
	case r == nil || r.reign == nil:
		return nil, s.notPrimary(leaf, r)
	case !r.open():
		return nil, keyspace.Wait
	case !write:
	case r.entry.Copies() < s.mesh.Map.Settings.MinCopies:
		return nil, keyspace.TooFewCopies
	case room == diskFull:
		return nil, keyspace.DiskFull
	case room == exhausted:
		return nil, keyspace.OutOfMemory
	case !r.writable() || room == crowded:
		s.host.Report(event.WritersSlowed)
		return nil, keyspace.Wait
	}
	return s.begin(r, leaf), keyspace.Serve
}

// Writable implements keyspace.Tx.
func (t *tx) Writable() bool {
	return !t.set.storage.stuck && t.replica.entry.Copies() >= t.set.mesh.Map.Settings.MinCopies && t.replica.writable()
}

// open reports whether commands may run on the copy now.
func (r *replica) open() bool { return r.canServe(r.set.host.Now) && !r.paused() && !r.set.halted }

// writable reports whether a write would reach all copies without piling up.
func (r *replica) writable() bool {
	for _, f := range r.reign.followers {
		switch {
		case f.link != streaming:
			if f.counts() {
				return false
			}
		case f.feed.full(), f.fetching() && r.end()-f.offset > limits.Window:
			return false
		}
	}
	if r.acked < r.at.Seq && len(r.backlog) > 2*r.keep()+limits.Window {
		// The copies have these writes, but a disk has yet to sync them.
		return false
	}
	return r.set.disk == nil || !r.set.disk.Backlogged()
}

// notPrimary never sends a client to a primary that seems dead: the command
// waits for the failover instead.
func (s *Set) notPrimary(leaf hashmask.Leaf, r *replica) keyspace.Verdict {
	view := s.mesh.Map
	if view.Version == 0 {
		return keyspace.Wait
	}
	entry := view.BucketOf(leaf)
	switch {
	case entry.Primary == s.mesh.Self.ID:
		if r != nil && r.damaged && len(entry.Backups) == 0 {
			return keyspace.Lost
		}
		return keyspace.Wait
	case r != nil && r.role == backup && !view.IsStandby(s.mesh.Self.ID):
		peer := s.mesh.Peer(entry.Primary)
		if peer.Probe(); peer.Unreachable() || s.host.Now < r.expectedUntil {
			return keyspace.Wait
		}
		return keyspace.Elsewhere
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

// Observe implements keyspace.Keyspace.
func (s *Set) Observe(observer keyspace.Observer) { s.observer = observer }

// PageTag implements keyspace.Keyspace.
func (s *Set) PageTag() uint16 { return s.items.Tag() }

// Warm brings keys that are about to be used into the processor's cache.
func (s *Set) Warm(probes []store.Probe) { s.items.Table().Warm(probes) }

func (s *Set) arrived() { s.stirred, s.jobs.loaded = true, len(s.jobs.list) > 0 }
