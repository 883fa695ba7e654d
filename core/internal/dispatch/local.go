package dispatch

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// onKeys is the Operation of a Keyed call.
type onKeys struct{ call command.Call }

func (k *onKeys) Resident(tx keyspace.Tx) bool             { return k.call.Resident(tx) }
func (k *onKeys) Weigh(scope *command.Scope) time.Duration { return scope.Weigh(&k.call) }
func (k *onKeys) Run(dst []byte, a *Attempt) []byte        { return a.Run(dst, &k.call) }

// OnKeys returns the operation of a Keyed call, which is valid until the connection's next.
func (c *Conn) OnKeys(call *command.Call) Operation {
	if c.Session.InTask() {
		return &onKeys{*call}
	}
	c.onKeys.call = *call
	return &c.onKeys
}

// TermsOf returns those of a Keyed call.
func TermsOf(call *command.Call, durability oc.Durability) Terms {
	script := call.Is(command.RunsScript)
	return Terms{Intent: call.Flags.Intent(), Durability: durability, Cost: call.Cost(), EvenIfFull: script, Script: script}
}

// TermsOfAll returns those of a transaction.
func TermsOfAll(t *command.Transaction, durability oc.Durability) Terms {
	return Terms{Intent: t.Flags.Intent(), Durability: durability, Cost: t.Cost(), EvenIfFull: t.RunsWhenFull(), Script: t.Flags&command.RunsScript != 0}
}

// runKeyless answers a request that needs no leaf, in turns if its estimate calls for that.
func (c *Conn) runKeyless(r Request, weigh func(*command.Scope) time.Duration, run func([]byte, *command.Scope) []byte) {
	switch {
	case c.Session.InTask():
		scope := c.Runner.Long(&c.Client, nil, limits.Reply)
		end := run(nil, scope)
		scope.Spilled().Add(end)
		c.deliver(r, c.frame(r, *scope.Spilled()), false, unordered, c.announce(scope, nil))
	case weigh(c.Runner.Brief(nil, &c.Client, nil, 0)) > command.Brief(&c.Host.Work):
		c.Session.Prolong()
	default:
		out := c.Session.Out()
		start, dst := len(*out), c.Begin(*out, r)
		scope := c.Runner.Brief(dst, &c.Client, nil, limits.Reply)
		c.finishKeyless(r, scope, run(dst, scope), start)
	}
}

func (c *Conn) runHere(r Request, call *command.Call, durability oc.Durability) {
	switch {
	case call.Route == command.Quit:
		c.Reply(r, command.AppendOK)
		c.Session.CloseAfterReplies()
	case call.Route == command.Watch:
		c.WatchHere(r, call, &c.watches)
	case call.Is(command.NeedsMap) && !c.NeedMap(r):
	case call.Is(command.NeedsHub) && !c.AwaitHub(r):
	case call.Route == command.NodeWide:
		c.runNodeWide(r, call, durability)
	case call.Is(command.RunsScript):
		c.runUnboundCall(r, *call, durability)
	default:
		c.runKeyless(r,
			func(scope *command.Scope) time.Duration { return call.Cost() + scope.Weigh(call) },
			func(dst []byte, scope *command.Scope) []byte { return scope.Run(dst, call) })
	}
}

// Open opens the request's leaf, if resident finds its keys in memory. It returns
// nil if it has turned the request away.
func (c *Conn) Open(r Request, intent keyspace.Intent, resident func(keyspace.Tx) bool) keyspace.Tx {
	tx, verdict := c.tryOpen(r, intent, resident)
	if verdict != keyspace.Serve {
		c.TurnAway(r, verdict)
	} else {
		c.leaveLine()
	}
	return tx
}

// tryOpen is Open for a caller that deals with the verdict itself.
func (c *Conn) tryOpen(r Request, intent keyspace.Intent, resident func(keyspace.Tx) bool) (keyspace.Tx, keyspace.Verdict) {
	tx, verdict := c.Backend.Open(r.Leaf(), intent)
	if verdict == keyspace.Serve && c.line.IsEmpty() {
		if resident(tx) {
			return tx, verdict
		}
		if verdict = abandon(tx); verdict == keyspace.Busy {
			// It has to find out which key is held.
			tx, verdict = c.Backend.Open(r.Leaf(), intent)
		}
	}
	if verdict != keyspace.Serve {
		return nil, verdict
	}
	if c.usher = (usher{Tx: tx, conn: c, leaf: r.Leaf()}); resident(&c.usher) {
		return tx, verdict
	}
	if verdict = abandon(tx); c.usher.queued {
		verdict = keyspace.Busy
	}
	return nil, verdict
}

// abandon ends a Tx that has changed nothing, to wait for a job or the disk.
func abandon(tx keyspace.Tx) keyspace.Verdict {
	blocked := tx.Blocked()
	if tx.Finish(); blocked {
		return keyspace.Busy
	}
	return notResident
}

// AwaitRows ends a Tx that has changed nothing, and turns the request away until the rows that it has asked for may be in memory.
func (c *Conn) AwaitRows(r Request, tx keyspace.Tx) {
	tx.Finish()
	c.TurnAway(r, notResident)
}

// Finish ends a command whose reply is at (*c.Session.Out())[start:], and holds that if it must.
func (c *Conn) Finish(r Request, tx keyspace.Tx, intent keyspace.Intent, durability oc.Durability, start int) {
	async := intent != keyspace.Read && c.applyDurability(tx, durability) == oc.Async
	if ticket, held := tx.Finish(); c.mustHold(&ticket, intent, held, async) {
		c.Session.Hold(start, ticket, r.RequestID)
	}
}

// mustHold notes what a command has written, and reports whether its reply waits for its ticket.
func (c *Conn) mustHold(ticket *keyspace.Ticket, intent keyspace.Intent, held, async bool) bool {
	// What a read stores, as PFCOUNT does, is like an expiry: its reply waits for that, but it can be sent again.
	ticket.Wrote = ticket.Wrote && intent != keyspace.Read
	// Async covers a command's own write. One that wrote nothing is a read.
	async = async && ticket.Wrote
	if ticket.Wrote && c.writes != nil {
		c.writes.Note(c.Backend, *ticket, held && async)
	}
	return held && !async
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
