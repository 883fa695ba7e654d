package world

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// maxSegment bounds what arrives at once, and what a process reads at once.
const maxSegment = 64 << 10

// ending is how a stream ends.
type ending uint8

const (
	noEnd ending = iota
	endsWithFin
	endsWithReset
)

// segment is a piece of a stream on its way.
type segment struct {
	at, sent time.Duration
	end      int
	ending   ending
}

// socket is one end of a connection, and the stream that leaves from it.
type socket struct {
	// address is the one that was dialled.
	address string

	world *World
	// process is nil once the machine can hear no more of the connection.
	process *Process
	id      drive.ConnID
	// peer and link are nil until a dial has succeeded.
	peer     *socket
	link     *link
	timer    *Timer
	dialled  bool
	accepted bool
	pending  bool

	// Offsets in the outgoing stream: base <= read <= arrived <= launched <= sent.
	// buffer holds it from base to sent.
	base, read, arrived, launched, sent int
	buffer                              []byte
	segments                            []segment
	// reported is how much of launched the machine has been told of.
	reported int
	// waitingSince is when the oldest byte that is not launched was sent.
	waitingSince time.Duration
	// doomedAt, if set, is the offset at which the connection breaks.
	doomedAt int
	// closing waits to send a FIN, and shut sends no more.
	closing, shut, wasReset bool

	// What has come in: the stream's end, and when its oldest unread byte was sent.
	ending      ending
	unreadSince time.Duration
	flowPaused  bool
}

func (w *World) newSocket(p *Process) *socket {
	if len(w.sockets) >= w.sweepAt {
		w.pruneSockets()
	}
	s := &socket{world: w, process: p}
	s.timer = w.NewTimer(s.arrive)
	w.sockets = append(w.sockets, s)
	return s
}

// pruneSockets forgets the sockets to which nothing more can happen.
func (w *World) pruneSockets() {
	kept := w.sockets[:0]
	for _, s := range w.sockets {
		if s.process != nil || s.peer != nil && s.peer.process != nil {
			kept = append(kept, s)
		}
	}
	clear(w.sockets[len(kept):])
	w.sockets, w.sweepAt = kept, 2*len(kept)+64
}

func (s *socket) send(data []byte) {
	if s.shut {
		return
	}
	if s.launched == s.sent {
		s.waitingSince = s.world.now
	}
	if used := s.read - s.base; used >= len(s.buffer)-used {
		s.buffer, s.base = s.buffer[:copy(s.buffer, s.buffer[used:])], s.read
	}
	s.buffer = append(s.buffer, data...)
	s.sent += len(data)
	s.launch()
}

// launch puts on the wire as much as the socket buffer has room for.
func (s *socket) launch() {
	if s.peer == nil || s.shut {
		return
	}
	network := &s.world.network
	for limit := min(s.sent, s.read+network.SocketBuffer); s.launched < limit; {
		size := min(limit-s.launched, maxSegment)
		if network.Fragments != 0 && s.link.dice.Percent(network.Fragments) {
			size = 1 + s.link.dice.Below(size)
		}
		s.launched += size
		s.push(size, noEnd)
	}
	switch {
	case s.doomedAt != 0 && s.launched >= s.doomedAt:
		s.reset(s.doomedAt - 1)
		s.peer.reset(s.peer.anyByteInFlight())
	case s.closing && s.launched == s.sent:
		s.shut = true
		s.push(0, endsWithFin)
	}
}

func (s *socket) push(size int, ending ending) {
	at := s.link.arrival(size)
	if n := len(s.segments); n > 0 {
		// A nanosecond apart, pieces are read apart unless the reader is busy.
		at = max(at, s.segments[n-1].at+1)
	} else {
		s.timer.Set(at)
	}
	s.segments = append(s.segments, segment{at: at, sent: s.waitingSince, end: s.launched, ending: ending})
	if s.world.Tap != nil && size > 0 {
		s.tap(size, at)
	}
}

// arrive hands the peer's kernel the segments that are due.
func (s *socket) arrive() {
	if len(s.segments) == 0 || s.link.blocked() {
		return
	}
	peer, due := s.peer, 0
	if s.read == s.arrived {
		peer.unreadSince = s.segments[0].sent
	}
	for ; due < len(s.segments) && s.segments[due].at <= s.world.now; due++ {
		s.arrived, peer.ending = s.segments[due].end, max(peer.ending, s.segments[due].ending)
	}
	if s.segments = s.segments[:copy(s.segments, s.segments[due:])]; len(s.segments) > 0 {
		s.timer.Set(s.segments[0].at)
	}
	switch {
	case peer.process != nil:
		peer.process.notice(peer)
		peer.process.runSoon(true)
	case s.read < s.arrived:
		s.read = s.arrived
		if peer.shut {
			peer.reset(peer.launched)
		}
	}
}

func (s *socket) anyByteInFlight() int { return s.link.dice.Range(s.arrived, s.launched) }

// truncate ends the stream at an offset, without a word to the peer.
func (s *socket) truncate(end int) {
	s.shut, s.launched = true, end
	for i := range s.segments {
		if s.segments[i].end > end {
			s.segments[i].end, s.segments[i].ending = end, noEnd
			s.segments = s.segments[:i+1]
			break
		}
	}
}

// reset ends the stream at an offset, and tells the peer that it is broken.
func (s *socket) reset(end int) {
	if !s.wasReset {
		s.wasReset = true
		s.truncate(end)
		s.push(0, endsWithReset)
	}
}

// close lets go of the machine's end. What the kernel has taken may still arrive.
func (s *socket) close(abort bool) {
	s.process = nil
	switch {
	case s.peer == nil:
		s.closing, s.shut = true, abort
	case abort && s.link.dice.Percent(50):
		s.reset(s.anyByteInFlight())
	case abort:
		s.sent = s.launched
		fallthrough
	default:
		s.closing = true
		s.launch()
		// A kernel answers unread input with a reset.
		if s.shut && s.peer.read < s.peer.arrived {
			s.reset(s.launched)
		}
	}
}

// hurry sends the segments again, over a link that has become faster.
func (s *socket) hurry() {
	s.link.freeAt = 0
	at, from := s.world.now, s.arrived
	for i := range s.segments {
		segment := &s.segments[i]
		at = max(at, min(segment.at, s.link.arrival(segment.end-from)))
		segment.at, from = at, segment.end
	}
	if s.timer.IsSet() && len(s.segments) > 0 {
		s.timer.Set(s.segments[0].at)
	}
}
