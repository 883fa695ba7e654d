package dispatch

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/watch"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// WatchHere serves WATCH for a client whose watched keys are in set, and reports whether it has added them.
func (c *Conn) WatchHere(r Request, call *command.Call, set *watch.Set) (watched bool) {
	keys, space := call.Args[1:], call.Database.Space()
	if problem := set.RoomFor(keys); problem != "" {
		c.Fail(r, problem)
		return false
	}
	if !c.Session.InTask() && len(keys) > watchesAtOnce {
		c.TurnAway(r, tooMuch)
		return false
	}
	c.watched.Observe()
	// Each key is watched from some moment before the reply, which is all that WATCH promises.
	var ticket keyspace.Ticket
	var held bool
	for len(keys) > 0 {
		some, tx := keys[:min(len(keys), watchesAtOnce)], keyspace.Tx(nil)
		for again := true; again; again = c.Session.Again() {
			tx = c.Open(r, keyspace.Read, func(tx keyspace.Tx) bool { return areResident(tx, space, some) })
		}
		if tx == nil {
			return false
		}
		ticket, held = c.watched.Add(set, tx, r.Leaf(), space, some)
		keys = keys[len(some):]
		c.Session.Spend(time.Duration(len(some))*3*work.Item + command.OfBytes(command.TotalLength(some)))
	}
	start := len(*c.Session.Out())
	if c.Reply(r, command.AppendOK); held {
		c.Session.Hold(start, ticket, r.RequestID)
	}
	return true
}

// watchesAtOnce is the keys that WATCH adds in one step.
const watchesAtOnce = 32

func areResident(tx keyspace.Tx, space store.Space, keys [][]byte) bool {
	all := true
	for _, key := range keys {
		all = tx.Resident(space, key) && all
	}
	return all
}

// DropWatches empties a set that WatchHere has added to, for good.
func (d *Dispatcher) DropWatches(set *watch.Set) { d.watched.Drop(set) }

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
		if problem := t.Add(call, c.Session.InTask(), c.Client.Spend); problem != "" {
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
	if t.Flags&command.NeedsHub != 0 && !t.HasKeys {
		return c.AwaitHub(r)
	}
	return t.Flags&command.NeedsMap == 0 || c.NeedMap(r)
}

// ExecHere is Exec on this node, for a client whose watched keys are in set.
// Whatever it has to wait for, it waits for first, and then it starts over.
func (c *Conn) ExecHere(r Request, t *command.Transaction, set *watch.Set, durability oc.Durability) {
	if r.Slot = t.Slot; !c.MayExec(r, t) {
		return
	}
	intact, verdict := c.watched.Check(set, nil)
	if verdict == keyspace.Busy && t.HasKeys {
		// This finds its place in the line.
		if tx, _ := c.tryOpen(r, keyspace.Read, func(tx keyspace.Tx) bool { return set.Resident(tx, r.Leaf()) }); tx != nil {
			tx.Finish()
		}
	} else if !intact {
		c.leaveLine()
	}
	switch {
	case verdict != keyspace.Serve:
		c.TurnAway(r, verdict)
	case t.HasKeys && intact:
		terms := TermsOfAll(t, durability)
		if terms.Cost += set.Cost(); c.Session.InTask() && set.Cost() > 0 {
			// A task may sleep from here on, and only a job judges the watched keys again.
			terms.Cost = host.Never
		}
		c.Perform(r, &exec{c.watched, t, set, r.Leaf()}, terms)
	case t.HasKeys:
		if tx := c.Open(r, keyspace.Read, func(keyspace.Tx) bool { return true }); tx != nil {
			start := len(*c.Session.Out())
			c.Reply(r, c.Client.Version.AppendNullArray)
			c.Finish(r, tx, keyspace.Read, durability, start)
		}
	case intact && t.Flags&command.RunsScript != 0:
		c.execUnbound(r, t, durability)
	case intact:
		c.runKeyless(r,
			func(scope *command.Scope) time.Duration { return t.Cost() + scope.WeighAll(t) },
			func(dst []byte, scope *command.Scope) []byte { return scope.Exec(dst, t) })
	default:
		c.Reply(r, c.Client.Version.AppendNullArray)
	}
}

// exec is the Operation of a transaction that has keys.
type exec struct {
	watched     *watch.Registry
	transaction *command.Transaction
	watches     *watch.Set
	leaf        hashmask.Leaf
}

// OfTransaction returns the operation of a transaction that has keys, and watches none.
func OfTransaction(t *command.Transaction) Operation { return &exec{transaction: t} }

func (e *exec) Resident(tx keyspace.Tx) bool {
	watched := e.watches == nil || e.watches.Resident(tx, e.leaf)
	return e.transaction.Resident(tx) && watched
}

func (e *exec) Weigh(scope *command.Scope) time.Duration {
	return scope.WeighAll(e.transaction)
}

// Run judges the watched keys of a job once it has all its holds, which is when it takes effect.
func (e *exec) Run(dst []byte, a *Attempt) []byte {
	if a.InJob && e.watches != nil {
		var intact bool
		if intact, a.Verdict = e.watched.Check(e.watches, &e.leaf); !intact {
			return a.Version().AppendNullArray(dst)
		}
	}
	return a.Exec(dst, e.transaction)
}
