package transport

import (
	"net"
	"sync"
)

var (
	smallInputs = inputPool(smallRead)
	largeInputs = inputPool(largeRead)
)

// input is a read buffer that knows its way home.
type input struct {
	bytes []byte
	pool  *sync.Pool
}

func inputPool(size int) *sync.Pool {
	pool := new(sync.Pool)
	pool.New = func() any { return &input{bytes: make([]byte, size), pool: pool} }
	return pool
}

// socket does the system calls of one reader and one writer.
type socket struct {
	conn net.Conn
	// raw is nil where the descriptor is out of reach, as under TLS or on Windows.
	raw   *rawSocket
	input *input
	// bulk says that the last read would have filled a small buffer. Only a raw
	// socket sets it: any other holds its buffer for as long as it waits.
	bulk bool
}

func newSocket(conn net.Conn) *socket {
	s := &socket{conn: conn}
	s.raw = newRawSocket(s)
	return s
}

// read waits for bytes, which are valid until releaseInput.
func (s *socket) read() ([]byte, error) {
	var n int
	var err error
	if s.raw != nil {
		n, err = s.raw.read()
	} else {
		n, err = s.conn.Read(s.borrowInput())
	}
	s.bulk = s.raw != nil && n >= smallRead
	if n == 0 {
		return nil, err
	}
	return s.input.bytes[:n], err
}

func (s *socket) borrowInput() []byte {
	pool := smallInputs
	if s.bulk {
		pool = largeInputs
	}
	s.input = pool.Get().(*input)
	return s.input.bytes
}

func (s *socket) releaseInput() {
	if s.input != nil {
		s.input.pool.Put(s.input)
		s.input = nil
	}
}

// write sends a prefix of data, which may be empty unless it is told to wait.
func (s *socket) write(data []byte, wait bool) (int, error) {
	switch {
	case s.raw != nil:
		return s.raw.write(data[:min(len(data), writePiece)], wait)
	case wait:
		return s.conn.Write(data[:min(len(data), blockingPiece)])
	default:
		return 0, nil
	}
}

func (s *socket) closeWrite() {
	if half, ok := s.conn.(interface{ CloseWrite() error }); !ok || half.CloseWrite() != nil {
		s.conn.Close()
	}
}
