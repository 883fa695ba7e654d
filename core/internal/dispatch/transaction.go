package dispatch

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/watch"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// WatchHere serves WATCH for a client whose watched keys are in set, and reports whether it has added them.
func (c *Conn) WatchHere(r Request, call *command.Call, set *watch.Set) (watched bool) {
	keys := call.Args[1:]
	if problem := set.RoomFor(keys); problem != "" {
		c.Fail(r, problem)
		return false
	}
	c.watched.Observe()
	tx := c.Open(r, keyspace.Read, func(tx keyspace.Tx) bool { return call.Resident(tx, call.Args) })
	if tx == nil {
		return false
	}
	ticket, held := c.watched.Add(set, tx, r.Leaf(), keys)
	start := len(*c.Session.Out())
	if c.Reply(r, command.AppendOK); held {
		c.Session.Hold(start, ticket, r.RequestID)
	}
	return true
}

// ClearWatches empties a set that WatchHere has added to.
func (d *Dispatcher) ClearWatches(set *watch.Set) { d.watched.Clear(set) }

// Unwatch forgets the connection's watched keys, wherever they are kept.
func (c *Conn) Unwatch() {
	if c.watched.Clear(&c.watches); c.forwarding.watch != nil {
		c.forwarding.watch.Release()
		c.forwarding.watch = nil
	}
}

// EndTransaction leaves MULTI, and forgets the watched keys.
func (c *Conn) EndTransaction() {
	c.Client.Transaction = nil
	c.Unwatch()
}

// Enqueue adds a call to the connection's transaction, and answers. It redirects at
// once, as clients expect. A bucket that is only not ready yet is left for Exec to wait for.
func (c *Conn) Enqueue(id session.RequestID, call *command.Call) {
	r, t := Request{id, call.Slot}, c.Client.Transaction
	if call.HasKeys() && !c.forwards {
		switch tx, verdict := c.Backend.Open(r.Leaf(), keyspace.Read); verdict {
		case keyspace.Serve:
			tx.Finish()
		case keyspace.Elsewhere, keyspace.Lost:
			t.Refused = true
			c.TurnAway(r, verdict)
			return
		}
	}
	// Once a watched key has changed, Valkey's EXEC gives null whatever slots follow.
	crosses := call.HasKeys() && t.HasKeys && r.Slot != t.Slot && t.Problem() == ""
	if !crosses || !c.watches.AnyChanged() {
		if problem := t.Add(call); problem != "" {
			t.Refused = true
			c.Fail(r, problem)
			return
		}
	}
	c.Reply(r, func(dst []byte) []byte { return resp.AppendSimple(dst, "QUEUED") })
}

// MayExec reports whether a transaction can start. If not, it waits or has been answered.
func (c *Conn) MayExec(r Request, t *command.Transaction) bool {
	if problem := t.Problem(); problem != "" {
		c.Fail(r, problem)
		return false
	}
	return t.Flags&command.NeedsMap == 0 || c.NeedMap(r)
}

// ExecHere is Exec on this node, for a client whose watched keys are in set.
// Whatever it has to wait for, it waits for first, and then it starts over.
func (c *Conn) ExecHere(r Request, t *command.Transaction, set *watch.Set, durability oc.Durability) {
	if r.Slot = t.Slot; !c.MayExec(r, t) {
		return
	}
	intact, verdict := c.watched.Check(set)
	intent := keyspace.Read
	if intact {
		intent = t.Flags.Intent()
	}
	var tx keyspace.Tx
	if verdict == keyspace.Serve && t.HasKeys {
		tx, verdict = c.TryOpen(r, intent, func(tx keyspace.Tx) bool { return !intact || t.Resident(tx) })
	}
	if verdict != keyspace.Serve {
		c.TurnAway(r, verdict)
		return
	}
	start := len(*c.Session.Out())
	if intact {
		c.Reply(r, func(dst []byte) []byte { return c.Runner.Exec(dst, &c.Client, tx, t) })
	} else {
		c.Reply(r, c.Client.Version.AppendNullArray)
	}
	if tx != nil {
		c.Finish(r, tx, intent, durability, start)
	}
}
