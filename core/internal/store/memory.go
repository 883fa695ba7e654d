package store

import (
	"slices"
	"strings"
	"unsafe"
)

// memory counts the bytes of every array that a store holds.
type memory int64

// Element sizes on 64-bit platforms. They are fixed, so that Bytes does not vary with the platform.
const (
	placeBytes      = 2
	pointerBytes    = 8
	leafBytes       = 192
	pageBytes       = 128
	directoryBytes  = 64
	queuedBytes     = 16
	cellBytes       = 6
	timerBytes      = 16
	blobBytes       = 40
	fieldTableBytes = 176
)

// allocate returns an empty slice with room for at least n elements. Unlike
// make, it exposes the room that the allocator's rounding adds anyway.
func allocate[T any](m *memory, n, elementBytes int) []T {
	list := slices.Grow([]T(nil), n)
	*m += memory(cap(list) * elementBytes)
	return list
}

// allocateBytes is allocate without clearing the bytes, for an array that is about to
// be filled. A Builder is the standard library's only way to such memory.
func allocateBytes(m *memory, n int) []byte {
	var b strings.Builder
	b.Grow(n)
	// An empty string need not point at the buffer.
	b.WriteByte(0)
	*m += memory(b.Cap())
	return unsafe.Slice(unsafe.StringData(b.String()), b.Cap())[:0]
}

func release[T any](m *memory, list []T, elementBytes int) {
	*m -= memory(cap(list) * elementBytes)
}

func reallocate[T any](m *memory, list []T, n, elementBytes int) []T {
	release(m, list, elementBytes)
	return append(allocate[T](m, n, elementBytes), list...)
}

// push is append, counted.
func push[T any](m *memory, list []T, element T, elementBytes int) []T {
	if len(list) == cap(list) {
		list = reallocate(m, list, len(list)+len(list)/2+1, elementBytes)
	}
	return append(list, element)
}

// trim gives back the room of a list that is mostly empty.
func trim[T any](m *memory, list []T, elementBytes int) []T {
	if cap(list) <= minListEntries || len(list) >= cap(list)/4 {
		return list
	}
	return reallocate(m, list, 2*len(list), elementBytes)
}

// swapOut removes list[i] by moving the last element into its place.
func swapOut[T any](m *memory, list []T, i, elementBytes int) []T {
	last := len(list) - 1
	list[i] = list[last]
	clear(list[last:])
	return trim(m, list[:last], elementBytes)
}
