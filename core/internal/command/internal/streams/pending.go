package streams

import (
	"iter"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Pending is an entry that was delivered and not acknowledged. It may have left the stream.
type Pending struct {
	ID ID
	// Time is that of the last delivery.
	Time, Deliveries int64
	// owner is the consumer's number, or 0 for an entry that is not pending yet.
	owner int64
}

func pendingOf(id ID, value []byte) Pending {
	p := Pending{ID: id}
	cutInt(cutInt(cutInt(value, &p.owner), &p.Time), &p.Deliveries)
	return p
}

func (s *Stream) pendingKey(g *Group, id ID) []byte {
	return id.appendKey(g.prefix(s.rows.Buffer(keyRoom)))
}

// Pending looks one up.
func (s *Stream) Pending(g *Group, id ID) (_ Pending, found bool) {
	if e, found := s.pending.Get(s.pendingKey(g, id)); found {
		return pendingOf(id, e.Value), true
	}
	return Pending{}, false
}

// Owner returns the name of the consumer that an entry was delivered to.
func (s *Stream) Owner(g *Group, p *Pending) (n Name) {
	e, _ := s.owned.Get(s.ownerKey(g, p.owner))
	start, rest := collection.CutBytes(e.Value)
	n.start = start
	n.rest.Cut(rest)
	return n
}

// Assign makes an entry pending for a consumer, whoever had it before.
func (s *Stream) Assign(g *Group, c *Consumer, id ID, time, deliveries int64) {
	value := collection.AppendUint(collection.AppendUint(collection.AppendUint(s.rows.Buffer(recordRoom), c.number), time), deliveries)
	old, found := s.pending.Put(s.pendingKey(g, id), collection.Text{}, value)
	if s.changed = true; found {
		owner := pendingOf(id, old.Value).owner
		if owner == c.number {
			return
		}
		s.owned.Delete(id.appendKey(s.ownerKey(g, owner)))
	}
	s.owned.Put(id.appendKey(s.ownerKey(g, c.number)), collection.Text{}, nil)
}

// Acknowledge reports whether an entry was pending.
func (s *Stream) Acknowledge(g *Group, id ID) bool {
	old, found := s.pending.Delete(s.pendingKey(g, id))
	if found {
		s.owned.Delete(id.appendKey(s.ownerKey(g, pendingOf(id, old.Value).owner)))
		s.changed = true
	}
	return found
}

// index returns the map with a consumer's pending entries, or the group's if c is nil, and the start of their keys.
func (s *Stream) index(g *Group, c *Consumer) (_ *collection.Sorted, prefix []byte) {
	if c == nil {
		return &s.pending, g.prefix(s.rows.Buffer(keyRoom))
	}
	return &s.owned, s.ownerKey(g, c.number)
}

func (s *Stream) between(m *collection.Sorted, prefix []byte, from, to ID) (rank, count int) {
	rank, _ = m.Rank(from.appendKey(prefix))
	end, found := m.Rank(to.appendKey(prefix))
	if found {
		end++
	}
	return rank, max(end-rank, 0)
}

// PendingCount returns how many entries from one ID to another are pending for a consumer, or in the group if c is nil.
func (s *Stream) PendingCount(g *Group, c *Consumer, from, to ID) int {
	m, prefix := s.index(g, c)
	_, count := s.between(m, prefix, from, to)
	return count
}

// PendingEnds returns the least and the greatest ID in a group that has pending entries.
func (s *Stream) PendingEnds(g *Group) (least, greatest ID) {
	m, prefix := s.index(g, nil)
	at := func(rank int) ID {
		for e := range m.Ascend(rank) {
			return idOfKey(e.Key[len(prefix):])
		}
		panic(collection.Incomplete)
	}
	rank, count := s.span(m, prefix)
	return at(rank), at(rank + count - 1)
}

// PendingBetween yields what PendingCount counts. The caller may assign or acknowledge each.
func (s *Stream) PendingBetween(g *Group, c *Consumer, from, to ID) iter.Seq[Pending] {
	return func(yield func(Pending) bool) { s.eachPending(g, c, from, to, yield) }
}

func (s *Stream) eachPending(g *Group, c *Consumer, from, to ID, yield func(Pending) bool) {
	m, prefix := s.index(g, c)
	var batch [64]Pending
	// Most callers stop early, so the batches start small.
	for size, more := 4, true; more; size = min(4*size, len(batch)) {
		rank, count := s.between(m, prefix, from, to)
		if count == 0 {
			return
		}
		n := 0
		for e := range m.Ascend(rank) {
			if batch[n].ID = idOfKey(e.Key[len(prefix):]); c == nil {
				batch[n] = pendingOf(batch[n].ID, e.Value)
			}
			if n++; n == min(count, size) {
				break
			}
		}
		for _, p := range batch[:n] {
			if s.rows.Spend(work.Visit); c != nil {
				p, _ = s.Pending(g, p.ID)
			}
			if !yield(p) {
				return
			}
		}
		from, _ = batch[n-1].ID.Next()
		more = n < count
	}
}
