package watch

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// watchSize is roughly what one takes in memory beside its key.
const watchSize = 256

// watch is a key as one connection's WATCH found it.
type watch struct {
	now      *counts
	then     counts
	existed  bool
	deadline time.Duration
	reign    clustermap.Epoch
}

func (w watch) changed() bool {
	return w.now.changes != w.then.changes || w.existed && w.now.clears != w.then.clears
}

// Set is what one client watches. Its zero value is empty.
type Set struct {
	list   []watch
	has    map[*counts]bool
	bytes  int
	broken bool
	// dropped sets stay empty, and are never intact.
	dropped bool
}

// Size returns the number of keys, and their bytes.
func (s *Set) Size() (keys, bytes int) { return len(s.list), s.bytes }

// Memory returns roughly the bytes that the set ties up.
func (s *Set) Memory() int { return s.bytes + watchSize*len(s.list) }

// AnyChanged reports whether a change has been seen. Only Check sees an expiry or a failover.
func (s *Set) AnyChanged() bool {
	s.broken = s.broken || slices.ContainsFunc(s.list, watch.changed)
	return s.broken
}

// RoomFor returns the error for more keys than a set may have, or "".
func (s *Set) RoomFor(keys [][]byte) (problem string) {
	size := s.bytes
	for _, key := range keys {
		size += len(key)
	}
	if len(s.list)+len(keys) > limits.Watches || size > limits.WatchedBytes {
		return fmt.Sprintf("ERR more than the limit of %d watched keys, or of %d bytes of them", limits.Watches, limits.WatchedBytes)
	}
	return ""
}

// Add watches keys that are resident in a leaf's Tx. It finishes that, and returns what Finish did.
func (r *Registry) Add(s *Set, tx keyspace.Tx, leaf hashmask.Leaf, space store.Space, keys [][]byte) (_ keyspace.Ticket, held bool) {
	if s.has == nil {
		s.has = map[*counts]bool{}
	}
	before := len(s.list)
	if s.dropped {
		keys = nil
	}
	for _, key := range keys {
		// Get comes first, so that deleting a key that had expired already is no change.
		item, found := tx.Get(space, key)
		if k := r.get(area{leaf, space}, key); !s.has[k] {
			k.watchers++
			s.has[k], s.bytes = true, s.bytes+len(key)
			s.list = append(s.list, watch{now: k, then: *k, existed: found, deadline: item.Deadline})
		}
	}
	ticket, held := tx.Finish()
	for i := before; i < len(s.list); i++ {
		s.list[i].reign = ticket.Reign
	}
	return ticket, held
}

// Drop is Clear for a set that a request may still be using.
func (r *Registry) Drop(s *Set) {
	r.Clear(s)
	s.dropped = true
}

// Clear empties a set.
func (r *Registry) Clear(s *Set) {
	for _, w := range s.list {
		r.release(w.now)
	}
	*s = Set{}
}

// Resident asks about the watched keys of a leaf, which a job then holds. They need not be in memory.
func (s *Set) Resident(tx keyspace.Tx, leaf hashmask.Leaf) (unheld bool) {
	return !slices.ContainsFunc(s.list, func(w watch) bool {
		return w.now.leaf == leaf && !tx.Resident(w.now.space, []byte(w.now.key)) && tx.Blocked()
	})
}

// Cost estimates the work of that.
func (s *Set) Cost() time.Duration {
	return time.Duration(len(s.list))*work.Item + work.OfBytes(s.bytes)
}

// Check reports whether every watched key is as it was, unless the verdict
// says that this cannot be told now. Only the primary sees changes, and it has
// been the primary throughout if it serves under the same reign. It does not see those
// of a job, so it waits for holds, but for the caller's own in the leaf own, if that is set.
func (r *Registry) Check(s *Set, own *hashmask.Leaf) (intact bool, _ keyspace.Verdict) {
	for i := range s.list {
		w := &s.list[i]
		tx, verdict := r.keyspace.Open(w.now.leaf, keyspace.Read)
		switch verdict {
		case keyspace.Serve:
		case keyspace.Elsewhere, keyspace.Lost:
			return false, keyspace.Serve
		default:
			return false, verdict
		}
		tx.Spend(2 * work.Visit)
		expired := w.existed && w.deadline != 0 && w.deadline <= tx.Now()
		held := (own == nil || *own != w.now.leaf) && !tx.Resident(w.now.space, []byte(w.now.key)) && tx.Blocked()
		if ticket, _ := tx.Finish(); expired || ticket.Reign != w.reign || w.changed() {
			return false, keyspace.Serve
		} else if held {
			return false, keyspace.Busy
		}
	}
	return !s.dropped, keyspace.Serve
}
