package store

import (
	"encoding/binary"
	"time"
)

// The Value of a collection is its head. Replication, the disk and backups know only how it starts:
//
//	flags | ID of its rows, if HeadHasRows | shift, if HeadHasShift | the rest
//
// The shift turns the deadlines inside a collection into readings of the bucket's
// clock, so that a restore can move them all without reading them.
const (
	HeadHasRows  = 1 << 0
	HeadHasShift = 1 << 1
	// HeadFlagBits is the number of those. The other bits are the type's own.
	HeadFlagBits = 2
	// HeadPrefix is how much of a head RowsOf needs.
	HeadPrefix = 1 + 8
)

// Unfinished follows the Head of a collection that is being restored, and no other with rows.
const Unfinished = "\x00\x00"

// RowsID names the rows of one collection in a leaf. It is never 0, and never used twice.
type RowsID uint64

// NewRowsID makes one of random bits. Its lowest tells the space of its head, so that each space's rows can be cleared apart.
func NewRowsID(space Space, random uint64) RowsID {
	if space == Numbered {
		return RowsID(random&^1 | 2)
	}
	return RowsID(random | 1)
}

// Space returns that of its head.
func (id RowsID) Space() Space {
	if id&1 == 0 {
		return Numbered
	}
	return Named
}

// IsCollection reports whether a Value of this kind is a head.
func (k Kind) IsCollection() bool { return k > Missing }

// IsString reports whether the commands on strings take an item of this kind.
func (k Kind) IsString() bool { return k == String || k == PagedString }

// IsStored reports whether a copy or a disk can have an item of this kind.
func (k Kind) IsStored() bool { return k != Missing && k < kinds }

// RowsOf returns the ID of an item's rows, or 0 if it has none.
func RowsOf(kind Kind, value []byte) RowsID {
	if !kind.IsCollection() || len(value) < HeadPrefix || value[0]&HeadHasRows == 0 {
		return 0
	}
	return RowsID(binary.LittleEndian.Uint64(value[1:]))
}

// Head is the start of a collection's Value.
type Head struct {
	// Flags are the type's own six bits.
	Flags    uint8
	Rows     RowsID
	HasShift bool
	Shift    time.Duration
}

// Append encodes it.
func (h *Head) Append(dst []byte) []byte {
	at := len(dst)
	if dst = append(dst, h.Flags<<HeadFlagBits); h.Rows != 0 {
		dst[at] |= HeadHasRows
		dst = binary.LittleEndian.AppendUint64(dst, uint64(h.Rows))
	}
	if h.HasShift {
		dst[at] |= HeadHasShift
		dst = binary.LittleEndian.AppendUint64(dst, uint64(h.Shift))
	}
	return dst
}

// Cut decodes the start of a value, and returns the rest.
func (h *Head) Cut(value []byte) (rest []byte, ok bool) {
	if len(value) == 0 || len(value) <= 8*int(value[0]&HeadHasRows+value[0]&HeadHasShift>>1) {
		return nil, false
	}
	*h, rest = Head{Flags: value[0] >> HeadFlagBits, HasShift: value[0]&HeadHasShift != 0}, value[1:]
	if value[0]&HeadHasRows != 0 {
		h.Rows, rest = RowsID(binary.LittleEndian.Uint64(rest)), rest[8:]
	}
	if h.HasShift {
		h.Shift, rest = time.Duration(binary.LittleEndian.Uint64(rest)), rest[8:]
	}
	return rest, true
}
