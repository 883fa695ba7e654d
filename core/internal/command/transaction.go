package command

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Transaction is the commands between MULTI and EXEC. They run in one Tx, so
// every copy gets all of their changes or none.
type Transaction struct {
	// Flags are those of all its commands together.
	Flags Flags
	// Slot and Database are those of its keys, if HasKeys.
	Slot     hashmask.Slot
	Database keyspace.Database
	HasKeys  bool
	// Refused says that a command could not be queued, so that none may run.
	Refused bool

	queue     []queued
	bytes     int
	weight    time.Duration
	crossSlot bool
	// unbound says that it has a script which declares no key of database 0, and grows that another command may add data.
	unbound, grows bool
	// chosen is the database that a queued SELECT will have chosen, if selects.
	chosen  keyspace.Database
	selects bool
}

// selected returns the database of the next command, for a connection that is in one. t may be nil.
func (t *Transaction) selected(in keyspace.Database) keyspace.Database {
	if t != nil && t.selects {
		return t.chosen
	}
	return in
}

// Select notes that a queued command will change the connection's database.
func (t *Transaction) Select(database keyspace.Database) { t.chosen, t.selects = database, true }

type queued struct {
	command *Command
	args    [][]byte
	room    int
}

// room is the most room that a command takes without asking for it.
func room(args [][]byte, spend work.Spend) int {
	size := changeOverhead * len(args)
	for some := range slices.Chunk(args, 4096) {
		size += TotalLength(some)
		spend(time.Duration(len(some)) * work.Visit / 8)
	}
	return size
}

// Add queues a call that has no Problem, or says why not. It copies the arguments, unless they are its to keep.
func (t *Transaction) Add(call *Call, keep bool, spend work.Spend) (problem string) {
	call.InDatabase()
	c, slot, args := call.Command, call.Slot, call.Args
	size := room(args, spend)
	switch {
	case !c.HasHandler():
		return "ERR Command not allowed inside a transaction"
	case t.Refused:
		return ""
	case len(t.queue) == limits.Queued:
		return fmt.Sprintf("ERR the transaction has more than the limit of %d commands", limits.Queued)
	case t.bytes+size > limits.Request:
		return TooLong("transaction", limits.Request)
	}
	t.unbound, t.grows = t.unbound || c.bound != nil, t.grows || c.Is(DenyOOM) && !c.Is(RunsScript)
	if c.HasKeys() {
		t.crossSlot = t.crossSlot || t.HasKeys && (slot != t.Slot || call.Database != t.Database)
		t.Slot, t.Database, t.HasKeys = slot, call.Database, true
	}
	if !keep {
		args = CloneAll(slices.Clone(args))
		spend(work.Item + work.OfBytes(size))
	}
	t.queue = append(t.queue, queued{c, args, size})
	t.bytes, t.weight = t.bytes+size, t.weight+work.Item+c.cost(args)
	t.Flags |= c.Flags
	return ""
}

// Cost is as for a Call.
func (t *Transaction) Cost() time.Duration { return t.weight }

// RunsWhenFull reports whether only scripts, which can refuse that themselves, could make the data grow.
func (t *Transaction) RunsWhenFull() bool { return t.Flags&RunsScript != 0 && !t.grows }

// Len returns the number of queued commands.
func (t *Transaction) Len() int { return len(t.queue) }

// Size returns the bytes that it keeps. t may be nil.
func (t *Transaction) Size() int {
	if t == nil {
		return 0
	}
	return t.bytes
}

// Problem returns the error with which EXEC fails before it looks at any data, or "".
func (t *Transaction) Problem() string {
	switch {
	case t.crossSlot, t.unbound && t.Database != 0:
		return ErrCrossSlot
	case t.Refused:
		return "EXECABORT Transaction discarded because of previous errors."
	}
	return ""
}

// Resident reports whether all the commands can run without the disk.
func (t *Transaction) Resident(tx keyspace.Tx) bool {
	all := true
	for _, q := range t.queue {
		all = (!q.command.HasKeys() || q.command.resident(tx, t.Database.Space(), q.args)) && all
	}
	return all
}

// Exec runs a transaction that has no Problem and is Resident, and appends its reply.
func (s *Scope) Exec(dst []byte, t *Transaction) []byte {
	if t.Flags&RunsScript != 0 {
		s.beginScripts(t.Slot)
	}
	if t.Flags&Write != 0 && t.bytes > s.tx.Room() {
		return resp.AppendError(dst, Aborted(ErrNoRoom))
	}
	s.use(t.Database)
	s.runner.commands += 1 + int64(len(t.queue))
	// Without keys there is no Tx to draft on. The cluster's version may rise between a job's turns.
	if t.Flags&Drafted == 0 || s.tx == nil || !s.HasCollections() && !s.long {
		return s.exec(dst, t)
	}
	before := *s.client
	s.undone = false
	if dst = s.guarded(dst, nil, t); s.undone || s.cramped {
		*s.client = before
	}
	return dst
}

func (s *Scope) exec(dst []byte, t *Transaction) []byte {
	// Each command is sure of room for what it was sent, and for a small reply.
	// Unless it can start again as a job, it has all the room that a reply may take.
	mayStop := s.draft.Active() && !s.long
	s.several = true
	if s.reserved = t.bytes; !mayStop {
		s.end = s.Mark(dst) + limits.Reply - SmallReply*len(t.queue)
	}
	dst = resp.AppendArray(dst, len(t.queue))
	for _, q := range t.queue {
		s.reserved, s.end = s.reserved-q.room, s.end+SmallReply
		dst = s.Pace(s.run(dst, q.command, q.args), work.Item)
	}
	s.cramped = s.cramped && mayStop
	return dst
}

// Commands yields the arguments of each queued command.
func (t *Transaction) Commands(yield func(args [][]byte) bool) {
	for _, q := range t.queue {
		if !yield(q.args) {
			return
		}
	}
}

func (c *Command) isForPrimary() bool { return c.HasKeys() || c.Is(RunsScript|Publishes) }

// Has reports whether a command of that name is queued.
func (t *Transaction) Has(name string) bool {
	return slices.ContainsFunc(t.queue, func(q queued) bool { return q.command.Name == name })
}

// HasKeyless reports whether a queued command is about the connection or the node.
func (t *Transaction) HasKeyless() bool {
	return slices.ContainsFunc(t.queue, func(q queued) bool { return !q.command.isForPrimary() })
}

// Adopt returns the reply of a transaction that another connection has run for the client
// of a long scope. The commands without keys run again, since they are about this one.
func (s *Scope) Adopt(t *Transaction, reply []byte) host.Chain {
	n, rest := CutArray(reply)
	if n != len(t.queue) {
		return host.ChainOf(reply)
	}
	s.runner.commands++
	dst := resp.AppendArray(nil, n)
	for _, q := range t.queue {
		var element []byte
		if element, rest = CutValue(rest, s.Spend); q.command.isForPrimary() {
			dst = s.AppendBytes(dst, element)
		} else {
			dst = s.Pace(s.run(dst, q.command, q.args), work.Item)
		}
	}
	s.spilled.Add(dst)
	return s.spilled
}
