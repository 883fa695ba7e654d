package host

import (
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Handler speaks one protocol on one connection.
type Handler interface {
	// Receive returns how many bytes it used, and is offered the rest again
	// with the next ones. It bounds that rest, by closing or pausing, and does
	// not keep data. If it sets another Handler, that one gets the rest at once.
	Receive(data []byte) int
	// Wrote says that Unsent has fallen.
	Wrote()
	// Ended says that no more input will come.
	Ended()
	// Closed is called once, whichever side ended the connection.
	Closed()
}

// Conn is a connection with its buffers.
type Conn struct {
	ID      drive.ConnID
	Handler Handler
	// Out is appended to directly. Flush sends it.
	Out []byte

	host     *Host
	in       []byte
	expected int
	inFlight int
	// peakInFlight is the most that inFlight has been since it was 0.
	peakInFlight int
	dirty        bool
	// feeding guards in against a Replay from inside Receive.
	feeding         bool
	paused, toldOff bool
	closed, aborted bool
}

// Flush sends Out with the next Ready. More may be appended until then.
func (c *Conn) Flush() {
	if !c.dirty && !c.closed {
		c.dirty = true
		c.host.dirty = append(c.host.dirty, c)
	}
}

// Unsent returns the bytes that have not left the driver yet.
func (c *Conn) Unsent() int { return len(c.Out) + c.inFlight }

// Buffered returns the input that the handler has not used yet.
func (c *Conn) Buffered() int { return len(c.in) }

// Expect makes room for a message of which the start is buffered or being
// handled, so that a large one is copied once. It is for trusted senders only.
func (c *Conn) Expect(size int) { c.expected = size }

// Pause stops or restarts reading. Bytes already read may still arrive.
func (c *Conn) Pause(paused bool) {
	if c.paused != paused {
		c.paused = paused
		c.Flush()
	}
}

// Close ends the connection once Out is written.
func (c *Conn) Close() { c.end(false) }

// Abort ends the connection and drops what is unsent.
func (c *Conn) Abort() { c.end(true) }

// IsClosed reports whether the connection has ended.
func (c *Conn) IsClosed() bool { return c.closed }

func (c *Conn) end(abort bool) {
	if c.closed {
		return
	}
	c.Flush()
	c.closed, c.aborted = true, abort
	delete(c.host.conns, c.ID)
	c.Handler.Closed()
}

// Replay offers the handler the input that it left.
func (c *Conn) Replay() {
	if len(c.in) == 0 || c.feeding || c.closed {
		return
	}
	used := c.feed(c.in)
	rest := c.in[used:]
	switch {
	case used == 0:
	case cap(c.in) > limits.IdleBuffer && len(rest) < cap(c.in)/16:
		c.in = append([]byte(nil), rest...)
	default:
		c.in = c.in[:copy(c.in, rest)]
	}
}

func (c *Conn) receive(data []byte) {
	if len(c.in) > 0 {
		if c.expected > cap(c.in) && len(c.in) >= limits.IdleBuffer {
			c.in = append(make([]byte, 0, c.expected+limits.Batch+len(data)), c.in...)
		}
		c.in, c.expected = Append(c.in, data), 0
		c.Replay()
		return
	}
	// The usual case: decode in the driver's buffer and copy nothing.
	c.in = append(c.in, data[c.feed(data):]...)
}

func (c *Conn) feed(data []byte) (used int) {
	c.feeding = true
	for used < len(data) && !c.closed {
		handler := c.Handler
		used += handler.Receive(data[used:])
		if c.Handler == handler {
			break
		}
	}
	c.feeding = false
	if c.closed {
		return len(data)
	}
	return used
}

func (c *Conn) emit(e *drive.Effects) {
	c.dirty = false
	if len(c.Out) > 0 && !c.aborted {
		e.Sends = append(e.Sends, drive.Send{Conn: c.ID, Data: c.Out, Keep: Reuse(c.Out) == nil})
		c.inFlight += len(c.Out)
		c.peakInFlight = max(c.peakInFlight, c.inFlight)
	}
	c.Out = Reuse(c.Out)
	switch {
	case c.closed:
		e.Closes = append(e.Closes, drive.Close{Conn: c.ID, Abort: c.aborted})
	case c.paused != c.toldOff:
		c.toldOff = c.paused
		e.Flows = append(e.Flows, drive.Flow{Conn: c.ID, Paused: c.paused})
	}
}

// Reuse empties a buffer, and lets go of one that a large message has grown.
func Reuse(buf []byte) []byte {
	if cap(buf) > 4*limits.IdleBuffer {
		return nil
	}
	return buf[:0]
}

// Append is append with doubling. The built-in grows a large slice by a
// quarter, which would copy a large value five times as it arrives.
func Append(buf, data []byte) []byte {
	if need := len(buf) + len(data); need > cap(buf) {
		buf = append(make([]byte, 0, max(need, 2*len(buf))), buf...)
	}
	return append(buf, data...)
}
