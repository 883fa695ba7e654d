package dispatch

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/waiting"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Room returns the node's. It is made at the first call, so that a node whose clients
// never wait does not observe its writes. No Tx may be open then.
func (d *Dispatcher) Room() *waiting.Room {
	if d.room == nil {
		d.room = waiting.NewRoom(d.Host, d.Backend, d.forwarder.Lease(), d.sessions.Nudge)
		d.sessions.CallBy(d.room.CallNext)
		d.observed.Observe(d.room.Changed)
	}
	return d.room
}

// MapChanged tells the waiters.
func (d *Dispatcher) MapChanged() {
	if d.room != nil {
		d.room.MapChanged()
	}
}

// Tick is due every heartbeat.
func (d *Dispatcher) Tick() {
	if d.room != nil {
		d.room.Tick()
	}
}

// Forwards reports whether the client cannot follow a redirect.
func (c *Conn) Forwards() bool { return c.forwards }

// SilentTicket returns that of the last Attempt that was Silent.
func (c *Conn) SilentTicket() keyspace.Ticket { return c.silent }

// Caller returns what forwards the connection's commands.
func (c *Conn) Caller() *forward.Caller {
	// A call may come back to this node, and must not find itself in the way.
	if c.leaveLine(); c.forwarding.caller == nil {
		c.forwarding.caller = c.forwarder.NewCaller()
	}
	return c.forwarding.caller
}

// CallFor returns a Keyed call as one to forward, for a job that is no errand.
func (c *Conn) CallFor(call *command.Call, job forward.Job) (_ *forward.Call, problem string) {
	k := &forward.Call{Job: job, Write: call.Is(trait.Write), Text: c.encode(call.Args)}
	k.Slot, k.Database, k.Durability, k.Version = call.Slot, call.Database, c.Durability(oc.DefaultDurability), c.Client.Version
	c.track(&k.Message)
	return k, tooLongToForward(k.Text)
}

// Ended notes for WAIT how such a call has ended, and returns the failure unless it was Answered.
func (c *Conn) Ended(k *forward.Call, outcome forward.Outcome) failure.Reason {
	if outcome == forward.Answered && k.Write && c.writes != nil {
		c.writes.NoteForwarded(k.Slot.Hash().Leaf(), k.Durability)
	}
	return (&errand{conn: c, worst: outcome}).failure()
}
