//go:build linux || darwin || freebsd

package transport

import (
	"errors"
	"io"
	"net"
	"time"

	"golang.org/x/sys/unix"
)

// polled is a socket that the poller serves. The runtime knows nothing of its descriptor.
type polled struct {
	owner  *conn
	poller *poller
	fd     int
	// watched may be more than is needed: it is cut down only when that brings a needless event.
	watched interest
	// awaitsRoom says that the owner's write goes on once the socket takes more.
	awaitsRoom bool
}

// adopt closes tcp and goes on with a copy of its descriptor, or returns nil and leaves it open.
func (p *poller) adopt(owner *conn, tcp *net.TCPConn) socket {
	raw, err := tcp.SyscallConn()
	if err != nil {
		return nil
	}
	s := &polled{owner: owner, poller: p}
	if raw.Control(func(fd uintptr) { s.fd, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }) != nil || err != nil {
		return nil
	}
	tcp.Close()
	if missing := s.fd + 1 - len(p.sockets); missing > 0 {
		p.sockets = append(p.sockets, make([]*polled, missing)...)
	}
	p.sockets[s.fd] = s
	return s
}

// serve acts on an event, and returns the time if it has read the clock. The event
// may be for an earlier socket with the same descriptor, so it proves nothing.
func (s *polled) serve(has interest) (at time.Duration) {
	c := s.owner
	switch {
	case has&writes == 0:
	case s.awaitsRoom:
		s.awaitsRoom = false
		c.loop.due.push(c)
	default:
		s.watch(s.watched &^ writes)
	}
	switch {
	case has&reads == 0:
		return 0
	case c.ended || c.isPaused():
		var peek [1]byte
		if _, _, err := unix.Recvfrom(s.fd, peek[:], unix.MSG_PEEK); err != nil && !isEarly(err) {
			c.fail(Now())
		} else {
			s.watch(s.watched &^ reads)
		}
		return 0
	}
	n, err := readNow(s.fd, s.poller.buffer)
	switch {
	case err == nil && n == 0:
		err = io.EOF
	case err != nil && isEarly(err):
		return 0
	}
	now := Now()
	c.deliver(now, s.poller.buffer[:max(n, 0)], err, now.Mono)
	return now.Mono
}

// isEarly reports whether a system call is only to be tried again.
func isEarly(err error) bool { return errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) }

func (s *polled) watch(wanted interest) {
	if wanted == s.watched {
		return
	}
	if s.poller.queue.change(s.fd, s.watched, wanted) == nil {
		s.watched = wanted
		return
	}
	// The kernel is out of memory. The machine may be in the middle of handing over its effects.
	go s.owner.loop.Do(s.owner.fail)
}

func (s *polled) read() {
	if !s.owner.ended {
		s.watch(s.watched | reads)
	}
}

func (s *polled) write(data []byte) (int, error) {
	n, err := writeNow(s.fd, data)
	if err != nil && isEarly(err) {
		return 0, nil
	}
	return max(n, 0), err
}

func (s *polled) writeLater() {
	s.awaitsRoom = true
	s.watch(s.watched | writes)
}

// closeWrite ignores a failure, which the next read reports.
func (s *polled) closeWrite() { _ = unix.Shutdown(s.fd, unix.SHUT_WR) }

func (s *polled) close(done func()) {
	// A child process may have a copy of the descriptor, which would keep it in the queue.
	s.watch(0)
	s.poller.sockets[s.fd] = nil
	unix.Close(s.fd)
	done()
}
