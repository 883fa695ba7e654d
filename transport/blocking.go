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

// blocking is a socket with a goroutine that reads, and another while a write waits.
type blocking struct {
	owner *conn
	conn  net.Conn
	// raw is nil where the descriptor is out of reach, as under TLS or on Windows.
	raw *rawSocket
	// started and resumed need the loop's lock.
	started bool
	resumed sync.Cond

	// The rest is the reader's. bulk says that the last read would have filled a small
	// buffer. Only a raw socket sets it: any other holds its buffer for as long as it waits.
	input *input
	bulk  bool
}

func newBlocking(owner *conn, opened net.Conn) *blocking {
	s := &blocking{owner: owner, conn: opened}
	s.raw, s.resumed.L = newRawSocket(s), &owner.loop.mu
	return s
}

func (s *blocking) read() {
	if s.resumed.Signal(); !s.started {
		s.started = true
		go s.readAll()
	}
}

func (s *blocking) readAll() {
	c, l := s.owner, s.owner.loop
	for round := -1; ; {
		data, err := s.readSome()
		readAt := l.stopwatch()
		l.mu.Lock()
		for c.isPaused() && !isBroken(err) {
			s.resumed.Wait()
			readAt = l.stopwatch()
		}
		// The clock is read last, so no wait can make the machine trust an old time.
		c.deliver(Now(), data, err, readAt)
		s.releaseInput()
		if l.joinRoundAndUnlock(&round); err != nil {
			return
		}
	}
}

// readSome waits for bytes, which are valid until releaseInput.
func (s *blocking) readSome() ([]byte, error) {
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

func (s *blocking) borrowInput() []byte {
	pool := smallInputs
	if s.bulk {
		pool = largeInputs
	}
	s.input = pool.Get().(*input)
	return s.input.bytes
}

func (s *blocking) releaseInput() {
	if s.input != nil {
		s.input.pool.Put(s.input)
		s.input = nil
	}
}

func (s *blocking) write(data []byte) (int, error) {
	if s.raw == nil {
		return 0, nil
	}
	return s.raw.write(data, false)
}

func (s *blocking) writeLater() { go s.writeRest() }

func (s *blocking) writeRest() {
	c, l := s.owner, s.owner.loop
	for more := true; more; {
		if data := c.piece(); s.raw != nil {
			c.wrote, c.failure = s.raw.write(data, true)
		} else {
			c.wrote, c.failure = s.conn.Write(data[:min(len(data), blockingPiece)])
		}
		l.mu.Lock()
		more = c.afterWrite(Now())
		l.settleAndUnlock()
	}
}

func (s *blocking) closeWrite() {
	go func() {
		if half, ok := s.conn.(interface{ CloseWrite() error }); !ok || half.CloseWrite() != nil {
			s.conn.Close()
		}
	}()
}

func (s *blocking) close(done func()) {
	s.resumed.Signal()
	go func() {
		hangUp(s.conn)
		done()
	}()
}
