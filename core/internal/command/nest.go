package command

import (
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/script"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Nest runs a script's commands, as part of its request and on the request's Draft. It is a script.Host.
type Nest struct {
	scope *Scope
	// ReadOnly refuses writes. mayGrow lets them add data although the node is full.
	readOnly, mayGrow bool
	// floor is the least Room that the script's changes may leave.
	floor  int
	worked time.Duration
	call   Call
}

// Nest starts a script, unless it returns a problem. The Nest is valid until the next.
func (c *Context) Nest(flags script.Flags, readOnly bool) (_ *Nest, problem string) {
	switch {
	case readOnly && flags.HasShebang && !flags.NoWrites:
		return nil, "ERR Can not execute a script with write flag using *_ro command."
	case flags.NoCluster && !c.Standalone():
		return nil, "ERR Can not run script on cluster, 'no-cluster' flag is set."
	case c.lack != "" && flags.HasShebang && !flags.NoWrites && !flags.AllowOOM:
		return nil, c.lack
	}
	n, room := &c.scope.nest, c.Draft().Room()
	*n = Nest{scope: c.scope, readOnly: readOnly || flags.NoWrites, mayGrow: flags.AllowOOM}
	if c.long {
		n.floor = room - c.memoryLimit()
	}
	return n, ""
}

// Spend implements script.Host.
func (n *Nest) Spend(cost time.Duration) { n.scope.Spend(cost) }

// Worked implements script.Host. A request in one step ends long before any budget does.
func (n *Nest) Worked() time.Duration {
	if job, isJob := n.scope.tx.(keyspace.JobTx); isJob {
		return job.Worked()
	}
	return n.worked
}

// Log implements script.Host.
func (n *Nest) Log(level int, text []byte) { n.scope.Library().Log(level, text) }

// Knows implements script.Host.
func (n *Nest) Knows(name []byte) bool { return n.scope.runner.table.Lookup(name) != nil }

// MemoryLimit implements script.Host.
func (n *Nest) MemoryLimit() int { return n.scope.runner.scriptMemory() }

// Call implements script.Host.
func (n *Nest) Call(dst []byte, args [][]byte, version resp.Version) []byte {
	s, call := n.scope, &n.call
	s.runner.commands++
	s.runner.prepare(call, s.client, s.database, args, s.Spend)
	cost := work.Item + OfBytes(TotalLength(args))
	n.worked += cost
	s.Spend(cost)
	if problem := n.refusal(call); problem != "" {
		return resp.AppendError(dst, problem)
	}
	if call.HasKeys() {
		n.reach(call)
	}
	if call.Is(Write) && s.long {
		// A job keeps pointing into its arguments.
		args = n.keep(args)
	}
	// Stopping half way would do more harm than the memory.
	n.mayGrow = n.mayGrow || call.Is(Write)
	dst = n.run(dst, args, version)
	if call.Is(Write) && s.draft.Room() < max(n.floor, s.reserved+s.withheld) {
		s.Fail(ErrNoRoom)
	}
	return dst
}

func (n *Nest) refusal(call *Call) string {
	s := n.scope
	switch {
	case call.Command == nil:
		return "ERR Unknown Redis command called from script"
	case !call.Takes(len(call.Args)):
		return "ERR Wrong number of args calling Redis command from script"
	case call.Problem == ErrCrossSlot:
		s.Fail(errOtherSlot)
	case call.Problem != "":
		return call.Problem
	case call.Route == NodeWide && !call.InDatabase():
		return "ERR '" + call.Name + "' can be called from a script only on one of databases 1 to 15"
	case !call.fitsScripts():
		return "ERR This Redis command is not allowed from script"
	case call.MayWait() && call.Awaits() == store.Stream && call.hasOption("block", "streams"):
		return "ERR " + string(call.Args[0]) + " command is not allowed with BLOCK option from scripts"
	case n.readOnly && (call.Is(Write) || strings.HasSuffix(call.Name, "publish")):
		return "ERR Write commands are not allowed from read-only scripts."
	case s.lack != "" && call.Is(DenyOOM) && !n.mayGrow:
		return s.lack
	}
	for _, arg := range call.Args {
		if len(arg) > limits.Value {
			return TooLong("argument", limits.Value)
		}
	}
	return ""
}

// fitsScripts is false for the commands that Redis 7.0 keeps from them.
func (c *Command) fitsScripts() bool {
	parent, own, _ := strings.Cut(c.Name, "|")
	switch {
	case !c.HasHandler() || c.Is(Stateful|NoAuth|RunsScript):
		return false
	case c.Is(Blocking):
		return c.Awaits() == store.Stream || strings.HasSuffix(c.Name, "mpop")
	}
	return own == "help" || parent != "client" && parent != "config" && parent != "script"
}

// hasOption reports whether a word comes before the one that ends the options. A group and a consumer may have any name.
func (c *Call) hasOption(word, end string) bool {
	for i := 1; i < len(c.Args) && !Is(c.Args[i], end); i++ {
		if Is(c.Args[i], word) {
			return true
		} else if Is(c.Args[i], "group") {
			i += 2
		}
	}
	return false
}

const errOtherSlot = "CROSSSLOT The script used keys of more than one slot, and was undone: give them one hash tag, or use one of databases 1 to 15"

// reach makes sure of a call's keys, which the script need not have declared.
func (n *Nest) reach(call *Call) {
	s := n.scope
	switch {
	case s.keyless:
		s.wanted, s.wants = call.Slot, true
		s.Fail("ERR A script that uses keys has to declare one of them here, and was undone")
	case call.Slot != s.slot:
		s.Fail(errOtherSlot)
	}
	call.Keys.Each(call.Args, s.need)
}

// need waits for a key, or has the request start again as a job that can.
func (c *Context) need(key []byte) {
	if !c.tx.Resident(c.space, c.draft.Keep(key)) {
		panic(collection.TooMuch)
	}
}

func (n *Nest) keep(args [][]byte) [][]byte {
	kept := make([][]byte, len(args))
	for i, arg := range args {
		kept[i] = n.scope.Spend.Append(n.scope.Spend.Allocate(len(arg)), arg)
	}
	return kept
}

// run gives the command an output of its own, and appends all of that.
func (n *Nest) run(dst []byte, args [][]byte, version resp.Version) []byte {
	s, c := n.scope, n.call.Command
	outer, several, start := s.Replier, s.several, len(dst)
	defer func() { s.Replier, s.several, s.pause, s.nested = outer, several, nil, false }()
	s.version, s.spilled, s.cramped, s.several, s.nested, s.written = version, Chain{}, false, true, true, 0
	if s.long {
		s.end = limits.Reply
		end := s.run(nil, c, args)
		n.worked += OfBytes(s.Mark(end))
		return n.gather(dst, end)
	}
	s.end = start + int(Brief(&s.runner.host.Work))*work.BytesPerNanosecond
	if n.call.Args = args; !c.Is(Drafted) {
		// Such a handler does not count its own work.
		s.Spend(c.cost(args)/2 + s.Weigh(&n.call))
	}
	if dst = s.run(dst, c, args); s.cramped {
		panic(collection.TooMuch)
	}
	s.Spend(OfBytes(len(dst) - start))
	return dst
}

func (n *Nest) gather(dst, end []byte) []byte {
	s := n.scope
	if size := s.Mark(end); size > cap(dst)-len(dst) {
		dst = append(s.Spend.Allocate(len(dst)+size), dst...)
	}
	for s.spilled.Len() > 0 {
		dst = s.Spend.Append(dst, s.spilled.Take(limits.Piece))
	}
	return s.Spend.Append(dst, end)
}
