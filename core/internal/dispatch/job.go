package dispatch

import (
	"cmp"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/bus"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/line"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// job is an Operation that spans turns. Its session's task sleeps while the node gives it those.
type job struct {
	keyspace.Job
	attempt Attempt
	// end is the end of the reply, after what the scope has spilled.
	end   []byte
	async bool
	gate  session.Gate
}

func (j *job) memory() int {
	switch {
	case j == nil:
		return 0
	case j.attempt.Scope == nil:
		return j.Memory()
	}
	return j.Memory() + j.attempt.Mark(j.end) + j.attempt.Memory()
}

func (j *job) isOver() bool {
	progress, _, _ := j.Progress()
	return progress != keyspace.Running
}

func (c *Conn) runAsJob(r Request, op Operation, terms *Terms, intent keyspace.Intent, full bool) keyspace.Verdict {
	if c.mustGiveWay(r.Leaf(), op) {
		return keyspace.Busy
	}
	if terms.Script {
		if c.scriptJobs == limits.ScriptJobs {
			return keyspace.Busy
		}
		c.scriptJobs++
		defer c.endScriptJob()
	}
	j, before := &job{attempt: Attempt{InJob: true, Full: full, Durability: terms.Durability}}, c.Client
	room, bounded := cmp.Or(terms.Room, limits.Reply), terms.Room != 0
	var verdict keyspace.Verdict
	j.Job, verdict = c.Backend.Start(r.Leaf(), intent, func(tx keyspace.Tx) {
		op.Resident(tx)
		c.leaveLine()
		a := &j.attempt
		a.Tx, a.Scope = tx, c.Runner.Long(&c.Client, tx, room)
		if full {
			a.SetLack(lackText(c.lack))
		}
		j.end = op.Run(nil, a)
		j.async = intent != keyspace.Read && a.Verdict == keyspace.Serve && c.applyDurability(tx, a.Durability) == oc.Async
		if a.Verdict == keyspace.Serve && a.HasMessages() && (!bounded || !a.Cramped()) {
			// They take their place before its holds end, and leave even if the client has gone.
			j.gate = c.announce(a.Scope, &bus.Source{Ticket: keyspace.Ticket{Leaf: r.Leaf()}, Job: j})
		}
	})
	if verdict != keyspace.Serve {
		return verdict
	}
	c.job = j
	c.Session.Await(j.isOver)
	c.job = nil
	progress, ticket, held := j.Progress()
	switch {
	case progress == keyspace.Broken:
		// A transaction may have changed the connection too.
		c.Client = before
		return broken
	case j.attempt.Verdict != keyspace.Serve:
		return j.attempt.Verdict
	case terms.Room != 0 && j.attempt.Cramped():
		return NoRoom
	case j.attempt.Silent:
		c.silent = ticket
		return keyspace.Serve
	}
	reply := j.attempt.Spilled()
	if reply.Add(j.end); !terms.Bare {
		*reply = c.frame(r, *reply)
	}
	held = c.mustHold(&ticket, intent, held, j.async)
	c.deliver(r, *reply, held, ticket, j.gate)
	return keyspace.Serve
}

func (d *Dispatcher) endScriptJob() {
	if d.scriptJobs--; d.scriptJobs == limits.ScriptJobs-1 {
		d.sessions.Stir()
	}
}

// mustGiveWay reports whether a new job would overtake a request that waits, and if so puts it in line.
func (c *Conn) mustGiveWay(leaf hashmask.Leaf, op Operation) bool {
	if c.line.IsEmpty() {
		return false
	}
	if all := (line.Place{Leaf: leaf, Whole: true}); c.isBehind(all) {
		c.queueAt(all)
		return true
	}
	return !op.Resident(&usher{conn: c, leaf: leaf})
}
