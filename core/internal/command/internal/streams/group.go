package streams

import (
	"iter"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	// Unknown is a count of entries that cannot be told.
	Unknown = -1
	// shortName is the most of a name that is kept in a leaf.
	shortName = 96
	// keyRoom is the most that a key takes beside a name, and recordRoom the most that a value does.
	keyRoom, recordRoom = 40, 48
)

// Name is that of a group or a consumer.
type Name struct {
	start []byte
	rest  collection.Text
}

func (s *Stream) storeName(name []byte) Name {
	n := min(len(name), shortName)
	return Name{name[:n], s.rows.Store(name[n:], 0)}
}

// Load returns a name in one piece.
func (s *Stream) Load(n Name) []byte {
	if !n.rest.IsStored() {
		return n.start
	}
	whole := append(s.rows.Buffer(len(n.start)+n.rest.Len()), n.start...)
	for part := range s.rows.Parts(n.rest) {
		whole = append(whole, part...)
	}
	return whole
}

// Group is a consumer group.
type Group struct {
	Name Name
	// Last is the last ID that was delivered, and Read the number of entries ever added up to that, or Unknown.
	Last   ID
	Read   int64
	number int64
}

func groupOf(e *collection.Entry) (g Group) {
	cutInt(g.Last.cut(cutInt(e.Value, &g.number)), &g.Read)
	g.Name, g.Read = Name{e.Key, e.Tail}, g.Read-1
	return g
}

// prefix starts the keys of all that belongs to the group.
func (g *Group) prefix(dst []byte) []byte { return collection.AppendUint(dst, g.number) }

// Group looks one up.
func (s *Stream) Group(name []byte) (_ Group, found bool) {
	if e, found := s.groups.Get(name); found {
		return groupOf(&e), true
	}
	return Group{}, false
}

// GroupCount returns the number of groups.
func (s *Stream) GroupCount() int { return s.groups.Len() }

// Groups yields them in the order of their names.
func (s *Stream) Groups() iter.Seq[Group] {
	return func(yield func(Group) bool) {
		for e := range collection.Exactly(s.groups.Len(), s.groups.Ascend(0)) {
			if !yield(groupOf(e)) {
				return
			}
		}
	}
}

// CreateGroup adds one, unless it exists.
func (s *Stream) CreateGroup(name []byte, last ID, read int64) (created bool) {
	if _, found := s.Group(name); found {
		return false
	}
	s.numbers++
	s.SaveGroup(name, &Group{s.storeName(name), last, read, s.numbers})
	return true
}

// SaveGroup stores a change to the Last or the Read of the group that has a name.
func (s *Stream) SaveGroup(name []byte, g *Group) {
	s.groups.Put(name, g.Name.rest, collection.AppendUint(g.Last.append(g.prefix(s.rows.Buffer(recordRoom))), g.Read+1))
	s.changed = true
}

// DestroyGroup removes one with all that it has, and reports whether it existed.
func (s *Stream) DestroyGroup(name []byte) bool {
	e, found := s.groups.Delete(name)
	if !found {
		return false
	}
	g := groupOf(&e)
	prefix := g.prefix(s.rows.Buffer(keyRoom))
	s.rows.Free(e.Tail)
	rank, count := s.span(&s.consumers, prefix)
	s.consumers.DeleteRanks(rank, count, func(e *collection.Entry) { s.rows.Free(e.Tail) })
	for _, m := range [...]*collection.Sorted{&s.pending, &s.owned} {
		rank, count = s.span(m, prefix)
		m.DeleteRanks(rank, count, nil)
	}
	s.changed = true
	return true
}

// span finds the keys that start with some numbers. A varint's last byte is below 0x80, so it can be raised.
func (s *Stream) span(m *collection.Sorted, prefix []byte) (rank, count int) {
	above := s.join(prefix, nil)
	above[len(above)-1]++
	rank, _ = m.Rank(prefix)
	end, _ := m.Rank(above)
	collection.Expect(end >= rank)
	return rank, end - rank
}

// Consumer is a member of a group.
type Consumer struct {
	Name Name
	// Seen is when it last read or claimed.
	Seen   int64
	number int64
}

func consumerOf(e *collection.Entry) (c Consumer) {
	cutInt(cutInt(e.Value, &c.number), &c.Seen)
	_, start := collection.CutUint(e.Key)
	c.Name = Name{start, e.Tail}
	return c
}

func (s *Stream) consumerKey(g *Group, name []byte) []byte {
	return work.Spend(s.rows.Spend).Append(g.prefix(s.rows.Buffer(keyRoom+len(name))), name)
}

// ownerKey is that of a consumer's name, and starts those of its entries.
func (s *Stream) ownerKey(g *Group, consumer int64) []byte {
	return collection.AppendUint(g.prefix(s.rows.Buffer(keyRoom)), consumer)
}

// Consumer looks one up.
func (s *Stream) Consumer(g *Group, name []byte) (_ Consumer, found bool) {
	if e, found := s.consumers.Get(s.consumerKey(g, name)); found {
		return consumerOf(&e), true
	}
	return Consumer{}, false
}

// ConsumerCount returns the number of a group's consumers.
func (s *Stream) ConsumerCount(g *Group) int {
	_, count := s.span(&s.consumers, g.prefix(s.rows.Buffer(keyRoom)))
	return count
}

// Consumers yields them in the order of their names.
func (s *Stream) Consumers(g *Group) iter.Seq[Consumer] {
	return func(yield func(Consumer) bool) {
		rank, count := s.span(&s.consumers, g.prefix(s.rows.Buffer(keyRoom)))
		for e := range collection.Exactly(count, s.consumers.Ascend(rank)) {
			if !yield(consumerOf(e)) {
				return
			}
		}
	}
}

// See notes that a consumer is active, and creates it if need be.
func (s *Stream) See(g *Group, name []byte, now int64) (_ Consumer, isNew bool) {
	c, found := s.Consumer(g, name)
	if found && c.Seen == now {
		return c, false
	}
	if c.Seen, s.changed = now, true; !found {
		s.numbers++
		c.Name, c.number = s.storeName(name), s.numbers
		value := collection.AppendBytes(s.rows.Buffer(recordRoom+shortName), c.Name.start)
		s.owned.Put(s.ownerKey(g, c.number), collection.Text{}, c.Name.rest.Append(value))
	}
	value := collection.AppendUint(collection.AppendUint(s.rows.Buffer(recordRoom), c.number), now)
	s.consumers.Put(s.consumerKey(g, name), c.Name.rest, value)
	return c, !found
}

// DeleteConsumer removes one, if it exists, with its pending entries, and returns their number.
func (s *Stream) DeleteConsumer(g *Group, name []byte) int {
	e, found := s.consumers.Delete(s.consumerKey(g, name))
	if !found {
		return 0
	}
	s.rows.Free(e.Tail)
	prefix := s.ownerKey(g, consumerOf(&e).number)
	rank, count := s.span(&s.owned, prefix)
	s.owned.DeleteRanks(rank, count, func(e *collection.Entry) {
		if len(e.Key) > len(prefix) {
			s.pending.Delete(s.pendingKey(g, idOfKey(e.Key[len(prefix):])))
		}
	})
	s.changed = true
	return count - 1
}
