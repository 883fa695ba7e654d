package streams

import (
	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Delete removes an entry, and reports whether there was one.
func (s *Stream) Delete(id ID) bool {
	var c Cursor
	if !s.Find(&c, id) {
		return false
	}
	if s.release(&c.Entry); s.Deleted.Less(id) {
		s.Deleted = id
	}
	if s.remove(&c, 1); s.open.live == 0 {
		s.open = openNode{}
	}
	return true
}

func (s *Stream) release(e *Entry) {
	if e.form == storedApart {
		s.rows.Free(e.text())
		s.stored--
	}
}

// remove takes out the last n entries that a cursor has passed in its part.
func (s *Stream) remove(c *Cursor, n int) {
	o, from, to := &s.open, int(c.starts[c.index-n]), int(c.starts[c.index])
	if s.changed = true; c.part != inLeaf {
		o.live -= n
	}
	switch all := to-from == len(c.entries); {
	case c.part == inTail && from == 0:
		o.tail, o.inTail = o.tail[to:], o.inTail-n
	case c.part == inTail:
		o.tail, o.inTail = s.join(o.tail[:from], o.tail[to:]), o.inTail-n
	case c.Rank() == n && !all:
		if s.skippedBytes += to; c.part == inLeaf {
			s.skipped += n
		}
	case c.part == inSpill:
		s.setSpill(s.join(c.entries[:from], c.entries[to:]))
	case all:
		s.removeLeaf(&c.path, c.before == 0)
	default:
		leaf := c.path.Leaf()
		s.tree.Replace(&c.path, collection.Leaf{Data: s.join(leaf[:len(leaf)-len(c.entries)+from], c.entries[to:]), Count: c.path.Count() - n})
	}
}

func (s *Stream) removeLeaf(p *collection.Path, isFirst bool) {
	if s.tree.Replace(p); isFirst {
		s.skipped, s.skippedBytes = 0, 0
	}
	s.leaves--
}

// Trim says which of the oldest entries should go.
type Trim struct {
	// ByID says that those below MinID should, and not those beyond MaxLen.
	ByID   bool
	MinID  ID
	MaxLen int64
	// Approximate removes only whole nodes, and no more than Limit entries unless that is 0.
	Approximate bool
	Limit       int64
}

// Trim returns the number of entries that it has removed.
func (s *Stream) Trim(t *Trim) int {
	was := s.Len()
	if !t.ByID && int64(was) <= t.MaxLen {
		return 0
	}
	var c Cursor
	for s.Nodes() > 0 && (t.ByID || int64(s.Len()) > t.MaxLen) {
		live, newest := s.open.live, s.open.newest
		if s.leaves > 0 {
			s.tree.First(&c.path)
			if live = c.path.Count() - s.skipped; t.ByID {
				s.enter(&c, inLeaf, 0, 1)
				newest = c.header.newest
			}
		}
		if t.Limit > 0 && int64(was-s.Len()+live) > t.Limit {
			break
		}
		if t.ByID && !newest.Less(t.MinID) || !t.ByID && int64(s.Len()-live) < t.MaxLen {
			if !t.Approximate {
				s.trimFirstNode(&c, t)
			}
			break
		}
		s.removeFirstNode(&c)
	}
	return was - s.Len()
}

// removeFirstNode takes a cursor whose path leads to the first leaf, if there is any. It reads a row only to find texts.
func (s *Stream) removeFirstNode(c *Cursor) {
	from, to := s.firstParts()
	for p := from; p <= to && s.stored > 0; p++ {
		for s.enter(c, p, 0, 1); c.pass(); s.rows.Spend(work.Visit) {
			s.release(&c.Entry)
		}
	}
	if s.changed = true; s.leaves > 0 {
		s.removeLeaf(&c.path, true)
	} else {
		s.setSpill(nil)
		s.open = openNode{}
	}
}

// trimFirstNode is like removeFirstNode, for a node that need not go whole.
func (s *Stream) trimFirstNode(c *Cursor, t *Trim) {
	from, to := s.firstParts()
	for p := from; p <= to; p++ {
		for s.enter(c, p, 0, 1); (t.ByID || int64(s.Len()-c.index) > t.MaxLen) && c.pass(); s.rows.Spend(work.Visit) {
			if t.ByID && !c.ID.Less(t.MinID) {
				c.index--
				break
			}
			s.release(&c.Entry)
		}
		if c.index > 0 {
			s.remove(c, c.index)
		}
	}
}

func (s *Stream) firstParts() (from, to part) {
	if s.leaves > 0 {
		return inLeaf, inLeaf
	}
	return inSpill, inTail
}
