package collection

import (
	"iter"
	"math"
	"math/bits"
	"math/rand/v2"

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
		for row := range uint64(max(t.buckets, 1)) {
			for ahead := row + 1; row%readAhead == 0 && ahead < min(uint64(t.buckets), row+2*readAhead); ahead++ {
				t.rows.Prefetch(ahead)
			}
			for rest := t.bucket(row); len(rest) > 0; {
				if rest = p.cut(rest); !yield(&p) {
					return
				}
			}
		}
	}
}

// Scan visits one bucket, and returns the cursor of the next; 0 starts and ends a scan. A key that is there
// throughout is visited, whatever changes between calls and on whichever copy. A cursor has 48 bits:
// some of the seed's, and the low bits of a hash in reverse, in which order a bucket is one range.
func (t *Table) Scan(cursor uint64, visit func(*Pair)) (next uint64) {
	tag, row, depth := t.seed>>48, uint64(0), 0
	if cursor>>32 != tag {
		cursor = 0
	}
	if !t.IsPacked() {
		row, depth = t.bucketOf(bits.Reverse32(uint32(cursor)))
	}
	var p Pair
	for rest := t.bucket(row); len(rest) > 0; {
		rest = p.cut(rest)
		visit(&p)
	}
	if position := (uint32(cursor) | math.MaxUint32>>depth) + 1; position != 0 {
		return tag<<32 | uint64(position)
	}
	return 0
}

// Sample sets a slot to some key of a table that has one. In a packed table all are equally
// likely. Otherwise those of a bucket are, and a bucket by its share of all hashes.
func (t *Table) Sample(s *Slot, random *rand.Rand) {
	// Each bucket has a key on average.
	const tries = 1000
	*s = Slot{Found: true}
	for try := 0; len(s.bucket) == 0; try++ {
		if try == tries {
			panic(Incomplete)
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
