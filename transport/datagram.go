package transport

import (
	"container/list"
	"encoding/binary"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"
)

const (
	// maxSenders is the number of senders that have a connection. One more
	// replaces the one that has been silent longest.
	maxSenders = 1024
	// senderIdle is the silence after which a sender's connection ends.
	senderIdle = 30 * time.Second
	// senderBacklog and totalBacklog are the unread bytes, of one sender and of all,
	// above which datagrams are dropped.
	senderBacklog = 256 << 10
	totalBacklog  = 16 << 20
	// socketBuffer is what the kernel is asked to keep in each direction.
	socketBuffer = 4 << 20
	lengthSize   = 4
)

// Datagrams returns a listener, for [Loop.Serve], that has a connection for each
// sender to a socket. In both directions, that carries each datagram after a
// big-endian length of 4 bytes that counts itself. What is not read in time is dropped.
func Datagrams(socket *net.UDPConn) net.Listener {
	// A smaller buffer only loses more datagrams.
	_, _ = socket.SetReadBuffer(socketBuffer), socket.SetWriteBuffer(socketBuffer)
	return &datagrams{socket: socket, buffer: make([]byte, 1<<16), senders: map[netip.AddrPort]*sender{}}
}

type datagrams struct {
	socket *net.UDPConn
	buffer []byte

	mu      sync.Mutex
	senders map[netip.AddrPort]*sender
	// recent has the senders, the last to be heard first.
	recent  list.List
	backlog int
}

// Accept is also what reads the socket, so it has to be called all the time.
func (d *datagrams) Accept() (net.Conn, error) {
	for {
		n, from, err := d.socket.ReadFromUDPAddrPort(d.buffer)
		if err != nil {
			return nil, err
		}
		if s, isNew := d.deliver(from, d.buffer[:n]); isNew {
			return s, nil
		}
	}
}

func (d *datagrams) deliver(from netip.AddrPort, datagram []byte) (s *sender, isNew bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if s, isNew = d.senders[from], d.senders[from] == nil; isNew {
		if len(d.senders) == maxSenders {
			d.recent.Back().Value.(*sender).end()
		}
		s = &sender{datagrams: d, address: from, stirred: make(chan struct{}, 1), idle: time.NewTimer(senderIdle)}
		d.senders[from], s.place = s, d.recent.PushFront(s)
	}
	d.recent.MoveToFront(s.place)
	if len(s.unread) < senderBacklog && d.backlog < totalBacklog {
		size := lengthSize + len(datagram)
		s.unread = append(binary.BigEndian.AppendUint32(s.unread, uint32(size)), datagram...)
		d.backlog += size
		s.stir()
	}
	return s, isNew
}

func (d *datagrams) Close() error   { return d.socket.Close() }
func (d *datagrams) Addr() net.Addr { return d.socket.LocalAddr() }

// sender is the connection of one address.
type sender struct {
	datagrams *datagrams
	address   netip.AddrPort
	stirred   chan struct{}
	// idle belongs to the reader, and unsent, the start of a datagram, to the writer.
	idle   *time.Timer
	unsent []byte

	// These need the listener's lock. place is nil once the connection has ended.
	unread []byte
	place  *list.Element
}

func (s *sender) stir() {
	select {
	case s.stirred <- struct{}{}:
	default:
	}
}

func (s *sender) Read(p []byte) (int, error) {
	for s.idle.Reset(senderIdle); ; {
		if n, err := s.take(p); n > 0 || err != nil {
			return n, err
		}
		select {
		case <-s.stirred:
		case <-s.idle.C:
			return 0, os.ErrDeadlineExceeded
		}
	}
}

func (s *sender) take(p []byte) (int, error) {
	d := s.datagrams
	d.mu.Lock()
	defer d.mu.Unlock()
	if s.place == nil {
		return 0, net.ErrClosed
	}
	n := copy(p, s.unread)
	if s.unread, d.backlog = s.unread[n:], d.backlog-n; len(s.unread) == 0 {
		s.unread = nil
	}
	return n, nil
}

func (s *sender) Write(p []byte) (int, error) {
	rest := p
	if len(s.unsent) > 0 {
		s.unsent = append(s.unsent, p...)
		rest = s.unsent
	}
	for len(rest) >= lengthSize {
		size := max(lengthSize, int(binary.BigEndian.Uint32(rest)))
		if size > len(rest) {
			break
		}
		// A datagram that cannot be sent is lost, as any other may be.
		_, _ = s.datagrams.socket.WriteToUDPAddrPort(rest[lengthSize:size], s.address)
		rest = rest[size:]
	}
	s.unsent = append([]byte(nil), rest...)
	return len(p), nil
}

func (s *sender) Close() error {
	s.datagrams.mu.Lock()
	defer s.datagrams.mu.Unlock()
	s.end()
	return nil
}

func (s *sender) end() {
	if d := s.datagrams; s.place != nil {
		delete(d.senders, s.address)
		d.recent.Remove(s.place)
		d.backlog -= len(s.unread)
		s.place, s.unread = nil, nil
		s.stir()
	}
}

func (s *sender) LocalAddr() net.Addr              { return s.datagrams.Addr() }
func (s *sender) RemoteAddr() net.Addr             { return net.UDPAddrFromAddrPort(s.address) }
func (s *sender) SetDeadline(time.Time) error      { return os.ErrNoDeadline }
func (s *sender) SetReadDeadline(time.Time) error  { return os.ErrNoDeadline }
func (s *sender) SetWriteDeadline(time.Time) error { return os.ErrNoDeadline }
