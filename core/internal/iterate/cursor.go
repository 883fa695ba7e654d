package iterate

import (
	"bytes"
	"math/rand/v2"
	"strconv"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// LeafIndex numbers the leaves in the order of their slots, in which a bucket is
// one run at every mask.
type LeafIndex int

const slotsPerLeaf = hashmask.Slots / hashmask.Leaves

// IndexOf returns the index of a slot's leaf.
func IndexOf(slot hashmask.Slot) LeafIndex { return LeafIndex(slot / slotsPerLeaf) }

// Slot returns the leaf's first slot.
func (i LeafIndex) Slot() hashmask.Slot { return hashmask.Slot(i * slotsPerLeaf) }

// Cursor is where a scan goes on. As a number it has 52 bits, which a JavaScript
// client can hold. It does not depend on the mask, so a split leaves it valid.
type Cursor struct {
	Leaf LeafIndex
	// Page is the position in the leaf or the hash, and Tag the PageTag that it is under.
	Page store.Cursor
	Tag  uint16
}

const (
	leafBits = 12
	pageBits = 24
)

// ParseCursor accepts what C's strtoul does, but for white space.
func ParseCursor(text []byte) (_ Cursor, ok bool) {
	n, ok := ParseCursorNumber(text)
	return CursorOf(n), ok
}

// ParseCursorNumber is ParseCursor for a cursor of any meaning.
func ParseCursorNumber(text []byte) (_ uint64, ok bool) {
	if len(text) == 0 || len(text) > limits.Address {
		return 0, len(text) == 0
	}
	digits, negative := bytes.CutPrefix(text, []byte("-"))
	if !negative {
		digits = bytes.TrimPrefix(text, []byte("+"))
	}
	n, err := strconv.ParseUint(string(digits), 10, 64)
	if negative {
		n = -n
	}
	return n, err == nil
}

// CursorOf returns the cursor that has a Number.
func CursorOf(n uint64) Cursor {
	return Cursor{LeafIndex(n % (1 << leafBits)), store.Cursor(n >> leafBits % (1 << pageBits)), uint16(n >> (leafBits + pageBits))}
}

// PageUnder starts over if the position comes from another node or another start.
func (c Cursor) PageUnder(tag uint16) store.Cursor {
	if c.Tag != tag {
		return 0
	}
	return c.Page
}

// Number returns the cursor as a client has it.
func (c Cursor) Number() uint64 {
	n := uint64(c.Leaf)
	if c.Page != 0 {
		n |= uint64(c.Page)<<leafBits | uint64(c.Tag)<<(leafBits+pageBits)
	}
	return n
}

// BeginReply appends all of a scan's reply but the array of what it found.
func (c Cursor) BeginReply(dst []byte) []byte {
	return resp.AppendBulk(resp.AppendArray(dst, 2), strconv.FormatUint(c.Number(), 10))
}

// RandomPage draws a position in a table.
func RandomPage(random *rand.Rand) store.Cursor { return store.Cursor(random.IntN(1 << pageBits)) }
