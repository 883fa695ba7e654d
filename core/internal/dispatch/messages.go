package dispatch

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/bus"
	"github.com/hashmask-kv/hashmask/core/internal/command"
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
const publishing = command.Publishes

// Lease returns the node's.
func (d *Dispatcher) Lease() time.Duration { return d.forwarder.Lease() }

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
// messages. Those without keys stay in order among themselves, and scripts wait only for those.
func (c *Conn) mayPublish(flags command.Flags, keyed bool) bool {
	s, last := c.Session, c.published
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
