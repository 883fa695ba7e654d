package client

import "github.com/hashmask-kv/hashmask/core/routing"

// Event is a change in what a client knows or is connected to. See [Options.OnEvent].
type Event = routing.Event

// EventKind is a kind of [Event].
type EventKind = routing.EventKind

const (
	// EventReady comes once, when the client has its first map.
	EventReady = routing.Ready
	// EventMapUpdated comes with each newer map, the first included.
	EventMapUpdated = routing.MapUpdated
	// EventConnected says that a node has answered on a new connection.
	EventConnected = routing.Connected
	// EventDisconnected says that a connection has ended, or could not be opened.
	EventDisconnected = routing.Disconnected
	// EventClosed is the last event, and is never missed. Close does not wait for it.
	EventClosed = routing.Closed
)

const maxQueuedEvents = 1024

// eventQueue keeps a slow handler away from the calls. A nil one discards everything.
type eventQueue chan Event

func newEventQueue(handle func(Event)) eventQueue {
	if handle == nil {
		return nil
	}
	q := make(eventQueue, maxQueuedEvents)
	go func() {
		var version uint64
		for event := range q {
			version = event.MapVersion
			handle(event)
		}
		handle(Event{Kind: EventClosed, MapVersion: version})
	}()
	return q
}

func (q eventQueue) push(events []Event) {
	for _, event := range events {
		select {
		case q <- event:
		default:
		}
	}
}

func (q eventQueue) finish() {
	if q != nil {
		close(q)
	}
}
