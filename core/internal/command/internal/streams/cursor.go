package streams

import (
	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// part is where some entries are. The parts are in the order of their entries.
type part uint8

const (
	inLeaf part = iota
	inSpill
	inTail
)

// Cursor is a place between two entries. It is invalid once an entry is added or removed.
// It does not point to its stream, so that both can stay on the stack.
type Cursor struct {
	// Entry is the one that Next or Previous has passed.
	Entry
	part   part
	path   collection.Path
	header header
	// entries are those of the part. The cursor has index of them behind it, and starts says where each begins.
	entries []byte
	index   int
	starts  [NodeEntries + 1]uint16
	// before counts the stream's entries in earlier parts.
	before int
}

// enter puts the cursor at the start of a part, which for a leaf is the path's. It asks the
// disk for the leaves after it (by 1) or before it (by -1), or for none.
func (s *Stream) enter(c *Cursor, p part, before, by int) {
	switch c.part, c.before, c.index, c.header = p, before, 0, s.open.header; p {
	case inTail:
		c.entries = s.open.tail
	case inSpill:
		c.entries = s.spilled()
	default:
		if by != 0 {
			c.path.ReadAhead(by)
		}
		if c.entries = c.header.cut(c.path.Leaf()); before == 0 {
			c.entries = c.entries[s.skippedBytes:]
		}
	}
}

// pass moves over the part's next entry, if there is one.
func (c *Cursor) pass() bool {
	rest := c.entries[c.starts[c.index]:]
	if len(rest) == 0 {
		return false
	}
	c.index++
	c.starts[c.index] = uint16(len(c.entries) - len(c.header.cutEntry(rest, &c.Entry)))
	return true
}

// passBelow moves over the part's entries that are less than an ID.
func (s *Stream) passBelow(c *Cursor, id ID) {
	for c.pass() {
		if !c.ID.Less(id) {
			c.index--
			break
		}
	}
	s.rows.Spend(work.Visit + 2*work.OfBytes(int(c.starts[c.index])))
}

// Seek puts a cursor before the first entry that is at least id. by is 1 or -1 if it is going to move far that way, or else 0.
func (s *Stream) Seek(c *Cursor, id ID, by int) {
	if s.enter(c, inTail, s.Len()-s.open.inTail, by); c.before > 0 && s.open.inTail > 0 {
		c.pass()
		c.index = 0
	}
	switch o := &s.open; {
	case c.before == 0, s.Last.Less(id), o.inTail > 0 && !id.Less(c.ID):
	case s.leaves == 0, o.live > 0 && !id.Less(o.base):
		s.enter(c, inSpill, s.inTree(), by)
	default:
		var key [16]byte
		s.tree.Find(&c.path, id.appendSeparator(key[:0]), nil)
		s.enter(c, inLeaf, max(c.path.Rank()-s.skipped, 0), by)
	}
	s.passBelow(c, id)
}

// SeekAfter is Seek for the first entry above id.
func (s *Stream) SeekAfter(c *Cursor, id ID, by int) {
	if next, ok := id.Next(); ok {
		s.Seek(c, next, by)
		return
	}
	for s.enter(c, inTail, s.Len()-s.open.inTail, by); c.pass(); {
		s.rows.Spend(work.Visit)
	}
}

// Find reports whether there is an entry with an ID, and leaves a cursor just past it.
func (s *Stream) Find(c *Cursor, id ID) bool {
	s.Seek(c, id, 0)
	return c.pass() && c.ID == id
}

// First returns the ID of the first entry, or the zero ID.
func (s *Stream) First() ID {
	var c Cursor
	if s.Seek(&c, ID{}, 0); s.Next(&c) {
		return c.ID
	}
	return ID{}
}

// Rank returns the number of entries before the cursor.
func (c *Cursor) Rank() int { return c.before + c.index }

// Next moves a cursor forward over an entry, if there is one.
func (s *Stream) Next(c *Cursor) bool {
	for !c.pass() {
		switch {
		case c.part == inTail:
			return false
		case c.part == inLeaf && c.path.Next():
			s.enter(c, inLeaf, c.Rank(), 1)
		default:
			s.enter(c, c.part+1, c.Rank(), 1)
		}
	}
	return true
}

// Previous moves back over one.
func (s *Stream) Previous(c *Cursor) bool {
	for c.index == 0 {
		switch {
		case c.before == 0:
			return false
		case c.part == inTail:
			s.enter(c, inSpill, s.inTree(), -1)
		default:
			if c.part == inSpill {
				s.tree.Last(&c.path)
			} else if !c.path.Previous() {
				panic(collection.Incomplete)
			}
			s.enter(c, inLeaf, max(c.before-c.path.Count(), 0), -1)
		}
		for c.pass() {
			s.rows.Spend(work.Visit / 2)
		}
	}
	c.index--
	c.header.cutEntry(c.entries[c.starts[c.index]:], &c.Entry)
	return true
}

// Contents returns the fields of a cursor's Entry.
func (s *Stream) Contents(c *Cursor) Contents {
	switch c.form {
	case sharedNames:
		return Contents{c.header.names, c.contents}
	case ownNames:
		return Contents{values: c.contents}
	}
	return Contents{values: s.rows.Load(c.text())}
}
