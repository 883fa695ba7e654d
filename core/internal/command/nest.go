package command

import (
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// This file lets a script's handler run other commands, as part of its request and on that one's Draft.

// InScript reports whether a script has called the command.
func (r *Replier) InScript() bool { return r.nested }

// Prepare is the Runner's, for a nested command.
func (c *Context) Prepare(call *Call, args [][]byte) {
	c.runner.commands++
	c.runner.prepare(call, c.client, c.database, args, c.Spend)
}

// Knows reports whether there is a command of that name.
func (c *Context) Knows(name []byte) bool { return c.runner.table.Lookup(name) != nil }

// Reaches makes sure of a nested call's keys, which need not have been declared. It
// reports false if they are in another slot than the request's, or if that has none.
func (c *Context) Reaches(call *Call) bool {
	if c.keyless {
		c.wanted, c.wants = call.Slot, true
	}
	if c.keyless || call.Slot != c.slot {
		return false
	}
	call.Keys.Each(call.Args, c.need)
	return true
}

// need waits for a key, or has the request start again as a job that can.
func (c *Context) need(key []byte) {
	if !c.tx.Resident(c.space, c.draft.Keep(key)) {
		panic(collection.TooMuch)
	}
}

// Nest runs a call whose keys have been reached, and appends all of its reply. It keeps none of the arguments.
func (c *Context) Nest(dst []byte, call *Call, version resp.Version) []byte {
	outer, several := c.Replier, c.several
	defer func() {
		// A reply that is too long for one step has the request start again, even if its handler has failed for that.
		outer.cramped = outer.cramped || c.cramped && !c.long
		c.Replier, c.several, c.pause = outer, several, nil
	}()
	c.version, c.spilled, c.cramped, c.several, c.nested, c.written = version, Chain{}, false, true, true, 0
	if c.long {
		return c.nestInTurns(dst, call)
	}
	start := len(dst)
	c.end = start + int(Brief(&c.runner.host.Work))*work.BytesPerNanosecond
	if !call.Is(trait.Drafted) {
		// Such a handler does not count its own work.
		c.Spend(call.Cost()/2 + c.scope.Weigh(call))
	}
	if dst = c.scope.run(dst, call.Command, call.Args); c.cramped {
		panic(collection.TooMuch)
	}
	c.Spend(OfBytes(len(dst) - start))
	return dst
}

func (c *Context) nestInTurns(dst []byte, call *Call) []byte {
	args := call.Args
	if call.Is(trait.Write) {
		// A job goes on pointing into them.
		args = make([][]byte, len(args))
		for i, arg := range call.Args {
			args[i] = c.Spend.Append(c.Spend.Allocate(len(arg)), arg)
		}
	}
	c.end = limits.Reply
	end := c.scope.run(nil, call.Command, args)
	if size := c.Mark(end); size > cap(dst)-len(dst) {
		dst = append(c.Spend.Allocate(len(dst)+size), dst...)
	}
	for c.spilled.Len() > 0 {
		dst = c.Spend.Append(dst, c.spilled.Take(limits.Piece))
	}
	return c.Spend.Append(dst, end)
}

// CheckRoom fails a request whose changes and holds have grown too large. One that names its keys cannot get so far.
func (c *Context) CheckRoom() {
	if job, isJob := c.tx.(keyspace.JobTx); isJob && job.Size()+c.draft.Memory() > c.memoryLimit() {
		c.Fail(fmt.Sprintf("ERR the command needs more than the limit of %d bytes in memory at once", c.memoryLimit()))
	}
	if c.draft.Room() < c.reserved+c.withheld {
		c.Fail(phrase.ErrNoRoom)
	}
}

// Worked returns the work of the request's job so far, if it is one.
func (c *Context) Worked() (_ time.Duration, isJob bool) {
	if job, isJob := c.tx.(keyspace.JobTx); isJob {
		return job.Worked(), true
	}
	return 0, false
}
