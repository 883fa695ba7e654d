package world

import "time"

// Timer calls a function at a true time. Setting it again allocates nothing.
type Timer struct {
	world *World
	fire  func()
	// place is one more than its index in the heap, and zero if it is not set.
	place int
}

// NewTimer returns a timer that is not set.
func (w *World) NewTimer(fire func()) *Timer { return &Timer{world: w, fire: fire} }

// After calls fire once, after a delay.
func (w *World) After(delay time.Duration, fire func()) { w.NewTimer(fire).Set(w.now + delay) }

// Poll calls done now and then at each interval, until it returns true.
func (w *World) Poll(interval time.Duration, done func() bool) {
	timer := w.NewTimer(nil)
	timer.fire = func() {
		if !done() {
			timer.Set(w.now + interval)
		}
	}
	timer.fire()
}

// Set replaces the timer's time. Timers for one instant fire in the order set.
func (t *Timer) Set(at time.Duration) {
	heap := &t.world.timers
	heap.sets++
	if t.place == 0 {
		heap.entries = append(heap.entries, entry{})
		t.place = len(heap.entries)
	}
	heap.settle(t.place-1, entry{at: max(at, t.world.now), order: heap.sets, timer: t})
}

// Stop keeps the timer from firing.
func (t *Timer) Stop() {
	if t.place != 0 {
		t.world.timers.remove(t.place - 1)
	}
}

// IsSet reports whether the timer is waiting to fire.
func (t *Timer) IsSet() bool { return t.place != 0 }

type entry struct {
	at    time.Duration
	order uint64
	timer *Timer
}

func (e *entry) before(other *entry) bool {
	return e.at < other.at || e.at == other.at && e.order < other.order
}

// timerHeap is typed because container/heap would box an entry for each event.
type timerHeap struct {
	entries []entry
	sets    uint64
}

func (h *timerHeap) remove(i int) {
	h.entries[i].timer.place = 0
	last := len(h.entries) - 1
	moved := h.entries[last]
	h.entries = h.entries[:last]
	if i < last {
		h.settle(i, moved)
	}
}

// settle puts e into the hole at i, and moves it to where it belongs.
func (h *timerHeap) settle(i int, e entry) {
	entries := h.entries
	for i > 0 && e.before(&entries[(i-1)/2]) {
		h.put(i, entries[(i-1)/2])
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(entries); child = 2*i + 1 {
		if child+1 < len(entries) && entries[child+1].before(&entries[child]) {
			child++
		}
		if !entries[child].before(&e) {
			break
		}
		h.put(i, entries[child])
		i = child
	}
	h.put(i, e)
}

func (h *timerHeap) put(i int, e entry) { h.entries[i], e.timer.place = e, i+1 }
