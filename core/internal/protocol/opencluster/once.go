package opencluster

import (
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/dispatch"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/meta"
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
		p.service.once = once
		return rest, true
	}
	return nil, false
}

// age is at least the time since the running write was first sent. It is on this
// node's clock alone, so it includes any time in a socket or in a pause.
func (p *Protocol) age() time.Duration {
	const century = int64(100 * 365 * 24 * time.Hour / time.Millisecond)
	born := time.Duration(min(max(p.service.once.Born, -century), century)) * time.Millisecond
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
	locks, r, intent := &p.service.locks, RequestOf(f), keyspace.Write
	if f.Command == oc.Lock && asked.Token == 0 {
		intent = keyspace.Grow
	}
	r.Slot = hashmask.SlotOf(asked.Name)
	p.runOnce(r, intent, oc.Synced,
		func(tx keyspace.Tx) bool { return locks.Resident(tx, asked.Name) },
		func(dst []byte, tx keyspace.Tx) []byte {
			if f.Command == oc.Lock {
				return locks.Lock(tx, asked).Append(dst)
			}
			return locks.Unlock(tx, asked).Append(dst)
		})
}

// runOnce runs a command unless its leaf has seen it. The record of it is part of
// the same Tx, so every copy and every disk has both or neither.
func (p *Protocol) runOnce(r dispatch.Request, intent keyspace.Intent, durability oc.Durability,
	resident func(keyspace.Tx) bool, run func([]byte, keyspace.Tx) []byte,
) {
	c, ledger, once := p.conn, &p.service.ledger, &p.service.once
	bothResident := func(tx keyspace.Tx) bool {
		record, keys := ledger.Resident(tx, once), resident(tx)
		return record && keys
	}
	tx, verdict := c.TryOpen(r, max(intent, keyspace.Write), bothResident)
	// The write that filled the node must still get its reply.
	full := verdict == keyspace.OutOfMemory
	if full {
		tx, verdict = c.TryOpen(r, keyspace.Write, bothResident)
	}
	if verdict != keyspace.Serve {
		c.TurnAway(r, verdict)
		return
	}
	start, wrote := len(*p.out()), false
	switch status, reply := ledger.Lookup(tx, once, p.age()); {
	case status == meta.Fresh && !full:
		c.Reply(r, func(dst []byte) []byte {
			room, at := tx.Room(), len(dst)
			c.Runner.Withhold(meta.LedgerRoom)
			dst = run(dst, tx)
			c.Runner.Withhold(0)
			wrote = tx.Room() != room
			ledger.Add(tx, once, dst[at:])
			return dst
		})
	case status == meta.Repeated:
		c.Reply(r, func(dst []byte) []byte { return append(dst, reply...) })
		ledger.Store(tx)
	default:
		tx.Finish()
		p.refuseOnce(r, status)
		return
	}
	// Async covers a command's own write, and the record alone is none: this one only read.
	if !wrote && c.Durability(durability) == oc.Async {
		durability = oc.Replicated
	}
	c.Finish(r, tx, keyspace.Write, durability, start)
}

func (p *Protocol) refuseOnce(r dispatch.Request, status meta.Status) {
	switch status {
	case meta.Forgotten:
		p.conn.Refuse(r, dispatch.Forgotten)
	case meta.OutOfOrder:
		p.conn.Refuse(r, dispatch.OutOfOrder)
	default:
		p.conn.TurnAway(r, keyspace.OutOfMemory)
	}
}
