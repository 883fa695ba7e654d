package replica

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// A full node draws its victims from all the keys that it holds. It deletes those of
// its own buckets. Only a primary may change a bucket, so the others it nominates to
// their primaries, whose deletes come back as any write does. It also tells those
// primaries when writes have to wait for room, and when there is none to be made.

// pressure is what a node's memory and disk mean for a write that needs more of them.
// The numbers are part of the peer protocol.
type pressure uint8

const (
	roomy pressure = iota
	// crowded says that room is being made, and the write waits.
	crowded
	// exhausted says that none can be made, and the write is refused.
	exhausted
	// diskFull says that the node is down to its reserve, and the write is refused.
	diskFull
)

// eviction is the state of making room in memory.
type eviction struct {
	// enabled lets the node delete keys.
	enabled bool
	// busy says that the last turn ended with room still being made.
	busy bool
	// stuck says that it found no key that it could evict or nominate.
	stuck bool
	// hopeless says that waiting would not change that, as long as the items take hopelessAt bytes.
	hopeless   bool
	hopelessAt int64
	// awaited says that a write waits for this node's own pressure to fall.
	awaited bool
	// fruitless counts the answers to nominations since a key last went.
	fruitless int
	suppliers []*supplier
}

// pressure is that of this node alone.
func (s *Set) pressure() pressure {
	e := &s.eviction
	switch {
	case s.disk != nil && s.disk.Full():
		return diskFull
	case !s.items.Full():
		return roomy
	case s.disk == nil && (!e.enabled || e.hopeless):
		return exhausted
	case s.items.Overfull() && (e.busy || e.enabled && !e.stuck):
		return crowded
	}
	return roomy
}

// pressure is the highest among the nodes that a write to the bucket goes to.
func (r *replica) pressure() pressure {
	highest := r.set.pressure()
	if highest == crowded {
		r.set.eviction.awaited = true
	}
	for _, f := range r.reign.followers {
		if f.link == streaming {
			highest = max(highest, f.feed.pressure)
		}
	}
	return highest
}

// relieve spends a turn on making room in memory, here and on the nodes that hold copies.
func (s *Set) relieve() {
	e := &s.eviction
	evicted, unfinished := s.takeNominations()
	if s.items.Full() {
		shed, rows, shedding := s.items.Shed()
		if rows > 0 {
			s.host.Report(event.RowsShed)
		}
		if shed > 0 {
			s.host.Report(event.Shed)
		}
		if e.busy = shedding; e.enabled && !shedding {
			own, evicting := s.evictColdest()
			evicted, shedding = evicted+own, evicting
		}
		unfinished = unfinished || shedding
	} else {
		e.busy, e.stuck, e.hopeless = false, false, false
	}
	if evicted > 0 {
		s.host.Report(event.Evicted, "keys", evicted)
	}
	s.tellSuppliers()
	if e.awaited && s.pressure() != crowded {
		e.awaited, s.stirred, unfinished = false, true, true
	}
	if unfinished {
		s.host.WakeAt(s.host.Now)
	}
}

// evictColdest evicts and nominates keys until the rest would fit.
func (s *Set) evictColdest() (evicted int, unfinished bool) {
	e := &s.eviction
	if e.hopeless && e.hopelessAt == s.items.Used() {
		return 0, false
	}
	wasHopeless, promised := e.hopeless, s.promised()
	e.stuck, e.hopeless = false, false
	for victims := 0; s.items.Excess() > promised; victims++ {
		if unfinished = victims >= limits.LeastVictims && s.host.Work.Spent(); unfinished {
			break
		}
		victim, found := s.items.Coldest(s.evictableNow)
		if !found {
			// A staged record gives its room back by itself.
			e.hopeless = promised == 0 && len(s.items.Stages()) == 0 && !s.items.Any(s.evictableEver)
			e.stuck, e.hopelessAt = true, s.items.Used()
			break
		}
		if r := s.replicas[s.mask.BucketOf(victim.Leaf)]; r.reign != nil {
			s.evict(r, victim)
			evicted, e.fruitless = evicted+1, 0
		} else if from := s.supplierOf(r); !from.unsent.full() {
			promised += from.unsent.add(victim, s.items.Nominate(victim))
		} else {
			// To go on would put warmer keys in the place of this primary's.
			break
		}
	}
	if e.busy = unfinished || promised > 0; e.hopeless && !wasHopeless {
		s.host.Report(event.MemoryExhausted)
	}
	return evicted, unfinished
}

func (s *Set) evictableNow(leaf hashmask.Leaf, space store.Space) bool {
	r := s.replicas[s.mask.BucketOf(leaf)]
	switch {
	case r == nil || !evictable(space):
		return false
	case r.reign != nil:
		return r.open() && r.writable()
	}
	from := s.supplierOf(r)
	return from != nil && !from.unwilling && !s.overdue(from)
}

// evictableEver includes the keys of a bucket that has no primary for the moment.
func (s *Set) evictableEver(leaf hashmask.Leaf, space store.Space) bool {
	r := s.replicas[s.mask.BucketOf(leaf)]
	switch {
	case r == nil || !evictable(space):
		return false
	case r.role == primary:
		return true
	}
	from := s.supplierOf(r)
	return s.nominates() && (from == nil || !from.unwilling)
}

// evictable leaves out the cluster's own records, such as locks, and what Shed sees to.
func evictable(space store.Space) bool { return space.IsNamed() || space == store.Hashed }

func (s *Set) evict(r *replica, victim items.Victim) {
	item, _ := s.items.Table().Get(victim.Leaf, victim.Space, victim.Key)
	t := s.begin(r, victim.Leaf)
	t.remove(victim.Space, victim.Key, item.Kind, keyspace.Evicted)
	t.end()
}
