package hashmask

import (
	"fmt"
	"iter"
	"math/bits"
)

// Hash is an item's placement hash. Its low bits choose the bucket.
type Hash uint64

// Mask selects the bits of a [Hash] that make a [Bucket].
// Check one that came from outside with [Mask.Valid] before using it.
type Mask uint16

// Bucket is the set of hashes that agree under a [Mask].
type Bucket uint16

// Leaf is a bucket of [FinestMask]. No split divides it.
type Leaf uint16

const (
	// FirstMask is the mask of a new cluster.
	FirstMask Mask = 0xF
	// FinestMask is the mask that cannot be split.
	FinestMask Mask = 0xFFF
	// Leaves is the number of leaves.
	Leaves = 4096
)

// Leaf returns the leaf that holds h.
func (h Hash) Leaf() Leaf { return Leaf(h & Hash(FinestMask)) }

// Valid reports whether m is 0xF, 0xFF or 0xFFF.
func (m Mask) Valid() bool { return m == FirstMask || m == 0xFF || m == FinestMask }

// Buckets returns the number of buckets under m.
func (m Mask) Buckets() int { return int(m) + 1 }

// Split returns the next finer mask, or m and false if there is none.
func (m Mask) Split() (Mask, bool) {
	if !m.Valid() || m == FinestMask {
		return m, false
	}
	return m<<4 | 0xF, true
}

// Bucket returns the bucket that holds h.
func (m Mask) Bucket(h Hash) Bucket { return Bucket(h & Hash(m)) }

// BucketOf returns the bucket that holds leaf.
func (m Mask) BucketOf(leaf Leaf) Bucket { return m.Bucket(Hash(leaf)) }

// Leaves yields the leaves of b in ascending order, or nothing if b is not a
// bucket of m.
func (m Mask) Leaves(b Bucket) iter.Seq[Leaf] { return descendants[Leaf](m, b, FinestMask) }

// Children yields, in ascending order, the buckets that b becomes under finer:
// b alone if finer is m, and nothing if it is coarser or b is not a bucket of m.
func (m Mask) Children(b Bucket, finer Mask) iter.Seq[Bucket] {
	return descendants[Bucket](m, b, finer)
}

func descendants[T Bucket | Leaf](m Mask, b Bucket, finer Mask) iter.Seq[T] {
	return func(yield func(T) bool) {
		if finer < m || b > Bucket(m) {
			return
		}
		for child := int(b); child <= int(finer); child += m.Buckets() {
			if !yield(T(child)) {
				return
			}
		}
	}
}

// Slots returns the range of slots, ends included, whose named keys are in b.
func (m Mask) Slots(b Bucket) (first, last Slot) {
	first = Slot(reverseSlotBits(uint16(b)))
	return first, first | (Slots-1)>>bits.Len16(uint16(m))
}

// String formats m as in "0xF".
func (m Mask) String() string { return fmt.Sprintf("0x%X", uint16(m)) }
