package session

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func (c *session) multi() {
	if c.client.Transaction != nil {
		c.fail(request{}, "ERR MULTI calls can not be nested")
		return
	}
	c.client.Transaction = new(command.Transaction)
	out := c.out()
	*out = command.AppendOK(*out)
}

func (c *session) discard() {
	if c.client.Transaction == nil {
		c.fail(request{}, "ERR DISCARD without MULTI")
		return
	}
	c.endTransaction()
	out := c.out()
	*out = command.AppendOK(*out)
}

func (c *session) endTransaction() {
	c.client.Transaction = nil
	c.unwatch()
}

// refuseMalformed answers a command that could not be prepared. cmd may be nil.
func (c *session) refuseMalformed(r request, cmd *command.Command, problem string) {
	switch {
	case cmd != nil && cmd.Route == command.Exec:
		c.endTransaction()
		problem = command.Aborted(problem)
	case c.client.Transaction != nil:
		c.client.Transaction.Refused = true
	}
	c.fail(r, problem)
}

// enqueue redirects at once, as clients expect. A bucket that is only not ready
// yet is left for EXEC to wait for.
func (c *session) enqueue(r request, cmd *command.Command, args [][]byte) {
	t := c.client.Transaction
	if cmd.HasKeys() && !c.port.forwards() {
		switch tx, verdict := c.set.backend.Open(r.leaf(), keyspace.Read); verdict {
		case keyspace.Serve:
			tx.Finish()
		case keyspace.Elsewhere, keyspace.Lost:
			t.Refused = true
			c.turnAway(r, verdict)
			return
		}
	}
	// Once a watched key has changed, Valkey's EXEC gives null whatever slots follow.
	crosses := cmd.HasKeys() && t.HasKeys && r.slot != t.Slot && t.Problem() == ""
	if !crosses || !c.watches.anyChanged() {
		if problem := t.Add(cmd, r.slot, args); problem != "" {
			c.refuseMalformed(r, cmd, problem)
			return
		}
	}
	out := c.out()
	*out = resp.AppendSimple(*out, "QUEUED")
}

func (c *session) exec() {
	if c.client.Transaction == nil {
		c.fail(request{}, "ERR EXEC without MULTI")
		return
	}
	if c.runTransaction(request{}, c.client.Transaction, opencluster.DefaultDurability); c.flow != waiting {
		c.endTransaction()
	}
}

// runTransaction runs all of t or nothing. Whatever it has to wait for, it waits
// for first, and then it starts over.
func (c *session) runTransaction(r request, t *command.Transaction, durability opencluster.Durability) {
	if problem := t.Problem(); problem != "" {
		c.fail(r, problem)
		return
	}
	if t.Flags&command.NeedsMap != 0 && !c.needMap(r) {
		return
	}
	r.slot = t.Slot
	if r.command == opencluster.DoOnce && t.HasKeys {
		c.runOnce(r, t.Flags.Intent(), durability, t.Resident,
			func(dst []byte, tx keyspace.Tx) []byte { return c.set.runner.Exec(dst, &c.client, tx, t) })
		return
	}
	intact, verdict := c.checkWatches()
	intent := keyspace.Read
	if intact {
		intent = t.Flags.Intent()
	}
	var tx keyspace.Tx
	if verdict == keyspace.Serve && t.HasKeys {
		if tx, verdict = c.set.backend.Open(r.leaf(), intent); verdict == keyspace.Serve && intact && !t.Resident(tx) {
			verdict = abandon(tx)
		}
	}
	if verdict != keyspace.Serve {
		c.turnTransactionAway(r, verdict)
		return
	}
	out := c.out()
	start := len(*out)
	if intact {
		*out = r.seal(c.set.runner.Exec(r.begin(*out), &c.client, tx, t), start)
	} else {
		*out = r.seal(c.client.Version.AppendNullArray(r.begin(*out)), start)
	}
	if tx != nil {
		c.finish(tx, intent, durability, start, r)
	}
}

func (c *session) turnTransactionAway(r request, verdict keyspace.Verdict) {
	switch why, refuse := c.divert(r, r.leaf(), verdict); {
	case !refuse:
	case r.isValkey() && (why == outOfMemory || why == tooFewCopies):
		word, _, text := why.describe()
		c.fail(r, command.Aborted(word+" "+text))
	default:
		c.refuse(r, why)
	}
}
