package session

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// heldReply is a reply that may not leave before its ticket is acknowledged,
// or the place of one that a job has yet to bring.
type heldReply struct {
	ticket  keyspace.Ticket
	request request
	expires time.Duration
	// start and end are its place in the queue's bytes.
	start, end int
	job        *job
}

// heldQueue is the output from the oldest held reply on. What lies between two
// held replies in bytes needs no ticket, and only waits its turn.
type heldQueue struct {
	replies []heldReply
	bytes   []byte
	// next is the oldest reply that is still held.
	next int
}

func (q *heldQueue) len() int { return len(q.replies) - q.next }

func (q *heldQueue) size() int {
	if q.len() == 0 {
		return 0
	}
	return len(q.bytes) - q.replies[q.next].start
}

// pop removes the oldest reply, and returns it and the output up to the next.
// Both are valid until compact.
func (q *heldQueue) pop() (reply, following []byte) {
	oldest, end := &q.replies[q.next], len(q.bytes)
	if q.next++; q.len() > 0 {
		end = q.replies[q.next].start
	}
	return q.bytes[oldest.start:oldest.end], q.bytes[oldest.end:end]
}

// compact reclaims what has left, once that is half of the replies or the bytes.
func (q *heldQueue) compact() {
	if q.len() == 0 {
		q.replies, q.bytes, q.next = q.replies[:0], host.Reuse(q.bytes), 0
		return
	}
	left := q.replies[q.next].start
	if q.next < q.len() && left < q.size() {
		return
	}
	q.bytes = q.bytes[:copy(q.bytes, q.bytes[left:])]
	q.replies, q.next = slices.Delete(q.replies, 0, q.next), 0
	for i := range q.replies {
		q.replies[i].start -= left
		q.replies[i].end -= left
	}
}

// out returns the buffer at whose end the next reply or push belongs.
func (c *session) out() *[]byte {
	if c.held.len() > 0 {
		return &c.held.bytes
	}
	return &c.conn.Out
}

// finish ends a command whose reply is at (*c.out())[start:].
func (c *session) finish(tx keyspace.Tx, intent keyspace.Intent, durability opencluster.Durability, start int, r request) {
	async := intent != keyspace.Read && c.applyDurability(tx, durability) == opencluster.Async
	ticket, held := tx.Finish()
	// Async covers a command's own write. One that wrote nothing is a read.
	async = async && ticket.Wrote
	if ticket.Wrote {
		c.written.note(c.set.backend, ticket, held && async && r.isValkey())
	}
	if held && !async {
		c.hold(start, ticket, r)
	}
}

// applyDurability settles the durability of a write, and asks for a sync if it needs one.
func (c *session) applyDurability(tx keyspace.Tx, durability opencluster.Durability) opencluster.Durability {
	if durability == opencluster.DefaultDurability {
		durability = c.set.backend.Durability()
	}
	if durability == opencluster.Synced {
		tx.Sync()
	}
	return durability
}

// hold keeps back the reply at (*c.out())[start:].
func (c *session) hold(start int, ticket keyspace.Ticket, r request) {
	q := &c.held
	if q.len() == 0 {
		q.bytes = append(q.bytes, c.conn.Out[start:]...)
		c.conn.Out, start = c.conn.Out[:start], 0
	}
	q.replies = append(q.replies, heldReply{ticket, r, c.set.host.Now + c.set.holdLimit, start, len(q.bytes), nil})
}

func (c *session) fateOf(reply *heldReply) keyspace.Fate {
	switch {
	case reply.job != nil && reply.job.calls > 0:
		return keyspace.Pending
	case reply.job != nil:
		return keyspace.Acknowledged
	}
	fate := c.set.backend.Fate(reply.ticket)
	if fate == keyspace.Pending && c.set.host.Now >= reply.expires {
		return keyspace.Doubtful
	}
	return fate
}

// release moves replies to the connection, up to the first that is still pending.
func (c *session) release() {
	q, h := &c.held, c.set.host
	before := q.len()
	for q.len() > 0 {
		oldest := &q.replies[q.next]
		fate, j := c.fateOf(oldest), oldest.job
		if fate == keyspace.Pending {
			break
		}
		oldest.job = nil
		reply, following := q.pop()
		switch {
		case j != nil:
			c.conn.Out = j.appendReply(c.conn.Out)
		case fate == keyspace.Acknowledged:
			c.conn.Out = append(c.conn.Out, reply...)
		case oldest.ticket.Wrote:
			h.Report(event.OutcomeUnknown)
			c.written.doubtful = true
			c.conn.Out = oldest.request.appendFailure(c.conn.Out, outcomeUnknown)
		default:
			h.Report(event.ReadUnsure)
			c.conn.Out = c.appendRefusal(c.conn.Out, oldest.request, oldest.ticket.Leaf, unsure)
		}
		c.conn.Out = append(c.conn.Out, following...)
	}
	if q.len() < before {
		q.compact()
	}
}
