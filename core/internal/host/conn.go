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

	host *Host
	// other is set for an end of a Pair.
	other *Conn
	// queue is the output that comes before Out. The driver gets it a window at a time.
	queue    Chain
	in       input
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
	if !c.dirty && !c.closed && c.other == nil {
		c.dirty = true
		c.host.dirty = append(c.host.dirty, c)
	}
}

// Unsent returns the bytes that have not left the driver yet.
func (c *Conn) Unsent() int { return c.queue.Len() + len(c.Out) + c.inFlight }

// Send appends output without copying it. Offsets into Out lose their meaning.
func (c *Conn) Send(data Chain) {
	if data.Len() <= limits.Parting {
		c.Out = data.AppendTo(c.Out)
		c.host.Work.Bytes(data.Len())
	} else {
		c.queue.Add(c.Out)
		c.queue.Join(data)
		c.Out = nil
	}
	c.Flush()
}

// Unshare replaces what Send was given, and the driver was not yet, with a copy.
func (c *Conn) Unshare() { c.queue = ChainOf(c.queue.AppendTo(nil)) }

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
	if c.closed, c.aborted = true, abort; abort {
		c.queue = Chain{}
	}
	delete(c.host.conns, c.ID)
	c.Handler.Closed()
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
	for c.queue.Len() > 0 && (c.inFlight < limits.SendWindow || c.closed) {
		c.hand(e, c.queue.Take(limits.Piece), false)
	}
	if len(c.Out) > 0 && c.queue.Len() == 0 && !c.aborted {
		c.hand(e, c.Out, Reuse(c.Out) == nil)
		c.Out = Reuse(c.Out)
	}
	switch paused := c.paused || c.in.isWaiting(); {
	case c.closed:
		e.Closes = append(e.Closes, drive.Close{Conn: c.ID, Abort: c.aborted})
	case paused != c.toldOff:
		c.toldOff = paused
		e.Flows = append(e.Flows, drive.Flow{Conn: c.ID, Paused: paused})
	}
}

func (c *Conn) hand(e *drive.Effects, data []byte, keep bool) {
	if e.Sends = append(e.Sends, drive.Send{Conn: c.ID, Data: data, Keep: keep}); !keep {
		c.host.Work.Bytes(len(data))
	}
	c.inFlight += len(data)
	c.peakInFlight = max(c.peakInFlight, c.inFlight)
}

// Reuse empties a buffer, and lets go of one that a large message has grown.
func Reuse(buf []byte) []byte {
	if cap(buf) > 4*limits.IdleBuffer {
		return nil
	}
	return buf[:0]
}

// Append is append with doubling.
func Append(buf, data []byte) []byte { return append(Grow(buf, len(data)), data...) }

// Grow makes room for n more bytes, by doubling. The built-in append grows a large
// slice by a quarter, which would copy a large value five times as it arrives.
func Grow(buf []byte, n int) []byte {
	if need := len(buf) + n; need > cap(buf) {
		return append(make([]byte, 0, max(need, 2*len(buf))), buf...)
	}
	return buf
}
