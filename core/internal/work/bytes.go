package work

import (
	"bytes"
	"slices"
	"strings"
	"time"
	"unsafe"
)

// Spend counts work, and may let other inputs in before it returns.
type Spend func(cost time.Duration)

// stride is the bytes that are dealt with between two looks at the meter.
const stride = 256 << 10

// OfBytes returns the cost of copying, hashing or comparing bytes.
func OfBytes(n int) time.Duration { return time.Duration(n / BytesPerNanosecond) }

// OfAllocation returns the cost of getting memory, which is cleared much faster than it is copied into.
func OfAllocation(n int) time.Duration { return OfBytes(n) / 8 }

// Uncleared returns an empty buffer whose room may hold anything. Clearing a large one
// would touch all of it in one step. A Builder is the standard library's only way to such memory.
func Uncleared(room int) []byte {
	var b strings.Builder
	b.Grow(room)
	// An empty string need not point at the buffer.
	b.WriteByte(0)
	return unsafe.Slice(unsafe.StringData(b.String()), b.Cap())[:0]
}

// Zeros returns a large buffer, all at once.
func (m *Meter) Zeros(size int) []byte {
	const timesFasterThanACopy = 5
	cost := OfBytes(size / timesFasterThanACopy)
	m.Add(cost)
	if m.overrun = m.overrun || cost >= m.Length(); m.Clear == nil {
		return make([]byte, size)
	}
	buf := Uncleared(size)[:size:size]
	m.Clear(buf)
	return buf
}

// Allocate returns an empty buffer whose room is zeros. The runtime would clear a large one in one step.
func (spend Spend) Allocate(room int) []byte {
	if room <= 4*stride {
		buf := make([]byte, 0, room)
		spend(OfAllocation(room))
		return buf
	}
	buf := Uncleared(room)[:room:room]
	for part := range slices.Chunk(buf, stride) {
		clear(part)
		// This is the first touch of the memory, which is what a copy into it is charged for.
		spend(OfBytes(len(part)))
	}
	return buf[:0]
}

// Append appends to a buffer that has the room.
func (spend Spend) Append(dst, data []byte) []byte {
	for part := range slices.Chunk(data, stride) {
		dst = append(dst, part...)
		spend(OfBytes(len(part)))
	}
	return dst
}

// Equal is bytes.Equal.
func (spend Spend) Equal(a, b []byte) bool {
	for len(a) == len(b) && len(a) > stride && bytes.Equal(a[:stride], b[:stride]) {
		a, b = a[stride:], b[stride:]
		spend(OfBytes(stride))
	}
	return bytes.Equal(a, b)
}
