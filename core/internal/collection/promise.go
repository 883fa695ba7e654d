package collection

import (
	"iter"
	"math/rand/v2"
)

// A restore brings whatever a file had, so a stored count may be wrong. Yet a reply
// states its length before its elements, and one that falls short would hang its client.

// mostCount is more than any collection has of anything, and safe to add up.
const mostCount = 1 << 40

// CutCount is CutUint for a number of things.
func CutCount(data []byte) (count int, rest []byte) {
	n, rest := CutUint(data)
	Expect(n <= mostCount)
	return int(n), rest
}

// Expect fails the request unless something holds that does in every sound collection.
func Expect(holds bool) {
	if !holds {
		panic(Incomplete)
	}
}

// Exactly yields the first n elements of a sequence, which is expected to have them.
func Exactly[T any](n int, all iter.Seq[T]) iter.Seq[T] {
	return func(yield func(T) bool) {
		if n == 0 {
			return
		}
		left := n
		for element := range all {
			if left--; !yield(element) || left <= 0 {
				Expect(n > 0)
				return
			}
		}
		panic(Incomplete)
	}
}

// Draw returns a place among n, of which there is expected to be one.
func Draw(random *rand.Rand, n int) int {
	Expect(n > 0)
	return random.IntN(n)
}
