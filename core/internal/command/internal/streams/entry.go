package streams

import "github.com/hashmask-kv/hashmask/core/internal/collection"

// The forms of an entry's contents.
const (
	sharedNames = iota
	ownNames
	storedApart
)

const (
	// longSequence is the first that does not fit into an entry's first byte.
	longSequence = 63
	// entryRoom is the most that an entry takes beside its names and values.
	entryRoom = 32 + collection.TextRoom
	// headerRoom is the same for a header and its names.
	headerRoom = 56
)

// header is what the entries of a node share.
type header struct {
	// base and newest are the IDs of the first and the last entry that were added, which may have gone.
	base, newest ID
	// fields counts the names. It is 0 if the first entry's were too long to share.
	fields int
	names  []byte
	// slots counts the entries that the node has ever had, and inRedis the bytes that they would take there.
	slots, inRedis int
}

func (h *header) append(dst []byte) []byte {
	dst = ID{h.newest.Time - h.base.Time, h.newest.Sequence}.append(h.base.append(dst))
	return collection.AppendBytes(appendInts(dst, h.slots, h.inRedis, h.fields), h.names)
}

func (h *header) cut(data []byte) (rest []byte) {
	h.names, rest = collection.CutBytes(cutInt(cutInt(cutInt(h.newest.cut(h.base.cut(data)), &h.slots), &h.inRedis), &h.fields))
	h.newest.Time += h.base.Time
	return rest
}

// appendEntry appends what precedes an entry's names and values.
func (h *header) appendEntry(dst []byte, id ID, form byte, fields int) []byte {
	if id.Time -= h.base.Time; id.Time == 0 {
		id.Sequence -= h.base.Sequence
	}
	if dst = append(dst, byte(min(id.Sequence, longSequence))<<2|form); id.Sequence >= longSequence {
		dst = collection.AppendUint(dst, id.Sequence-longSequence)
	}
	if dst = collection.AppendUint(dst, id.Time); form != sharedNames {
		dst = collection.AppendUint(dst, fields)
	}
	return dst
}

// Entry is an ID with some fields.
type Entry struct {
	ID     ID
	Fields int
	form   byte
	// contents starts with the values, or with their Text.
	contents []byte
}

func (h *header) cutEntry(data []byte, e *Entry) (rest []byte) {
	e.form, e.ID.Sequence, rest = data[0]&3, uint64(data[0]>>2), data[1:]
	if e.ID.Sequence == longSequence {
		e.ID.Sequence, rest = collection.CutUint(rest)
		e.ID.Sequence += longSequence
	}
	if e.ID.Time, rest = collection.CutUint(rest); e.ID.Time == 0 {
		e.ID.Sequence += h.base.Sequence
	}
	if e.ID.Time += h.base.Time; e.form == sharedNames {
		e.Fields, e.contents = h.fields, rest
		return skipValues(rest, e.Fields)
	}
	if e.contents = cutInt(rest, &e.Fields); e.form == ownNames {
		return skipValues(e.contents, 2*e.Fields)
	}
	var t collection.Text
	return t.Cut(e.contents)
}

func (e *Entry) text() (t collection.Text) {
	t.Cut(e.contents)
	return t
}

// Contents reads an entry's fields.
type Contents struct{ names, values []byte }

// Next gives the next field. It may be called as often as the entry has Fields.
func (c *Contents) Next(name, value *Value) {
	if len(c.names) > 0 {
		c.names = name.cut(c.names)
	} else {
		c.values = name.cut(c.values)
	}
	c.values = value.cut(c.values)
}
