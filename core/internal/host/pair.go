package host

import "github.com/hashmask-kv/hashmask/core/internal/limits"

// Pair returns the two ends of a connection in memory. The driver never hears of it:
// its owner moves the bytes, by Deliver.
func (h *Host) Pair() (a, b *Conn) {
	a, b = &Conn{host: h}, &Conn{host: h}
	a.other, b.other = b, a
	return a, b
}

// IsDrained reports whether an end of a Pair is closed, and has nothing more to deliver.
func (c *Conn) IsDrained() bool { return c.closed && (c.aborted || c.Unsent() == 0) }

// CanDeliver reports whether an end of a Pair has output that the other would take.
func (c *Conn) CanDeliver() bool {
	to := c.other
	return c.Unsent() > 0 && !c.aborted && !to.closed && !to.paused && !to.in.isMoving()
}

// Deliver gives some of that output to the other end, if it can.
func (c *Conn) Deliver() {
	if !c.CanDeliver() {
		return
	}
	data := c.Out
	if c.queue.Len() > 0 {
		data = c.queue.Take(limits.Piece)
	} else {
		c.Out = nil
	}
	if c.other.receive(data); !c.closed {
		c.Handler.Wrote()
	}
}
