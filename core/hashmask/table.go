package hashmask

import (
	"fmt"
	"slices"
)

// Table routes a hash to a T, such as the address of its bucket's primary.
// Its mask only ever gets finer. Make one with [NewTable].
type Table[T any] struct {
	entries []T
}

// NewTable returns a table at [FirstMask] that routes every hash to the zero T.
func NewTable[T any]() *Table[T] {
	return &Table[T]{entries: make([]T, FirstMask.Buckets())}
}

// Mask returns the finest mask that the table has been given.
func (t *Table[T]) Mask() Mask { return Mask(len(t.entries) - 1) }

// Lookup returns the entry of the bucket that holds h.
func (t *Table[T]) Lookup(h Hash) T { return t.entries[t.Mask().Bucket(h)] }

// Set routes every hash in bucket b of mask to v, and leaves all others as they
// were. A finer mask grows the table first; a coarser one sets all of b's children.
// An invalid mask or bucket is an error, and changes nothing.
func (t *Table[T]) Set(mask Mask, b Bucket, v T) error {
	if b > Bucket(mask) {
		return fmt.Errorf("bucket 0x%X is outside mask %v", uint16(b), mask)
	}
	if err := t.Grow(mask); err != nil {
		return err
	}
	for child := range mask.Children(b, t.Mask()) {
		t.entries[child] = v
	}
	return nil
}

// Grow splits the table to mask, giving each bucket a copy of its parent's entry.
// It does nothing if the table is already that fine. An invalid mask is an error.
func (t *Table[T]) Grow(mask Mask) error {
	if !mask.Valid() {
		return fmt.Errorf("mask %v is not 0xF, 0xFF or 0xFFF", mask)
	}
	if mask > t.Mask() {
		// A child's low digits are its parent, so the finer table is the old one repeated.
		t.entries = slices.Repeat(t.entries, mask.Buckets()/len(t.entries))
	}
	return nil
}
