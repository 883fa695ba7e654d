package transport

import (
	"container/list"
	"net"
)

// descriptors counts those of accepted connections, of which the machine knows
// only those that are open. The others give way to a new one, oldest first.
type descriptors struct {
	admitted int
	// closing holds some of the admitted, as *conn. handshakes holds net.Conn.
	closing, handshakes list.List
}

// makeRoom reports whether one more connection fits, once evicted, if that is set, is closed.
func (l *Loop) makeRoom() (evicted net.Conn, fits bool) {
	r := &l.descriptors
	isFull := l.options.MaxAccepted > 0 && r.admitted+r.handshakes.Len() >= l.options.MaxAccepted
	switch {
	case r.handshakes.Len() >= maxHandshakes, isFull && r.closing.Len() == 0 && r.handshakes.Len() > 0:
		oldest := r.handshakes.Front()
		evicted, oldest.Value = r.handshakes.Remove(oldest).(net.Conn), nil
		return evicted, true
	case isFull && r.closing.Len() > 0:
		c := r.closing.Front().Value.(*conn)
		c.drop()
		if s, closesLate := c.socket.(*blocking); closesLate {
			evicted = s.conn
		}
		return evicted, true
	}
	return nil, !isFull
}

func (r *descriptors) noteClosing(c *conn) {
	if c.counted && c.closing == nil {
		c.closing = r.closing.PushBack(c)
	}
}

func (r *descriptors) release(c *conn) {
	if c.closing != nil {
		r.closing.Remove(c.closing)
	}
	if c.counted {
		r.admitted--
	}
}
