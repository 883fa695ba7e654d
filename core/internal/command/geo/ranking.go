package geo

import (
	"cmp"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// ranking orders matches by their distance. Places often share their coordinates, so it matters which of them come first.
// As in Valkey, a full sort is stable, and a partial one is the quicksort of Bentley and McIlroy.
type ranking struct {
	*work.Vector[match]
	// order is 1 or -1.
	order int
	spend work.Spend
}

// sort puts at least the first few in their places.
func (r *ranking) sort(wanted int) {
	// Pivots that are bad time after time would make it quadratic.
	if wanted < r.Len() && r.quicksort(0, r.Len(), wanted, 4*bits.Len(uint(r.Len()))) {
		return
	}
	r.Sort(r.spend, func(a, b *match) bool {
		return cmp.Or(r.order*cmp.Compare(a.meters, b.meters), a.after-b.after) < 0
	})
}

func (r *ranking) compare(i, j int) int {
	r.spend(work.Visit)
	return r.order * cmp.Compare(r.At(i).meters, r.At(j).meters)
}

// swap exchanges two runs.
func (r *ranking) swap(i, j, length int) {
	for n := range length {
		r.spend(work.Visit)
		a, b := r.At(i+n), r.At(j+n)
		*a, *b = *b, *a
	}
}

// median returns the place of the middle one of three.
func (r *ranking) median(a, b, c int) int {
	switch rising := r.compare(a, b) < 0; {
	case rising && r.compare(b, c) < 0, !rising && r.compare(b, c) > 0:
		return b
	case rising == (r.compare(a, c) < 0):
		return c
	}
	return a
}

func (r *ranking) pivot(from, to int) int {
	n := to - from
	middle, last, step := from+n/2, to-1, n/8
	switch {
	case n > 40:
		return r.median(r.median(from, from+step, from+2*step), r.median(middle-step, middle, middle+step), r.median(last-2*step, last-step, last))
	case n > 7:
		return r.median(from, middle, last)
	}
	return middle
}

// partition puts what is less than the first match at the start and what is more at the end, and counts both.
func (r *ranking) partition(from, to int) (less, more int) {
	// Equals gather before lowEqual and after highEqual, and what is from low to high is not yet known.
	lowEqual, low, high, highEqual := from+1, from+1, to-1, to-1
	for {
		for ; low <= high; low++ {
			if order := r.compare(low, from); order > 0 {
				break
			} else if order == 0 {
				r.swap(lowEqual, low, 1)
				lowEqual++
			}
		}
		for ; low <= high; high-- {
			if order := r.compare(high, from); order < 0 {
				break
			} else if order == 0 {
				r.swap(high, highEqual, 1)
				highEqual--
			}
		}
		if low > high {
			break
		}
		r.swap(low, high, 1)
		low, high = low+1, high-1
	}
	less, more = low-lowEqual, highEqual-high
	left, right := min(lowEqual-from, less), min(to-1-highEqual, more)
	r.swap(from, low-left, left)
	r.swap(low, to-right, right)
	return less, more
}

// quicksort gives up, and reports false, beyond some depth.
func (r *ranking) quicksort(from, to, wanted, depth int) bool {
	switch {
	case from >= wanted:
		return true
	case to-from < 7:
		for next := from + 1; next < to; next++ {
			for i := next; i > from && r.compare(i-1, i) > 0; i-- {
				r.swap(i-1, i, 1)
			}
		}
		return true
	case depth == 0:
		return false
	}
	r.swap(from, r.pivot(from, to), 1)
	less, more := r.partition(from, to)
	return r.quicksort(from, from+less, wanted, depth-1) && r.quicksort(to-more, to, wanted, depth-1)
}
