package world

import "time"

// Stream is one direction of a connection, for those who only look. It is comparable.
type Stream struct{ s *socket }

// Piece is the next bytes of a stream.
type Piece struct {
	Stream Stream
	// Data is valid only during the call. End is the stream's offset after it.
	Data []byte
	End  int
	// Due is when it arrives, unless a fault holds it back.
	Due time.Duration
}

func (s *socket) tap(size int, due time.Duration) {
	end := s.launched - s.base
	s.world.Tap(Piece{Stream{s}, s.buffer[end-size : end], s.launched, due})
}

// Ends returns the hosts that the stream runs between.
func (s Stream) Ends() (from, to *Host) { return s.s.link.from, s.s.link.to }

// Arrived reports whether the bytes before an offset have reached the other host.
func (s Stream) Arrived(end int) bool { return end <= s.s.arrived }

// Lost reports whether some of them never will, or are held back and have been given up.
func (s Stream) Lost(end int) bool {
	return !s.Arrived(end) && (end > s.s.launched || s.s.process == nil && s.Blocked())
}

// Blocked reports whether a fault is holding the stream back.
func (s Stream) Blocked() bool { return s.s.link.blocked() }

// Connection returns the stream's connection as Break counts it: who dialled whom,
// and its number among theirs. That is 0 once it has ended.
func (s Stream) Connection() (dialler, listener *Host, number int) {
	dialled := s.s
	if !dialled.dialled {
		dialled = dialled.peer
	}
	dialler, listener = dialled.link.from, dialled.link.to
	for i, open := range dialled.world.connections(func(from, to *Host) bool { return from == dialler && to == listener }) {
		if open == dialled {
			number = i + 1
		}
	}
	return dialler, listener, number
}

// connections returns the dialling ends of those that are open over some links, oldest first.
func (w *World) connections(covers func(from, to *Host) bool) (open []*socket) {
	for _, s := range w.sockets {
		if s.dialled && s.peer != nil && s.process != nil && !s.shut && covers(s.link.from, s.link.to) {
			open = append(open, s)
		}
	}
	return open
}

// Break resets one of the connections dialled over some links, counting from 1,
// and reports whether there were that many.
func (w *World) Break(covers func(from, to *Host) bool, number int) bool {
	open := w.connections(covers)
	if number > len(open) {
		return false
	}
	s := open[number-1]
	s.reset(s.anyByteInFlight())
	s.peer.reset(s.peer.anyByteInFlight())
	return true
}

// Trouble reports whether faults cut the link from one host to another, or slow it.
func (w *World) Trouble(from, to *Host) (cut, slow bool) {
	for _, f := range w.faults {
		if f.Covers(from, to) {
			cut, slow = cut || f.Hold || f.Reject, slow || f.Delay != 0 || f.Bandwidth != 0
		}
	}
	return cut, slow
}

// Next returns the time of the next timer, or now if none is set.
func (w *World) Next() time.Duration {
	if len(w.timers.entries) == 0 {
		return w.now
	}
	return w.timers.entries[0].at
}

// Skew returns by how many thousandths the monotonic clock runs fast, and the wall clock's error.
func (h *Host) Skew() (thousandths int, wall time.Duration) {
	return int(h.rate - trueRate), h.wallError
}
