package transport

import (
	"container/list"
	"context"
	"errors"
	"io"
	"net"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// phase is how far a connection is from its end. The machine hears only of an
// open one.
type phase uint8

const (
	open phase = iota
	// flushing sends what was queued before the close.
	flushing
	// lingering has sent everything, and discards input until the other side
	// hangs up. Closing with unread input would reset the connection, and a reset
	// destroys replies that the other side has not read yet.
	lingering
	dropped
)

// conn is a connection. Unless noted, its fields and methods need the loop's lock.
type conn struct {
	loop *Loop
	id   drive.ConnID
	// socket is nil while dialing, and then never changes.
	socket socket
	phase  phase
	// ended says that the other side will send no more.
	ended    bool
	paused   bool
	deadline *time.Timer
	// queued is what comes after the bytes that are being written.
	queued []byte
	// blocked says that the socket has not taken all of those at once.
	blocked bool
	// counted says that it is among the loop's descriptors, and closing is its place there.
	counted bool
	closing *list.Element

	// inCall says that a round is writing without the lock. The descriptor must stay
	// open meanwhile, or the bytes could go to the next connection that gets its number.
	inCall bool
	// While writing is set, one goroutine at a time owns the rest and needs no lock for it.
	writing bool
	sending []byte
	offset  int
	wrote   int
	failure error
	next    *conn
}

func (l *Loop) newConn(id drive.ConnID) *conn {
	c := &conn{loop: l, id: id}
	l.conns[id] = c
	l.sockets.Add(1)
	return c
}

func dialTCP(ctx context.Context, address string) (net.Conn, error) {
	dialer := net.Dialer{Timeout: dialTimeout}
	return dialer.DialContext(ctx, "tcp", address)
}

// dial runs without the lock.
func (c *conn) dial(address string) {
	l := c.loop
	dial := l.options.Dial
	if dial == nil {
		dial = dialTCP
	}
	dialed, err := dial(l.finished, address)
	l.mu.Lock()
	switch {
	case err != nil:
		c.fail(Now())
		l.settleAndUnlock()
	case c.phase == dropped:
		l.mu.Unlock()
		dialed.Close()
	default:
		c.attach(dialed, l.options.Dial == nil)
		l.settleAndUnlock()
	}
}

func isBroken(err error) bool { return err != nil && !errors.Is(err, io.EOF) }

// deliver gives the machine the outcome of a read.
func (c *conn) deliver(now drive.Time, data []byte, err error, readAt time.Duration) {
	if len(data) > 0 && c.phase == open {
		c.loop.machine.Receive(now, c.id, data)
		if took := c.loop.options.Took; took != nil {
			took(c.loop.stopwatch() - readAt)
		}
	}
	switch {
	case err == nil:
	case isBroken(err) || c.phase == lingering:
		c.fail(now)
	default:
		c.ended = true
		if c.phase == open {
			c.loop.machine.Ended(now, c.id)
		}
	}
}

func (c *conn) isPaused() bool { return c.paused && c.phase == open }

func (c *conn) pause(paused bool) {
	if c.paused = paused; !paused && c.socket != nil {
		c.socket.read()
	}
}

// closeWithin ends the connection once its bytes are sent, or when time is up.
func (c *conn) closeWithin(timeout time.Duration) {
	if c.phase == lingering {
		c.linger()
		return
	}
	c.phase = flushing
	c.loop.descriptors.noteClosing(c)
	c.pause(false)
	c.dropAfter(timeout)
	c.advance()
}

func (c *conn) linger() {
	if c.ended {
		c.drop()
		return
	}
	if c.phase != lingering {
		c.phase = lingering
		c.socket.closeWrite()
	}
	if c.loop.stopped {
		c.dropAfter(finalLingerTimeout)
	} else {
		c.dropAfter(lingerTimeout)
	}
}

func (c *conn) dropAfter(timeout time.Duration) {
	if c.deadline != nil {
		c.deadline.Reset(timeout)
		return
	}
	c.deadline = time.AfterFunc(timeout, func() {
		c.loop.mu.Lock()
		defer c.loop.mu.Unlock()
		c.drop()
	})
}

// fail drops a connection that the machine may still count on.
func (c *conn) fail(now drive.Time) {
	if c.phase == open {
		c.loop.machine.Closed(now, c.id)
	}
	c.drop()
}

func (c *conn) drop() {
	if c.phase == dropped {
		return
	}
	c.phase, c.queued = dropped, nil
	if c.deadline != nil {
		c.deadline.Stop()
	}
	delete(c.loop.conns, c.id)
	c.loop.descriptors.release(c)
	switch {
	case c.socket == nil:
		c.loop.sockets.Done()
	case !c.inCall:
		c.socket.close(c.loop.sockets.Done)
	}
}

// endCall follows a round's write, and makes up for a drop during it.
func (c *conn) endCall() {
	if c.inCall && c.phase == dropped {
		c.socket.close(c.loop.sockets.Done)
	}
	c.inCall = false
}
