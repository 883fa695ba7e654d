package opencluster

import (
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/meta"
	"github.com/hashmask-kv/hashmask/core/internal/perform"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (p *Protocol) clock(f oc.Frame) {
	var reading [8]byte
	p.Reply(f, oc.ClockData, oc.AppendLong(reading[:0], uint64(p.conn.Session.Age().Milliseconds())))
}

// takeOnce returns what follows the Once in a frame, or rejects the frame.
func (p *Protocol) takeOnce(f oc.Frame) (rest []byte, ok bool) {
	in := oc.NewReader(f.Payload)
	once, rest := in.Once(), in.Rest()
	switch err := in.Done(); {
	case err != nil:
		p.Reject(f, oc.CodeMalformed, err.Error())
	case once.Client == 0 || once.After >= once.Number || once.Oldest > once.Number:
		p.Reject(f, oc.CodeOutOfRange, "the client must not be 0, and the write's number must be above 'after' and at least 'oldest'")
	default:
		p.once = once
		return rest, true
	}
	return nil, false
}

// age is at least the time since the running write was first sent. It is on this
// node's clock alone, so it includes any time in a socket or in a pause.
func (p *Protocol) age() time.Duration {
	const century = int64(100 * 365 * 24 * time.Hour / time.Millisecond)
	born := time.Duration(min(max(p.once.Born, -century), century)) * time.Millisecond
	return max(0, p.conn.Session.Age()-born)
}

func (p *Protocol) doOnce(f oc.Frame) {
	if rest, ok := p.takeOnce(f); ok {
		f.Payload = rest
		p.do(f)
	}
}

func (p *Protocol) lock(f oc.Frame) {
	rest, ok := p.takeOnce(f)
	if !ok {
		return
	}
	in := oc.NewReader(rest)
	asked := in.LockRequest(f.Command)
	switch malformed, unfit := in.Done(), asked.Check(f.Command); {
	case malformed != nil:
		p.Reject(f, oc.CodeMalformed, malformed.Error())
	case unfit != nil:
		p.Reject(f, oc.CodeOutOfRange, unfit.Error())
	case len(asked.Name) > limits.Key:
		p.Reject(f, oc.CodeTooLarge, fmt.Sprintf("the name is longer than the limit of %d bytes", limits.Key))
	default:
		p.runLock(f, &asked)
	}
}

func (p *Protocol) runLock(f oc.Frame, asked *oc.LockRequest) {
	r, intent := RequestOf(f), keyspace.Write
	if f.Command == oc.Lock && asked.Token == 0 {
		intent = keyspace.Grow
	}
	r.Slot = hashmask.SlotOf(asked.Name)
	op := &p.service.onLock
	if p.conn.Session.InTask() {
		op = new(onLock)
	}
	op.asked, op.unlocks = *asked, f.Command == oc.Unlock
	p.runOnce(r, op, perform.Terms{Intent: intent, Durability: oc.Synced})
	op.asked = oc.LockRequest{}
}

// onLock is the [perform.Operation] of a Lock or an Unlock.
type onLock struct {
	locks   meta.Locks
	asked   oc.LockRequest
	unlocks bool
}

func (l *onLock) Resident(tx keyspace.Tx) bool     { return l.locks.Resident(tx, l.asked.Name) }
func (*onLock) Weigh(*command.Scope) time.Duration { return 0 }

func (l *onLock) Run(dst []byte, a *perform.Attempt) []byte {
	if l.unlocks {
		return l.locks.Unlock(a.Tx, &l.asked).Append(dst)
	}
	return l.locks.Lock(a.Tx, &l.asked).Append(dst)
}

// writeOnce runs an operation unless its leaf has seen it. The record of it is part of
// the same Tx, so every copy and every disk has both or neither.
type writeOnce struct {
	perform.Operation
	protocol *Protocol
	ledger   meta.Ledger
	status   meta.Status
	// frugal says that the operation itself refuses to grow on a node that is full.
	frugal bool
}

// runOnce reports whether it has answered with the reply that the write had before.
func (p *Protocol) runOnce(r perform.Request, op perform.Operation, terms perform.Terms) (repeated bool) {
	c, w := p.conn, &p.service.writeOnce
	if c.Session.InTask() {
		w = new(writeOnce)
	}
	w.frugal = terms.EvenIfFull
	// The write that filled the node must still get its reply.
	w.Operation, w.protocol, terms.Intent, terms.EvenIfFull = op, p, max(terms.Intent, keyspace.Write), true
	switch verdict := c.Perform(r, w, terms); {
	case verdict != dispatch.Void:
		repeated = verdict == keyspace.Serve && w.status == meta.Repeated
	case w.status == meta.Forgotten:
		c.Refuse(r, failure.Forgotten)
	case w.status == meta.OutOfOrder:
		c.Refuse(r, failure.OutOfOrder)
	default:
		c.TurnAway(r, c.Lack())
	}
	w.Operation, w.protocol = nil, nil
	return repeated
}

func (w *writeOnce) Resident(tx keyspace.Tx) bool {
	record, keys := w.ledger.Resident(tx, &w.protocol.once), w.Operation.Resident(tx)
	return record && keys
}

func (w *writeOnce) Run(dst []byte, a *perform.Attempt) []byte {
	p, tx, wrote := w.protocol, a.Tx, false
	var reply []byte
	switch w.status, reply = w.ledger.Lookup(tx, &p.once, p.age()); {
	case w.status == meta.Fresh && (!a.Full || w.frugal):
		room, at := tx.Room(), len(dst)
		a.Withhold(meta.LedgerRoom)
		if dst = w.Operation.Run(dst, a); a.Cramped() && !a.InJob {
			return dst
		}
		if wrote = tx.Room() != room; a.Spilled().Len() == 0 {
			reply = dst[at:]
		} else if a.Mark(dst) <= meta.MaxReply {
			reply = append(a.Spilled().AppendTo(make([]byte, 0, a.Mark(dst))), dst...)
			tx.Spend(work.OfBytes(len(reply)))
		}
		if a.HasPublished() {
			// The record cannot tell whether the messages have left, so a retry is told that the outcome is unknown.
			reply = nil
		}
		w.ledger.Add(tx, &p.once, reply, a.HasCollections())
	case w.status == meta.Cold, w.status == meta.Repeated && len(reply) > command.SmallReply && !a.CanReply(dst, len(reply)):
		a.Stop()
		return dst
	case w.status == meta.Repeated:
		dst = a.AppendBytes(dst, reply)
		w.ledger.Store(tx)
	default:
		a.Verdict = dispatch.Void
	}
	// Async covers a command's own write, and the record alone is none: this one only read.
	if !wrote && p.conn.Durability(a.Durability) == oc.Async {
		a.Durability = oc.Replicated
	}
	return dst
}
