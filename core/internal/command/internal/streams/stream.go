package streams

import "github.com/hashmask-kv/hashmask/core/internal/collection"

// Stream is one as a command has opened it.
type Stream struct {
	// Last is the ID that a new entry has to exceed, and Deleted the greatest that Delete has removed.
	Last, Deleted ID
	// Added counts the entries that there have ever been.
	Added int64

	rows *collection.Rows
	tree collection.Tree
	open openNode
	// stored counts the entries that have a Text, and leaves those of the tree.
	stored, leaves int
	// skippedBytes have gone from the front of the first leaf's entries, or of the spill if
	// there is no leaf. skipped counts the entries in them that the tree still counts.
	skipped, skippedBytes int

	// numbers counts those that were given to groups and consumers.
	numbers                           int64
	groups, consumers, pending, owned collection.Sorted
	changed                           bool
}

// openNode is the node that new entries go to. There is none while it has no slots.
type openNode struct {
	header
	// live counts its entries, and inTail those that are not in the spill.
	live, inTail int
	spill        uint64
	tail         []byte
}

// inlineMap is the most of each map that is kept in the head, which every change rewrites.
const inlineMap = 128

func (s *Stream) maps() [4]*collection.Sorted {
	return [...]*collection.Sorted{&s.groups, &s.consumers, &s.pending, &s.owned}
}

// Init makes the stream empty.
func (s *Stream) Init(rows *collection.Rows) {
	*s = Stream{rows: rows}
	s.tree.Init(rows, 0)
	for _, m := range s.maps() {
		m.Init(rows, inlineMap)
	}
}

// Cut decodes a body, after Init.
func (s *Stream) Cut(body []byte) {
	body = cutInt(cutInt(cutInt(s.Deleted.cut(s.Last.cut(body)), &s.Added), &s.stored), &s.leaves)
	body = s.tree.Cut(cutInt(cutInt(body, &s.skipped), &s.skippedBytes))
	o := &s.open
	if body = cutInt(body, &o.slots); o.slots > 0 {
		o.spill, body = collection.CutUint(cutInt(cutInt(body, &o.live), &o.inTail))
		o.tail, body = collection.CutBytes(o.cut(body))
	}
	collection.Expect(s.skipped >= 0 && s.inTree() >= 0 && o.live >= 0 && o.live <= NodeEntries)
	if body = cutInt(body, &s.numbers); s.numbers > 0 {
		for _, m := range s.maps() {
			body = m.Cut(body)
		}
	}
}

// Append encodes it.
func (s *Stream) Append(dst []byte) []byte {
	dst = collection.AppendUint(s.Deleted.append(s.Last.append(dst)), s.Added)
	dst = s.tree.Append(appendInts(dst, s.stored, s.leaves, s.skipped, s.skippedBytes))
	o := &s.open
	if dst = collection.AppendUint(dst, o.slots); o.slots > 0 {
		dst = collection.AppendUint(appendInts(dst, o.live, o.inTail), o.spill)
		dst = collection.AppendBytes(o.append(dst), o.tail)
	}
	if dst = collection.AppendUint(dst, s.numbers); s.numbers > 0 {
		for _, m := range s.maps() {
			dst = m.Append(dst)
		}
	}
	return dst
}

func appendInts(dst []byte, all ...int) []byte {
	for _, n := range all {
		dst = collection.AppendUint(dst, n)
	}
	return dst
}

// Room returns the most that Append takes.
func (s *Stream) Room() int {
	room := 128 + s.tree.Room() + headerRoom + len(s.open.names) + len(s.open.tail)
	if s.numbers > 0 {
		for _, m := range s.maps() {
			room += m.Room()
		}
	}
	return room
}

// Changed reports whether any method has changed the stream.
func (s *Stream) Changed() bool { return s.changed }

// Len returns the number of entries.
func (s *Stream) Len() int { return s.inTree() + s.open.live }

func (s *Stream) inTree() int { return s.tree.Len() - s.skipped }

// Nodes returns the number of nodes.
func (s *Stream) Nodes() int { return s.leaves + min(s.open.slots, 1) }

// SetCounters replaces Last, Deleted and Added. No entry may be above last.
func (s *Stream) SetCounters(last, deleted ID, added int64) {
	s.changed = s.changed || last != s.Last || deleted != s.Deleted || added != s.Added
	s.Last, s.Deleted, s.Added = last, deleted, added
}

// spilled returns the entries in the spill.
func (s *Stream) spilled() []byte {
	switch {
	case s.open.spill == 0:
		return nil
	case s.leaves > 0:
		return s.rows.Get(s.open.spill)
	}
	return s.rows.Get(s.open.spill)[s.skippedBytes:]
}

// setSpill replaces them.
func (s *Stream) setSpill(entries []byte) {
	switch o := &s.open; {
	case len(entries) > 0 && o.spill == 0:
		o.spill = s.rows.Add(entries)
	case len(entries) > 0:
		s.rows.Set(o.spill, entries)
	case o.spill != 0:
		s.rows.Delete(o.spill)
		o.spill = 0
	}
	if s.leaves == 0 {
		s.skippedBytes = 0
	}
}

func (s *Stream) join(a, b []byte) []byte {
	return append(append(s.rows.Buffer(len(a)+len(b)), a...), b...)
}
