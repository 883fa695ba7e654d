package store

import (
	"encoding/binary"
	"math/bits"
	"time"
)

// record is an item as a slab holds it:
//
//	flags | key length | key | deadline, if timed | body length | body
//
// Lengths are varints. The key comes first so that an overwrite leaves it alone.
type record struct {
	flags    flags
	key      []byte
	deadline time.Duration
	// body is the value, or a blobRef if that is large or a hash.
	body []byte
}

const deadlineBytes = 8

// flags holds the kind in its four high bits.
type flags uint8

const (
	flagTimed flags = 1 << 0
	flagLarge flags = 1 << 1
	// flagLongKey says that the key is in the blob, and the record's own is empty.
	flagLongKey flags = 1 << 2
	kindShift         = 4
)

func flagsOf(item *Item) flags {
	f := flags(item.Kind) << kindShift
	if item.Deadline != 0 {
		f |= flagTimed
	}
	if len(item.Value) > MaxInlineValue || item.Kind == Hash {
		f |= flagLarge
	}
	return f
}

func (f flags) kind() Kind  { return Kind(f >> kindShift) }
func (f flags) timed() bool { return f&flagTimed != 0 }
func (f flags) large() bool { return f&flagLarge != 0 }

// decode points r at the record that starts p, and returns its size.
func (r *record) decode(p []byte) int {
	r.flags = flags(p[0])
	n, at := readLength(p, 1)
	// Capacities are clipped, so that a caller's append cannot write into the slab.
	r.key = p[at : at+n : at+n]
	at += n
	r.deadline = 0
	if r.flags.timed() {
		r.deadline = time.Duration(binary.LittleEndian.Uint64(p[at:]))
		at += deadlineBytes
	}
	n, at = readLength(p, at)
	r.body = p[at : at+n : at+n]
	return at + n
}

func (r *record) size() int {
	n := 1 + fieldSize(r.key) + fieldSize(r.body)
	if r.flags.timed() {
		n += deadlineBytes
	}
	return n
}

// appendTo adds r to a slab that has room for it.
func (r *record) appendTo(slab []byte) []byte {
	p := slab[len(slab) : len(slab)+r.size()]
	copy(p[1+binary.PutUvarint(p[1:], uint64(len(r.key))):], r.key)
	r.overwrite(p)
	return slab[:len(slab)+len(p)]
}

// overwrite writes all but the key, which the record at the start of p already has.
func (r *record) overwrite(p []byte) {
	// The body goes first: it may be a part of the very bytes that are being replaced.
	copy(p[r.size()-len(r.body):], r.body)
	p[0] = byte(r.flags)
	at := 1 + fieldSize(r.key)
	if r.flags.timed() {
		binary.LittleEndian.PutUint64(p[at:], uint64(r.deadline))
		at += deadlineBytes
	}
	binary.PutUvarint(p[at:], uint64(len(r.body)))
}

// fieldSize returns the bytes that p takes, with its length.
func fieldSize(p []byte) int { return (bits.Len(uint(len(p))|1)+6)/7 + len(p) }

// readLength is binary.Uvarint without the checks, which makes it small enough to inline.
func readLength(p []byte, at int) (n, next int) {
	for shift := uint(0); ; shift += 7 {
		b := p[at]
		at++
		n |= int(b&0x7F) << shift
		if b < 0x80 {
			return n, at
		}
	}
}
