package command

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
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
func cost(args [][]byte) int { return totalLength(args) + changeOverhead*len(args) }

// Add queues a copy of a prepared command, or says why not.
func (t *Transaction) Add(c *Command, slot hashmask.Slot, args [][]byte) (problem string) {
	switch {
	case c.run == nil:
		return "ERR Command not allowed inside a transaction"
	case t.Refused:
		return ""
	case len(t.queue) == maxQueued:
		return fmt.Sprintf("ERR the transaction has more than the limit of %d commands", maxQueued)
	case t.bytes+cost(args) > maxQueuedBytes:
		return tooLong("transaction", maxQueuedBytes)
	}
	if c.HasKeys() {
		t.crossSlot = t.crossSlot || t.HasKeys && slot != t.Slot
		t.Slot, t.HasKeys = slot, true
	}
	t.queue = append(t.queue, queued{c, cloneAll(slices.Clone(args))})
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
		return errCrossSlot
	case t.Refused:
		return "EXECABORT Transaction discarded because of previous errors."
	}
	return ""
}

// Aborted returns the error of an EXEC that is itself refused.
func Aborted(problem string) string {
	return "EXECABORT Transaction discarded because of: " + strings.TrimPrefix(problem, "ERR ")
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
		return resp.AppendError(dst, Aborted(errNoRoom))
	}
	r.begin(dst, client, tx)
	r.commands += int64(len(t.queue))
	// Each command is sure of room for what it was sent, and for a small reply.
	r.reserved, r.replyEnd = t.bytes, r.replyEnd-smallReply*len(t.queue)
	dst = resp.AppendArray(dst, len(t.queue))
	for _, q := range t.queue {
		r.reserved, r.replyEnd = r.reserved-cost(q.args), r.replyEnd+smallReply
		if q.command.Is(Write) {
			dst = q.command.run(r, dst, q.args)
		} else {
			dst = r.runBounded(dst, q.command, q.args)
		}
	}
	return dst
}
