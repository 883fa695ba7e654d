package routing

import "strconv"

// EventKind is a kind of [Event].
type EventKind uint8

// The kinds of event.
const (
	// Ready follows the first map.
	Ready EventKind = iota + 1
	// MapUpdated comes with each newer map, the first included.
	MapUpdated
	// Connected says that a node has answered on a new connection.
	Connected
	// Disconnected says that a connection has ended, or could not be opened.
	Disconnected
	// Closed is for a driver to report its own end with.
	Closed
)

// String returns the kind in lower case.
func (k EventKind) String() string {
	if k < Ready || k > Closed {
		return "event " + strconv.Itoa(int(k))
	}
	return [...]string{"ready", "map updated", "connected", "disconnected", "closed"}[k-Ready]
}

// Event is a change in what a client knows or is connected to.
type Event struct {
	Kind EventKind
	// Address is the node's, for Connected and Disconnected.
	Address string
	// Err is the cause of a Disconnected, and nil if the connection ended in good order.
	Err error
	// MapVersion is that of the client's newest map, or 0 before the first.
	MapVersion uint64
}

func (c *Client) report(event Event) {
	if !c.keepsEvents || len(c.events) == maxEvents {
		return
	}
	if c.routes != nil {
		event.MapVersion = c.routes.Version
	}
	c.events = append(c.events, event)
}

// Events returns what has happened since it was last called, if [Config.Events] is set.
func (c *Client) Events() []Event {
	events := c.events
	c.events = nil
	return events
}
