package hashtable

import (
	"iter"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func (t *Table) bucket(row uint64) []byte {
	bucket := t.packed
	if !t.IsPacked() {
		bucket = t.rows.Get(row)
	}
	t.rows.Spend(work.Visit + 2*work.OfBytes(len(bucket)))
	return bucket
}

// All yields each pair. The table must not change meanwhile, and each pair is overwritten by the next.
func (t *Table) All() iter.Seq[*Pair] {
	return func(yield func(*Pair) bool) {
		var p Pair
		left := t.count
		for row := range uint64(max(t.buckets, 1)) {
			for ahead := row + 1; row%readAhead == 0 && ahead < min(uint64(t.buckets), row+2*readAhead); ahead++ {
				t.rows.Prefetch(ahead)
			}
			for rest := t.bucket(row); len(rest) > 0; {
				if rest, left = p.cut(rest), left-1; !yield(&p) {
					return
				}
			}
		}
		// A reply has promised Len elements.
		if left != 0 {
			panic(collection.Incomplete)
		}
	}
}

// Scan visits one bucket, and returns the cursor of the next; 0 starts and ends a scan. A key that is there
// throughout is visited, whatever changes between calls and on whichever copy. A cursor has 48 bits:
// a tag of the seed, and a position. That is a hash in reverse, in which order a bucket is one range.
func (t *Table) Scan(cursor uint64, visit func(*Pair)) (next uint64) {
	bucket, _, last := t.locate(cursor)
	var p Pair
	for len(bucket) > 0 {
		bucket = p.cut(bucket)
		visit(&p)
	}
	return t.cursorAfter(last)
}

// ScanOne is Scan for a bucket whose texts are too long for one reply. It goes only as far as the next key.
func (t *Table) ScanOne(cursor uint64, visit func(*Pair)) (next uint64) {
	bucket, from, last := t.locate(cursor)
	var p Pair
	for rest := bucket; len(rest) > 0; {
		if rest = p.cut(rest); t.position(&p) >= from {
			last = min(last, t.position(&p))
		}
	}
	for len(bucket) > 0 {
		if bucket = p.cut(bucket); t.position(&p) == last {
			visit(&p)
		}
	}
	return t.cursorAfter(last)
}

func (t *Table) position(p *Pair) uint32 {
	if t.rows.Spend(work.Visit); p.Key.IsStored() {
		return bits.Reverse32(p.hash)
	}
	return bits.Reverse32(t.hash(p.Key.Inline))
}

func (t *Table) tag() uint64 { return t.hasher.Sum(0, nil) >> 48 }

// locate returns a cursor's bucket, and the first and the last position that are left of that.
func (t *Table) locate(cursor uint64) (bucket []byte, from, last uint32) {
	if t.IsPacked() {
		t.reseed(0)
	}
	if cursor>>32 == t.tag() {
		from = uint32(cursor)
	}
	row, depth := uint64(0), 0
	if !t.IsPacked() {
		row, depth = t.bucketOf(bits.Reverse32(from))
	}
	return t.bucket(row), from, from | math.MaxUint32>>depth
}

func (t *Table) cursorAfter(position uint32) uint64 {
	if position == math.MaxUint32 {
		return 0
	}
	return t.tag()<<32 | uint64(position+1)
}

// Sample sets a slot to some key of a table that has one. In a packed table all are equally
// likely. Otherwise those of a bucket are, and a bucket by its share of all hashes.
func (t *Table) Sample(s *Slot, random *rand.Rand) {
	// Each bucket has a key on average.
	const tries = 1000
	*s = Slot{Found: true}
	for try := 0; len(s.bucket) == 0; try++ {
		if try == tries {
			panic(collection.Incomplete)
		}
		if !t.IsPacked() {
			s.row, _ = t.bucketOf(random.Uint32())
		}
		s.bucket = t.bucket(s.row)
	}
	pairs := 0
	for rest := s.bucket; len(rest) > 0; pairs++ {
		rest = s.cut(rest)
	}
	for range 1 + random.IntN(pairs) {
		s.from, s.to = s.to, len(s.bucket)-len(s.cut(s.bucket[s.to:]))
	}
}
