package dispatch

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/bus"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Attachment is what another package keeps for a connection.
type Attachment interface {
	Size() int
	Close()
}

// unordered stands for the ticket of a request without keys that has published.
var unordered = keyspace.Ticket{Reign: math.MaxUint64, Wrote: true}

// publishing has the flags of commands that may publish.
const publishing = command.Publishes | command.RunsScript

// EndPushes ends the connection's subscriptions and its tracking.
func (c *Conn) EndPushes() {
	if c.Subscriber != nil {
		c.Subscriber.Close()
	}
	if c.Tracker != nil {
		c.Tracker.Close()
	}
}

// Lease returns the node's.
func (d *Dispatcher) Lease() time.Duration { return d.forwarder.Lease() }

// Find returns a client's connection, or nil.
func (d *Dispatcher) Find(id int64) *Conn {
	d.Host.Work.Visits(d.sessions.Len())
	for s := range d.sessions.All() {
		if c := Of(s); c.Client.ID == id && !s.IsShared() {
			return c
		}
	}
	return nil
}

// track tells a message's primary what to remember for a client that tracks keys.
func (c *Conn) track(m *forward.Message) {
	if t := c.Client.Tracking; t != nil {
		// CLIENT CACHING inside a transaction takes effect only here, and too late.
		m.Tracker, m.Broadcast = t.ID, t.Broadcast
		m.Tracked = t.Records() || c.Client.Transaction != nil && c.Client.Transaction.Has("client|caching")
	}
}

// Observe adds an observer of the keyspace. No Tx may be open.
func (d *Dispatcher) Observe(observer keyspace.Observer) { d.observed.Observe(observer) }

// AwaitHub reports whether the node has the cluster's subscriptions, and room for
// more messages. If not, the request waits or has been refused.
func (c *Conn) AwaitHub(r Request) bool {
	if !c.NeedMap(r) {
		return false
	}
	for c.waits == ForAnything && (!c.Bus.Want() || c.Bus.IsFull()) {
		if c.Bus.IsCutOff() {
			c.Refuse(r, NoHub)
			return false
		}
		if c.Session.Park(host.Never); !c.Session.Again() {
			return false
		}
	}
	return true
}

// mayPublish makes a request wait while its messages could overtake the connection's earlier writes or
// messages. Those without keys stay in order among themselves, and so do scripts in one slot.
func (c *Conn) mayPublish(flags command.Flags, slot hashmask.Slot) bool {
	s, last, keyed := c.Session, c.published, slot != noSlot
	if !s.IsHolding() {
		c.publishesIn = manySlots
	}
	// A script that only reads cannot publish, and the callers that share a connection in frames have no order.
	if flags&(command.Write|command.Publishes) != 0 && (keyed || flags&command.RunsScript != 0) && c.framer == nil {
		if c.publishesIn != manySlots && c.publishesIn != slot && s.IsHolding() {
			s.Park(host.Never)
			return false
		}
		c.publishesIn = slot
	}
	switch {
	case !s.IsHolding(), c.waits != ForAnything:
		return true
	case flags&command.Publishes == 0 && (last == nil || last.Fate() != keyspace.Pending):
		return true
	case !keyed && last != nil && s.IsBehind(last):
		return true
	}
	s.Park(host.Never)
	return false
}

// slotOrNone returns noSlot for a call without keys.
func slotOrNone(call *command.Call) hashmask.Slot {
	if call.HasKeys() {
		return call.Slot
	}
	return noSlot
}

// announce sends a scope's messages on their way, and returns what its reply has to wait for, or nil.
func (c *Conn) announce(scope *command.Scope, source *bus.Source) session.Gate {
	outbox := scope.TakeOutbox()
	if outbox.IsEmpty() {
		return nil
	}
	batch := c.Bus.Submit(outbox, source)
	if !outbox.Published {
		return nil
	}
	if source == nil {
		c.published = batch
	}
	return batch
}

// finishKeyless ends a reply that was begun at start, and holds it if its request has published.
func (c *Conn) finishKeyless(r Request, scope *command.Scope, reply []byte, start int) {
	if *c.Session.Out() = c.Seal(reply, start); scope.HasMessages() {
		c.Session.Hold(start, unordered, r.RequestID)
		c.Session.SetGate(c.announce(scope, nil))
	}
}

// finishAnnouncing is Finish for a command that has messages.
func (c *Conn) finishAnnouncing(r Request, a *Attempt, intent keyspace.Intent, start int) {
	async := intent != keyspace.Read && c.applyDurability(a.Tx, a.Durability) == oc.Async
	ticket, held := a.Tx.Finish()
	gate := c.announce(a.Scope, &bus.Source{Ticket: ticket, Held: held})
	if held = c.mustHold(&ticket, intent, held, async); held || gate != nil {
		// A request that has published must not be sent again, even if it has only read.
		ticket.Wrote = ticket.Wrote || gate != nil
		c.Session.Hold(start, ticket, r.RequestID)
		c.Session.SetGate(gate)
	}
}

// deliver is the session's Deliver for a reply that may have a gate.
func (c *Conn) deliver(r Request, reply host.Chain, held bool, ticket keyspace.Ticket, gate session.Gate) {
	ticket.Wrote = ticket.Wrote || gate != nil
	if c.Session.Deliver(reply, held || gate != nil, ticket, r.RequestID); gate != nil {
		c.Session.SetGate(gate)
	}
}
