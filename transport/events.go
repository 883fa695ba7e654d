package transport

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// eventQueue keeps a slow or blocked log away from the loop. A nil queue
// discards everything.
type eventQueue struct {
	enabled func(drive.Level) bool
	queue   chan drive.Event
	dropped atomic.Int64
	drained chan struct{}
}

func newEventQueue(options Options) *eventQueue {
	if options.Event == nil {
		return nil
	}
	q := &eventQueue{
		enabled: options.Enabled,
		queue:   make(chan drive.Event, queuedEvents),
		drained: make(chan struct{}),
	}
	go q.deliver(options.Event)
	return q
}

func (q *eventQueue) push(event drive.Event) {
	if q == nil || q.enabled != nil && !q.enabled(event.Level) {
		return
	}
	// A flood of detail must leave room for what an operator needs to see.
	if event.Level < drive.Info && len(q.queue) >= queuedEvents/2 {
		q.dropped.Add(1)
		return
	}
	event.Attrs = slices.Clone(event.Attrs)
	select {
	case q.queue <- event:
	default:
		q.dropped.Add(1)
	}
}

func (q *eventQueue) deliver(handle func(drive.Event)) {
	defer close(q.drained)
	for event := range q.queue {
		handle(event)
		if count := q.dropped.Swap(0); count > 0 {
			handle(drive.Event{Level: drive.Warn, Name: "events dropped: the log is too slow", Attrs: []any{"count", count}})
		}
	}
}

// finish gives the last events a moment to be handled. Nothing is pushed after it.
func (q *eventQueue) finish() {
	if q == nil {
		return
	}
	close(q.queue)
	select {
	case <-q.drained:
	case <-time.After(eventTimeout):
	}
}
