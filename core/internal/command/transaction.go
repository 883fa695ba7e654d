package command

import (
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Transaction is the commands between MULTI and EXEC. They run in one Tx, so
// every copy gets all of their changes or none.
type Transaction struct {
	// Flags are those of all its commands together.
	Flags Flags
	// Slot is that of its keys, if HasKeys.
	Slot    hashmask.Slot
	HasKeys bool
	// Refused says that a command could not be queued, so that none may run.
	Refused bool

	queue     []queued
	bytes     int
	crossSlot bool
}

type queued struct {
	command *Command
	args    [][]byte
}

// cost is the most room that a command takes without asking for it.
func cost(args [][]byte) int { return TotalLength(args) + changeOverhead*len(args) }

// Add queues a copy of a call that has no Problem, or says why not.
func (t *Transaction) Add(call *Call) (problem string) {
	c, slot, args := call.Command, call.Slot, call.Args
	switch {
	case !c.HasHandler():
		return "ERR Command not allowed inside a transaction"
	case t.Refused:
		return ""
	case len(t.queue) == limits.Queued:
		return fmt.Sprintf("ERR the transaction has more than the limit of %d commands", limits.Queued)
	case t.bytes+cost(args) > limits.Request:
		return TooLong("transaction", limits.Request)
	}
	if c.HasKeys() {
		t.crossSlot = t.crossSlot || t.HasKeys && slot != t.Slot
		t.Slot, t.HasKeys = slot, true
	}
	t.queue = append(t.queue, queued{c, CloneAll(slices.Clone(args))})
	t.bytes += cost(args)
	t.Flags |= c.Flags
	return ""
}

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
	case t.crossSlot:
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
		all = (!q.command.HasKeys() || q.command.Resident(tx, q.args)) && all
	}
	return all
}

// Exec runs a transaction that has no Problem and is Resident, and appends its
// reply. tx is nil if it has no keys.
func (r *Runner) Exec(dst []byte, client *Client, tx keyspace.Tx, t *Transaction) []byte {
	if t.Flags&Write != 0 && t.bytes > tx.Room() {
		return resp.AppendError(dst, Aborted(ErrNoRoom))
	}
	r.begin(dst, client, tx)
	r.commands += int64(len(t.queue))
	c := &r.onKeys
	// Each command is sure of room for what it was sent, and for a small reply.
	c.reserved, c.end = t.bytes, c.end-SmallReply*len(t.queue)
	dst = resp.AppendArray(dst, len(t.queue))
	for _, q := range t.queue {
		c.reserved, c.end = c.reserved-cost(q.args), c.end+SmallReply
		dst = r.runBounded(dst, q.command, q.args)
	}
	return dst
}

// AppendCommands appends the queued commands in RESP.
func (t *Transaction) AppendCommands(dst []byte) []byte {
	for _, q := range t.queue {
		dst = resp.AppendCommand(dst, q.args...)
	}
	return dst
}

// HasKeyless reports whether a queued command is about the connection or the node.
func (t *Transaction) HasKeyless() bool {
	return slices.ContainsFunc(t.queue, func(q queued) bool { return !q.command.HasKeys() })
}

// Adopt appends the reply of a transaction that another connection has run for
// client. The commands without keys run again, since they are about this one.
func (r *Runner) Adopt(dst []byte, client *Client, t *Transaction, reply []byte) []byte {
	n, rest := CutArray(reply)
	if n != len(t.queue) {
		return append(dst, reply...)
	}
	r.begin(dst, client, nil)
	dst = resp.AppendArray(dst, n)
	for _, q := range t.queue {
		var element []byte
		if element, rest = CutValue(rest); q.command.HasKeys() {
			dst = append(dst, element...)
		} else {
			dst = r.runBounded(dst, q.command, q.args)
		}
	}
	return dst
}
