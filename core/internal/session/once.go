package session

import (
	"cmp"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (c *session) clock(f opencluster.Frame) {
	var reading [8]byte
	c.reply(f, opencluster.ClockData, opencluster.AppendLong(reading[:0], uint64((c.set.host.Now-c.accepted).Milliseconds())))
}

// takeOnce returns what follows the Once in a frame, or rejects the frame.
func (c *session) takeOnce(f opencluster.Frame) (rest []byte, ok bool) {
	in := opencluster.NewReader(f.Payload)
	once, rest := in.Once(), in.Rest()
	switch err := in.Done(); {
	case err != nil:
		c.reject(f, opencluster.CodeMalformed, err.Error())
	case once.Client == 0 || once.After >= once.Number || once.Oldest > once.Number:
		c.reject(f, opencluster.CodeOutOfRange, "the client must not be 0, and the write's number must be above 'after' and at least 'oldest'")
	default:
		c.set.once = once
		return rest, true
	}
	return nil, false
}

// age is at least the time since the running write was first sent. It is on this
// node's clock alone, so it includes any time in a socket or in a pause.
func (c *session) age() time.Duration {
	const century = int64(100 * 365 * 24 * time.Hour / time.Millisecond)
	born := time.Duration(min(max(c.set.once.Born, -century), century)) * time.Millisecond
	return max(0, c.set.host.Now-c.accepted-born)
}

func (c *session) doOnce(f opencluster.Frame) {
	if rest, ok := c.takeOnce(f); ok {
		f.Payload = rest
		c.do(f)
	}
}

func (c *session) lock(f opencluster.Frame) {
	rest, ok := c.takeOnce(f)
	if !ok {
		return
	}
	in := opencluster.NewReader(rest)
	asked := in.LockRequest(f.Command)
	switch malformed, unfit := in.Done(), asked.Check(f.Command); {
	case malformed != nil:
		c.reject(f, opencluster.CodeMalformed, malformed.Error())
	case unfit != nil:
		c.reject(f, opencluster.CodeOutOfRange, unfit.Error())
	case len(asked.Name) > limits.Key:
		c.reject(f, opencluster.CodeTooLarge, fmt.Sprintf("the name is longer than the limit of %d bytes", limits.Key))
	default:
		c.runLock(requestOf(f), &asked)
	}
}

func (c *session) runLock(r request, asked *opencluster.LockRequest) {
	runner, intent := c.set.runner, keyspace.Write
	if r.command == opencluster.Lock && asked.Token == 0 {
		intent = keyspace.Grow
	}
	r.slot = hashmask.SlotOf(asked.Name)
	c.runOnce(r, intent, opencluster.Synced,
		func(tx keyspace.Tx) bool { return runner.LockResident(tx, asked.Name) },
		func(dst []byte, tx keyspace.Tx) []byte {
			if r.command == opencluster.Lock {
				return runner.Lock(tx, asked).Append(dst)
			}
			return runner.Unlock(tx, asked).Append(dst)
		})
}

// runOnce runs a command unless its leaf has seen it. The record of it is part of
// the same Tx, so every copy and every disk has both or neither.
func (c *session) runOnce(r request, intent keyspace.Intent, durability opencluster.Durability,
	resident func(keyspace.Tx) bool, run func([]byte, keyspace.Tx) []byte,
) {
	s := c.set
	tx, verdict := s.backend.Open(r.leaf(), max(intent, keyspace.Write))
	// The write that filled the node must still get its reply.
	full := verdict == keyspace.OutOfMemory
	if full {
		tx, verdict = s.backend.Open(r.leaf(), keyspace.Write)
	}
	if verdict == keyspace.Serve {
		if record, keys := s.runner.OnceResident(tx, &s.once), resident(tx); !record || !keys {
			verdict = abandon(tx)
		}
	}
	if verdict != keyspace.Serve {
		c.turnAway(r, verdict)
		return
	}
	out := c.out()
	start, wrote := len(*out), false
	switch known, reply := s.runner.Recall(tx, &s.once, c.age()); {
	case known == command.Fresh && !full:
		*out = r.seal(s.runner.RunOnce(r.begin(*out), tx, &s.once, func(dst []byte, tx keyspace.Tx) []byte {
			room := tx.Room()
			dst = run(dst, tx)
			wrote = tx.Room() != room
			return dst
		}), start)
	case known == command.Repeated:
		*out = r.seal(append(r.begin(*out), reply...), start)
		s.runner.Record(tx)
	default:
		tx.Finish()
		c.refuseOnce(r, known)
		return
	}
	// Async covers a command's own write, and the record alone is none: this one only read.
	if !wrote && cmp.Or(durability, s.backend.Durability()) == opencluster.Async {
		durability = opencluster.Replicated
	}
	c.finish(tx, keyspace.Write, durability, start, r)
}

func (c *session) refuseOnce(r request, known command.Recollection) {
	switch known {
	case command.Forgotten:
		c.refuse(r, forgotten)
	case command.OutOfOrder:
		c.refuse(r, outOfOrder)
	default:
		c.turnAway(r, keyspace.OutOfMemory)
	}
}
