package transport

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// send copies data, which the machine will reuse as soon as the lock is free, unless it has let go of it.
func (c *conn) send(data []byte, keep bool) {
	if len(data) == 0 || c.phase != open {
		return
	}
	if keep && c.queued == nil {
		c.queued = data
		c.advance()
		return
	}
	// A spare may be large, and a connection that is stuck would keep it.
	if c.queued == nil && !c.blocked {
		c.queued = c.loop.bufferPool.take()
	}
	// The built-in append grows a large slice by only a quarter.
	if need := len(c.queued) + len(data); need > cap(c.queued) {
		c.queued = append(make([]byte, 0, max(need, 2*cap(c.queued))), c.queued...)
	}
	c.queued = append(c.queued, data...)
	c.advance()
}

// advance makes the lock's holder the writer of the queued bytes, unless there is
// a writer already.
func (c *conn) advance() {
	switch {
	case c.writing || c.socket == nil:
	case len(c.queued) > 0:
		c.writing, c.sending, c.offset, c.queued = true, c.queued, 0, nil
		c.loop.due.push(c)
	case c.phase == flushing:
		c.linger()
	}
}

// write runs without the lock. If told to wait, it does so until some bytes leave.
func (c *conn) write(wait bool) {
	c.wrote, c.failure = c.socket.write(c.sending[c.offset:], wait)
}

// afterWrite reports a write to the machine, and says whether bytes are left
// that the caller is still responsible for.
func (c *conn) afterWrite(now drive.Time) (more bool) {
	c.offset += c.wrote
	if c.wrote > 0 && c.phase == open {
		c.loop.machine.Wrote(now, c.id, c.wrote)
	}
	if c.failure != nil {
		c.fail(now)
	}
	more = c.offset < len(c.sending) && c.phase != dropped
	if c.blocked = more; more {
		return true
	}
	c.loop.bufferPool.keep(c.sending)
	c.writing, c.sending = false, nil
	c.advance()
	return false
}

// writeRest runs without the lock, on a goroutine that may block. That may be for
// long, so it keeps no buffer much larger than what the machine knows it to hold.
func (c *conn) writeRest() {
	if rest := c.sending[c.offset:]; cap(c.sending) > 2*len(c.sending)+smallRead {
		c.sending, c.offset = slices.Clone(rest), 0
	}
	for more := true; more; {
		c.write(true)
		c.loop.mu.Lock()
		more = c.afterWrite(Now())
		c.loop.settleAndUnlock()
	}
}

// connList is a queue that allocates nothing. A connection has one writer, so it
// is in at most one list.
type connList struct{ first, last *conn }

func (q *connList) push(c *conn) {
	if q.first == nil {
		q.first = c
	} else {
		q.last.next = c
	}
	q.last = c
}

func (q *connList) pop() *conn {
	c := q.first
	if c != nil {
		q.first, c.next = c.next, nil
	}
	return c
}

// bufferPool is a bounded stack of empty write buffers.
type bufferPool struct {
	buffers [][]byte
	bytes   int
}

func (s *bufferPool) take() []byte {
	last := len(s.buffers) - 1
	if last < 0 {
		return nil
	}
	buffer := s.buffers[last]
	s.buffers[last], s.buffers = nil, s.buffers[:last]
	s.bytes -= cap(buffer)
	return buffer
}

func (s *bufferPool) keep(buffer []byte) {
	if len(s.buffers) < spareBuffers && s.bytes+cap(buffer) <= spareBytes {
		s.buffers = append(s.buffers, buffer[:0])
		s.bytes += cap(buffer)
	}
}
