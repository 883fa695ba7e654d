package loadgen

import (
	"math"
	"math/bits"
	"sync/atomic"
	"time"
)

// Each power of two has 1<<fineBits bins, so a percentile is less than 1% too high.
const (
	fineBits = 7
	binCount = (64 - fineBits) << fineBits
)

// histogram counts durations of any length in a fixed space. It is safe for concurrent use.
type histogram struct {
	bins    [binCount]atomic.Int64
	longest atomic.Int64
}

func binOf(d time.Duration) int {
	shift := max(0, bits.Len64(uint64(d))-fineBits-1)
	return shift<<fineBits + int(d>>shift)
}

// topOf returns the longest duration in a bin.
func topOf(bin int) time.Duration {
	shift := max(0, bin>>fineBits-1)
	return time.Duration(uint64(bin-shift<<fineBits+1)<<shift - 1)
}

func (h *histogram) add(d time.Duration, count int64) {
	d = max(d, 0)
	h.bins[binOf(d)].Add(count)
	for old := h.longest.Load(); int64(d) > old && !h.longest.CompareAndSwap(old, int64(d)); {
		old = h.longest.Load()
	}
}

func (h *histogram) count() (count int64) {
	for bin := range h.bins {
		count += h.bins[bin].Load()
	}
	return count
}

// quantile returns a duration that this share of those counted do not exceed.
func (h *histogram) quantile(share float64) time.Duration {
	left := int64(math.Ceil(share * float64(h.count())))
	for bin := range h.bins {
		if left -= h.bins[bin].Load(); left <= 0 {
			return min(topOf(bin), time.Duration(h.longest.Load()))
		}
	}
	return time.Duration(h.longest.Load())
}
