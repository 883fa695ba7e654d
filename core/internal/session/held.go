package session

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// heldReply is a reply that may not leave before its ticket is acknowledged,
// or the place of one that is deferred.
type heldReply struct {
	ticket  keyspace.Ticket
	request RequestID
	expires time.Duration
	// start and end are its place in the queue's bytes.
	start, end int
	deferred   Deferred
	gate       Gate
	// long is the reply, if that is not in bytes. It may be free of a ticket.
	long *host.Chain
	free bool
}

// heldQueue is the output from the oldest held reply on. What lies between two
// held replies in bytes needs no ticket, and only waits its turn.
type heldQueue struct {
	replies []heldReply
	bytes   []byte
	// next is the oldest reply that is still held.
	next int
	// long is the length of the replies that are not in bytes.
	long int
}

func (q *heldQueue) len() int { return len(q.replies) - q.next }

func (q *heldQueue) size() int {
	if q.len() == 0 {
		return 0
	}
	return q.long + len(q.bytes) - q.replies[q.next].start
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
	if q.next < q.len() && left < q.size()-q.long {
		return
	}
	q.bytes = q.bytes[:copy(q.bytes, q.bytes[left:])]
	q.replies, q.next = slices.Delete(q.replies, 0, q.next), 0
	for i := range q.replies {
		q.replies[i].start -= left
		q.replies[i].end -= left
	}
}

// Out returns the buffer at whose end the next reply or push belongs.
func (s *Session) Out() *[]byte {
	if s.held.len() > 0 {
		return &s.held.bytes
	}
	return &s.Conn.Out
}

// Hold keeps back the reply at (*s.Out())[start:] until its ticket is acknowledged.
// It is withdrawn if the ticket turns out doubtful, or is pending for too long.
func (s *Session) Hold(start int, ticket keyspace.Ticket, id RequestID) {
	q := &s.held
	if q.len() == 0 {
		q.bytes = append(q.bytes, s.Conn.Out[start:]...)
		s.Conn.Out, start = s.Conn.Out[:start], 0
	}
	q.replies = append(q.replies, heldReply{ticket: ticket, request: id, expires: s.HoldUntil(), start: start, end: len(q.bytes)})
}

// Deliver appends a reply without copying it, and is then as Hold if it is held.
func (s *Session) Deliver(reply host.Chain, held bool, ticket keyspace.Ticket, id RequestID) {
	q := &s.held
	if !held && q.len() == 0 {
		s.Conn.Send(reply)
		return
	}
	q.long += reply.Len()
	q.replies = append(q.replies, heldReply{
		ticket: ticket, request: id, expires: s.HoldUntil(), start: len(q.bytes), end: len(q.bytes), long: new(reply), free: !held,
	})
}

// HoldUntil returns when a ticket that is taken now is given up.
func (s *Session) HoldUntil() time.Duration { return s.set.host.Now + s.set.config.HoldLimit }

// Defer gives the next place in the order of replies to one that is made later.
func (s *Session) Defer(reply Deferred) {
	end := len(s.held.bytes)
	s.held.replies, s.defers = append(s.held.replies, heldReply{deferred: reply, start: end, end: end}), true
}

// Barrier follows Defer, and starts no further request until that reply has been made.
func (s *Session) Barrier() { s.barrier = true }

// IsHolding reports whether any reply is held or deferred.
func (s *Session) IsHolding() bool { return s.held.len() > 0 }

func (s *Session) lead() {
	if q := &s.held; q.len() > 0 && q.replies[q.next].deferred != nil && s.Conn.Unsent() < limits.ClientOutput {
		q.replies[q.next].deferred.Lead()
	}
}

func (s *Session) fateOf(reply *heldReply) keyspace.Fate {
	switch {
	case reply.free, reply.deferred != nil && reply.deferred.Ready():
		return keyspace.Acknowledged
	case reply.deferred != nil:
		return keyspace.Pending
	}
	fate := s.set.data.Fate(reply.ticket)
	if reply.gate != nil {
		fate = reply.gate.Fate()
	}
	if fate == keyspace.Pending && s.set.host.Now >= reply.expires {
		return keyspace.Doubtful
	}
	return fate
}

// release moves replies to the connection, up to the first that is still pending.
func (s *Session) release() {
	q, out := &s.held, &s.Conn.Out
	before := q.len()
	for q.len() > 0 {
		oldest := &q.replies[q.next]
		fate, deferred, long := s.fateOf(oldest), oldest.deferred, oldest.long
		if fate == keyspace.Pending {
			break
		}
		if oldest.deferred, oldest.gate, oldest.long = nil, nil, nil; long != nil {
			q.long -= long.Len()
		}
		reply, following := q.pop()
		s.set.host.Work.Add(work.Visit + work.OfBytes(len(reply)+len(following)))
		switch s.withheld = false; {
		case deferred != nil:
			deferred.Send(s.Conn)
		case fate == keyspace.Acknowledged && long != nil:
			s.Conn.Send(*long)
		case fate == keyspace.Acknowledged:
			*out = append(*out, reply...)
		default:
			*out = s.commands.AppendWithdrawal(*out, oldest.request, oldest.ticket)
		}
		if s.withheld {
			s.Disconnect()
			return
		}
		*out = append(*out, following...)
	}
	if q.len() < before {
		q.compact()
		s.barrier = s.barrier && q.len() > 0
	}
}
