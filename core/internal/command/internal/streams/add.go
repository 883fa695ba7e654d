package streams

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	// NodeEntries and nodeBytes end a node, as Redis's defaults do.
	NodeEntries = 100
	nodeBytes   = 4096
	// longestTail weighs rewriting the tail with each entry against rewriting the spill.
	longestTail = 384
	// longestNames bounds those that a node shares, since the open node's are in the head.
	longestNames = 1024
	// longestEntry bounds the room of one that is kept in its node.
	longestEntry = 32 << 10
)

// Add appends an entry, whose ID is above Last. fields has names and values in turn.
func (s *Stream) Add(id ID, fields [][]byte) {
	o, size := &s.open, 0
	for _, text := range fields {
		size += len(text)
		s.rows.Spend(work.Visit)
	}
	if o.slots > 0 && !o.takes(id, size) {
		s.closeNode()
	} else if o.slots == 0 && s.leaves > 0 {
		s.reopenNode(id, size)
	}
	room, form := size+len(fields)*valueRoom, byte(ownNames)
	if o.slots == 0 {
		s.openNode(id, fields)
	}
	if room > longestEntry {
		form = storedApart
	} else if s.sharesNames(fields) {
		form = sharedNames
	}
	s.rows.Spend(work.OfBytes(len(o.tail)))
	tail := append(s.rows.Buffer(len(o.tail)+entryRoom+min(room, longestEntry)), o.tail...)
	if tail = o.appendEntry(tail, id, form, len(fields)/2); form == storedApart {
		text := s.rows.Store(s.appendFields(s.rows.Buffer(room), fields, form), 0)
		o.tail = text.Append(tail)
		s.stored++
	} else {
		o.tail = s.appendFields(tail, fields, form)
	}
	// Redis also has a flag, the ID less the base, and a count of the entry's parts.
	o.inRedis += 4 + integerInRedis(int64(id.Time-o.base.Time)) + integerInRedis(int64(id.Sequence-o.base.Sequence))
	o.newest, o.slots, o.live, o.inTail = id, o.slots+1, o.live+1, o.inTail+1
	s.Last, s.Added, s.changed = id, s.Added+1, true
	if o.slots == NodeEntries || o.inRedis >= nodeBytes {
		s.closeNode()
	} else if len(o.tail) > longestTail {
		s.setSpill(s.join(s.spilled(), o.tail))
		o.tail, o.inTail = nil, 0
	}
}

func (s *Stream) appendFields(dst []byte, fields [][]byte, form byte) []byte {
	first, step := 1, 2
	if form != sharedNames {
		first, step = 0, 1
		s.open.inRedis += integerInRedis(int64(len(fields) / 2))
	}
	for i := first; i < len(fields); i += step {
		v := valueOf(fields[i])
		s.rows.Spend(work.Visit + work.OfBytes(min(len(v.Bytes), longString)))
		dst, s.open.inRedis = v.append(dst, s.rows), s.open.inRedis+v.inRedis()
	}
	return dst
}

func (s *Stream) sharesNames(fields [][]byte) bool {
	if s.open.fields != len(fields)/2 {
		return false
	}
	var name Value
	for i, rest := 0, s.open.names; i < len(fields); i += 2 {
		if rest = name.cut(rest); name.IsInteger {
			if v := valueOf(fields[i]); !v.IsInteger || v.Integer != name.Integer {
				return false
			}
		} else if !bytes.Equal(name.Bytes, fields[i]) {
			return false
		}
	}
	return true
}

func (s *Stream) openNode(id ID, fields [][]byte) {
	// An empty node in Redis has a frame of 7 bytes, three counts and an end mark.
	s.open = openNode{header: header{base: id, inRedis: 15}}
	o, size := &s.open, 0
	for i := 0; i < len(fields); i += 2 {
		if size += 1 + len(fields[i]); size > longestNames {
			return
		}
	}
	o.fields, o.names = len(fields)/2, s.rows.Buffer(size+len(fields))
	for i := 0; i < len(fields); i += 2 {
		v := valueOf(fields[i])
		o.names, o.inRedis = v.append(o.names, s.rows), o.inRedis+v.inRedis()
	}
}

// takes reports whether a node has room for an entry.
func (h *header) takes(id ID, size int) bool {
	return h.slots < NodeEntries && h.inRedis+size < nodeBytes && !id.Less(h.base)
}

// reopenNode goes on with the last leaf if that takes an entry, as it may once the nodes after it were deleted.
func (s *Stream) reopenNode(id ID, size int) {
	var p collection.Path
	var last header
	s.tree.Last(&p)
	entries, live := last.cut(p.Leaf()), p.Count()
	if !last.takes(id, size) {
		return
	}
	if s.leaves == 1 {
		entries, live = entries[s.skippedBytes:], live-s.skipped
	}
	s.removeLeaf(&p, s.leaves == 1)
	s.open = openNode{header: last, live: live}
	s.setSpill(entries)
}

// closeNode makes the open node the last leaf.
func (s *Stream) closeNode() {
	o := &s.open
	if o.live > 0 {
		spilled := s.spilled()
		data := o.append(s.rows.Buffer(headerRoom + len(o.names) + len(spilled) + len(o.tail)))
		leaf := collection.Leaf{Data: append(append(data, spilled...), o.tail...), Count: o.live, Separator: o.base.appendSeparator(s.rows.Buffer(16))}
		s.setSpill(nil)
		var p collection.Path
		if s.tree.Last(&p); s.leaves == 0 {
			s.tree.Replace(&p, leaf)
		} else {
			s.tree.Replace(&p, collection.Leaf{Data: p.Leaf(), Count: p.Count()}, leaf)
		}
		s.leaves++
	}
	*o = openNode{}
}
