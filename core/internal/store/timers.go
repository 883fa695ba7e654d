package store

import "time"

// timer says when to look at the items with a mark.
type timer struct {
	at   time.Duration
	mark mark
}

// before breaks ties by mark, so that equal timers leave the heap together.
func (t timer) before(u timer) bool { return t.at < u.at || t.at == u.at && t.mark < u.mark }

// timers is a min-heap. It does not use container/heap, which would allocate for every push.
type timers []timer

func (h *timers) add(m *memory, t timer) {
	*h = push(m, *h, t, timerBytes)
	heap := *h
	for i := len(heap) - 1; i > 0 && heap[i].before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i], heap[(i-1)/2] = heap[(i-1)/2], heap[i]
	}
}

// pop removes the first timer, and all that equal it.
func (h *timers) pop() timer {
	heap := *h
	first := heap[0]
	for len(heap) > 0 && heap[0] == first {
		heap[0] = heap[len(heap)-1]
		heap = heap[:len(heap)-1]
		heap.sink(0)
	}
	*h = heap
	return first
}

func (h timers) sink(i int) {
	for child := 2*i + 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(h[i]) {
			return
		}
		h[i], h[child] = h[child], h[i]
	}
}
