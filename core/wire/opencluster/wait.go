package opencluster

import "time"

// The commands by which a blocking command waits without holding up its connection.
const (
	// Try is one try of such a command. Its payload is a Waiter, then that of DoOnce or of Do.
	// Its replies are theirs, but a Result may carry a Parked.
	Try Command = 4150
	// Wake carries a long, a waiter's ID, and has no reply. The server sends it when
	// that waiter should try again. It may come before the Parked that it belongs to.
	Wake Command = 4160
	// Leave carries a long, the ID of a waiter that will not try again here. Its reply is Ack.
	Leave Command = 4170
)

// Waiter starts the payload of a Try.
type Waiter struct {
	// ID is the same in all tries of one command, and is the client's to choose.
	ID uint64
	// Again says that an earlier try was parked, and Once that a Once follows.
	Again, Once bool
}

const againFlag, onceFlag = 1, 2

// Append appends the ID as a long, and the flags as a short.
func (w Waiter) Append(dst []byte) []byte {
	var flags uint16
	if w.Again {
		flags |= againFlag
	}
	if w.Once {
		flags |= onceFlag
	}
	return AppendShort(AppendLong(dst, w.ID), flags)
}

// Waiter reads a Waiter.
func (r *Reader) Waiter() Waiter {
	id, flags := r.Long(), r.Short()
	return Waiter{ID: id, Again: flags&againFlag != 0, Once: flags&onceFlag != 0}
}

// Parked is the result of a try that has found nothing. A Wake will follow, unless the connection ends.
type Parked struct {
	// Timeout counts from the first try, and is 0 for ever. It travels in milliseconds.
	Timeout time.Duration
	// Reply is the one for a timeout. Command, unless it is empty, is what later tries send. Both are in RESP.
	Reply, Command []byte
}

// parkedMark is a short that no RESP starts with.
const parkedMark = 0

// Append appends the mark, the timeout as a long, and the two strings.
func (p Parked) Append(dst []byte) []byte {
	dst = AppendLong(AppendShort(dst, parkedMark), uint64(p.Timeout.Milliseconds()))
	return AppendString(AppendString(dst, p.Reply), p.Command)
}

// ParseParked decodes the payload of a Result, if that is a Parked. It points into the payload.
func ParseParked(payload []byte) (_ Parked, ok bool) {
	const longest = uint64(200 * 365 * 24 * time.Hour / time.Millisecond)
	in := NewReader(payload)
	if in.Short() != parkedMark {
		return Parked{}, false
	}
	p := Parked{Timeout: time.Duration(min(in.Long(), longest)) * time.Millisecond, Reply: in.Bytes(), Command: in.Bytes()}
	return p, in.Done() == nil
}
