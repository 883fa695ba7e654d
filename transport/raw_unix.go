//go:build unix

package transport

import (
	"errors"
	"io"
	"net"
	"syscall"
)

// rawSocket reaches the descriptor for two things that net.Conn cannot do: to
// write without waiting, and to wait for input without holding a buffer.
type rawSocket struct {
	socket *blocking
	conn   syscall.RawConn
	// The callbacks are bound once, since a closure for each call would allocate.
	onReadable, onWritable func(fd uintptr) bool

	got     int
	readErr error

	output   []byte
	wait     bool
	sent     int
	writeErr error
}

func newRawSocket(s *blocking) *rawSocket {
	tcp, ok := s.conn.(*net.TCPConn)
	if !ok {
		return nil
	}
	conn, err := tcp.SyscallConn()
	if err != nil {
		return nil
	}
	r := &rawSocket{socket: s, conn: conn}
	r.onReadable, r.onWritable = r.tryRead, r.tryWrite
	return r
}

func (r *rawSocket) read() (int, error) {
	switch err := r.conn.Read(r.onReadable); {
	case err != nil:
		return 0, err
	case r.readErr != nil:
		return 0, r.readErr
	case r.got == 0:
		return 0, io.EOF
	default:
		return r.got, nil
	}
}

func (r *rawSocket) tryRead(fd uintptr) (done bool) {
	r.got, r.readErr = uninterrupted(syscall.Read, fd, r.socket.borrowInput())
	if errors.Is(r.readErr, syscall.EAGAIN) {
		r.socket.releaseInput()
		return false
	}
	return true
}

func (r *rawSocket) write(data []byte, wait bool) (int, error) {
	r.output, r.wait = data, wait
	err := r.conn.Write(r.onWritable)
	r.output = nil
	if err != nil {
		return 0, err
	}
	return max(r.sent, 0), r.writeErr
}

func (r *rawSocket) tryWrite(fd uintptr) (done bool) {
	r.sent, r.writeErr = uninterrupted(syscall.Write, fd, r.output)
	if errors.Is(r.writeErr, syscall.EAGAIN) {
		r.writeErr = nil
		return !r.wait
	}
	return true
}

func uninterrupted(call func(int, []byte) (int, error), fd uintptr, data []byte) (int, error) {
	for {
		if n, err := call(int(fd), data); !errors.Is(err, syscall.EINTR) {
			return n, err
		}
	}
}
