package dispatch

import (
	"math"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// runOnKeys is the path of nearly every command: keyspace, handler, held reply.
func (c *Conn) runOnKeys(r Request, call *command.Call, durability oc.Durability) {
	intent := call.Flags.Intent()
	tx, verdict := c.Backend.Open(r.Leaf(), intent)
	if verdict == keyspace.Serve && !call.Resident(tx, call.Args) {
		verdict = abandon(tx)
	}
	if verdict != keyspace.Serve {
		c.TurnAway(r, verdict)
		return
	}
	out := c.Session.Out()
	start := len(*out)
	*out = c.Seal(c.Runner.Run(c.Begin(*out, r), &c.Client, tx, call), start)
	c.Finish(r, tx, intent, durability, start)
}

func (c *Conn) runHere(r Request, call *command.Call, durability oc.Durability) {
	switch {
	case call.Route == command.Quit:
		c.Reply(r, command.AppendOK)
		c.Session.CloseAfterReplies()
	case call.Route == command.Watch:
		c.WatchHere(r, call, &c.watches)
	case call.Is(command.NeedsMap) && !c.NeedMap(r):
	case call.Route == command.NodeWide:
		c.runNodeWide(r, call, durability)
	default:
		c.Reply(r, func(dst []byte) []byte { return c.Runner.RunKeyless(dst, &c.Client, call) })
	}
}

// Open opens the request's leaf, if resident finds its keys in memory. It returns
// nil if it has turned the request away.
func (c *Conn) Open(r Request, intent keyspace.Intent, resident func(keyspace.Tx) bool) keyspace.Tx {
	tx, verdict := c.TryOpen(r, intent, resident)
	if verdict != keyspace.Serve {
		c.TurnAway(r, verdict)
	}
	return tx
}

// TryOpen is Open for a caller that deals with the verdict itself.
func (c *Conn) TryOpen(r Request, intent keyspace.Intent, resident func(keyspace.Tx) bool) (keyspace.Tx, keyspace.Verdict) {
	switch tx, verdict := c.Backend.Open(r.Leaf(), intent); {
	case verdict != keyspace.Serve:
		return nil, verdict
	case !resident(tx):
		return nil, abandon(tx)
	default:
		return tx, verdict
	}
}

// notResident is the verdict on a command whose keys are being loaded.
const notResident keyspace.Verdict = math.MaxUint8

// abandon ends a Tx that has changed nothing, to wait for the disk.
func abandon(tx keyspace.Tx) keyspace.Verdict {
	tx.Finish()
	return notResident
}

// Finish ends a command whose reply is at (*c.Session.Out())[start:], and holds that if it must.
func (c *Conn) Finish(r Request, tx keyspace.Tx, intent keyspace.Intent, durability oc.Durability, start int) {
	async := intent != keyspace.Read && c.applyDurability(tx, durability) == oc.Async
	ticket, held := tx.Finish()
	// Async covers a command's own write. One that wrote nothing is a read.
	async = async && ticket.Wrote
	if ticket.Wrote && c.writes != nil {
		c.writes.note(c.Backend, ticket, held && async)
	}
	if held && !async {
		c.Session.Hold(start, ticket, r.RequestID)
	}
}

// Durability returns that of a write, which is the node's unless it asked for another.
func (d *Dispatcher) Durability(asked oc.Durability) oc.Durability {
	if asked == oc.DefaultDurability {
		return d.Backend.Durability()
	}
	return asked
}

// applyDurability settles the durability of a write, and asks for a sync if it needs one.
func (c *Conn) applyDurability(tx keyspace.Tx, durability oc.Durability) oc.Durability {
	if durability = c.Durability(durability); durability == oc.Synced {
		tx.Sync()
	}
	return durability
}
