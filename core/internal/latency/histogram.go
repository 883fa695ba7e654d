package latency

import (
	"iter"
	"math/bits"
	"time"
)

// The bounds double from the first, up to about 8 seconds.
const (
	firstBound = 4 * time.Microsecond
	bounds     = 22
)

// Histogram counts durations. The zero value is empty.
type Histogram struct {
	// counts ends with those beyond the last bound.
	counts [bounds + 1]uint64
	// seconds is the sum, which would overflow a Duration on a busy node.
	seconds float64
}

// Add counts one duration several times.
func (h *Histogram) Add(took time.Duration, times uint64) {
	h.counts[min(bounds, bits.Len64(uint64(max(took-1, 0)/firstBound)))] += times
	h.seconds += float64(took) * float64(times) * 1e-9
}

// Total returns the number of durations, and their sum.
func (h *Histogram) Total() (count uint64, seconds float64) {
	for _, n := range h.counts {
		count += n
	}
	return count, h.seconds
}

// AtMost yields each bound in rising order, with the number of durations that did not exceed it.
func (h *Histogram) AtMost() iter.Seq2[time.Duration, uint64] {
	return func(yield func(time.Duration, uint64) bool) {
		var count uint64
		for i, n := range h.counts[:bounds] {
			if count += n; !yield(firstBound<<i, count) {
				return
			}
		}
	}
}
