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

// advance has the queued bytes written in this round, unless there is a writer already.
func (c *conn) advance() {
	switch {
	case c.writing || c.socket == nil:
	case len(c.queued) > 0:
		c.writing = true
		c.loop.due.push(c)
	case c.phase == flushing:
		c.linger()
	}
}

// startWrite takes all that the round has queued, unless earlier bytes are left.
func (c *conn) startWrite() {
	if c.sending == nil {
		c.sending, c.offset, c.queued = c.queued, 0, nil
	}
}

// piece returns what the next system call is to write.
func (c *conn) piece() []byte { return c.sending[c.offset:min(len(c.sending), c.offset+writePiece)] }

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

// writeLater leaves the rest of a write to the socket. That may take long, so it
// keeps no buffer much larger than what the machine knows it to hold.
func (c *conn) writeLater() {
	if c.phase == dropped {
		return
	}
	if rest := c.sending[c.offset:]; cap(c.sending) > 2*len(c.sending)+smallRead {
		c.loop.bufferPool.keep(c.sending)
		c.sending, c.offset = slices.Clone(rest), 0
	}
	c.socket.writeLater()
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
	if cap(buffer) > 0 && len(s.buffers) < spareBuffers && s.bytes+cap(buffer) <= spareBytes {
		s.buffers = append(s.buffers, buffer[:0])
		s.bytes += cap(buffer)
	}
}
