package host

import (
	"bytes"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// input is the bytes that a handler has not used yet.
type input struct {
	buf []byte
	// While buf is too long to have been copied in one step, old has its start, of
	// which moved bytes are in place. The handler is given nothing meanwhile.
	old   []byte
	moved int
	// expected is the length of the first message, if trusted, and otherwise the least that it claims.
	expected int
	trusted  bool
	// offered says that the handler is reading buf, and kept that it has kept a part of it.
	offered, kept bool
	// deferred says that the handler has left whole messages for a later step.
	deferred bool
	// ended says that the end of the input came while it was waiting.
	ended bool
}

func (in *input) isMoving() bool { return in.old != nil }

// isWaiting reports whether the input needs a turn before more is read.
func (in *input) isWaiting() bool { return in.isMoving() || in.deferred }

// Defer has what the handler leaves offered again in a later step, and stops reading until then.
func (c *Conn) Defer() {
	c.in.deferred = true
	c.awaitTurn()
}

func (c *Conn) awaitTurn() {
	if h := c.host; !slices.Contains(h.waiting, c) {
		h.waiting = append(h.waiting, c)
		h.WakeAt(h.Now)
	}
	c.Flush()
}

// Buffered returns the input that the handler has not used yet.
func (c *Conn) Buffered() int { return len(c.in.buf) }

// Expect makes room for a message of which the start is buffered or being
// handled, so that a large one is copied once. It is for trusted senders only.
func (c *Conn) Expect(size int) { c.in.expected, c.in.trusted = size, true }

// Claim is Expect for anyone: it only keeps the room from growing far beyond size.
func (c *Conn) Claim(size int) { c.in.expected, c.in.trusted = size, false }

// Keep returns a part of the data that the handler is using, in memory that never changes.
func (c *Conn) Keep(data []byte) []byte {
	if c.in.offered && len(data) > limits.Piece {
		c.in.kept = true
		return slices.Clip(data)
	}
	c.host.Work.Bytes(len(data))
	return bytes.Clone(data)
}

// Replay offers the handler the input that it left.
func (c *Conn) Replay() {
	in := &c.in
	if len(in.buf) == 0 || c.feeding || c.closed || in.isMoving() {
		return
	}
	in.offered = true
	used := c.feed(in.buf)
	switch rest := in.buf[used:]; {
	case used == 0:
	case len(rest) > limits.Piece:
		in.buf = rest
	case in.kept, cap(in.buf) > limits.IdleBuffer && len(rest) < cap(in.buf)/16:
		in.buf = append([]byte(nil), rest...)
	default:
		in.buf = in.buf[:copy(in.buf, rest)]
	}
	in.offered, in.kept = false, false
}

func (c *Conn) receive(data []byte) {
	in := &c.in
	if len(in.buf) == 0 {
		// The usual case: decode in the driver's buffer and copy nothing.
		rest := data[c.feed(data):]
		in.buf = append(in.buf, rest...)
		c.host.Work.Bytes(len(rest))
		return
	}
	if need := len(in.buf) + len(data); need > cap(in.buf) {
		c.grow(need)
	}
	in.buf, in.expected = append(in.buf, data...), 0
	c.host.Work.Bytes(len(data))
	c.Replay()
}

// grow doubles the buffer, unless that is more than the message needs.
func (c *Conn) grow(need int) {
	in, h := &c.in, c.host
	c.move(len(in.old))
	size, whole := min(2*len(in.buf), limits.Request+limits.WholeValue), in.expected+limits.Piece
	if in.expected > len(in.buf) && len(in.buf) >= limits.IdleBuffer && (in.trusted || whole < size) {
		size = whole
	}
	if size < len(in.buf)+len(in.buf)/32 || size < need {
		size = need + len(in.buf)/32
	}
	h.Work.Add(work.OfAllocation(size))
	in.old, in.moved, in.buf = in.buf, 0, work.Uncleared(size)[:len(in.buf):size]
	if len(in.old) <= limits.WholeValue {
		c.move(len(in.old))
	} else {
		c.awaitTurn()
	}
}

// move copies some more of the old buffer.
func (c *Conn) move(most int) {
	in := &c.in
	n := copy(in.buf[in.moved:], in.old[in.moved:min(in.moved+most, len(in.old))])
	if in.moved += n; in.moved == len(in.old) {
		in.old, in.moved = nil, 0
	}
	c.host.Work.Bytes(n)
}

// resumeInputs gives a turn to the inputs that are growing, or were deferred.
func (h *Host) resumeInputs() {
	for first := true; len(h.waiting) > 0 && (first || !h.Work.Spent()); first = false {
		c := h.waiting[0]
		h.waiting = slices.Delete(h.waiting, 0, 1)
		if c.move(limits.Piece); c.in.isMoving() && !c.closed {
			// One piece is enough for a step, since the first touch of memory can cost far more than the copy.
			h.waiting = append(h.waiting, c)
			break
		}
		c.in.deferred = false
		c.Flush()
		if c.Replay(); c.in.ended && !c.closed && !c.in.isWaiting() {
			c.Handler.Ended()
		}
	}
	if len(h.waiting) > 0 {
		h.WakeAt(h.Now)
	}
}
