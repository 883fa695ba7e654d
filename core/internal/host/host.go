package host

import (
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Never is a time that does not come.
const Never = time.Duration(math.MaxInt64)

// Host turns a driver's inputs into calls on handlers, and their requests into
// effects.
type Host struct {
	// Now is the monotonic time of the input that is being handled.
	Now time.Duration
	// Wall is the Unix time in nanoseconds of the same input.
	Wall int64
	// Work counts what each step costs.
	Work work.Meter
	// Ahead is what follows the running request in its pipeline.
	Ahead Ahead

	conns  map[drive.ConnID]*Conn
	lastID drive.ConnID
	dirty  []*Conn
	// waiting lists the connections whose input needs a turn.
	waiting []*Conn
	effects drive.Effects
	// handed says that the driver has seen effects, so they can be reused.
	handed bool
	// reported counts the events by name.
	reported map[string]uint64
}

// New returns a host that asks for a tick at once.
func New(now drive.Time) *Host {
	h := &Host{conns: map[drive.ConnID]*Conn{}, reported: map[string]uint64{}}
	h.Begin(now)
	h.effects.WakeAt = h.Now
	return h
}

// Begin starts an input.
func (h *Host) Begin(now drive.Time) {
	h.Now, h.Wall = max(h.Now, now.Mono), now.Wall
	h.Work.Begin()
	h.recycle()
}

func (h *Host) recycle() {
	if !h.handed {
		return
	}
	h.handed = false
	e := &h.effects
	clear(e.Sends)
	clear(e.Events)
	e.Dials, e.Sends, e.Flows = e.Dials[:0], e.Sends[:0], e.Flows[:0]
	clear(e.Disk)
	e.Closes, e.Disk, e.Events = e.Closes[:0], e.Disk[:0], e.Events[:0]
}

// Accept registers a connection that the other side opened. The caller sets
// its Handler.
func (h *Host) Accept() *Conn {
	h.lastID++
	c := &Conn{ID: h.lastID, host: h}
	h.conns[c.ID] = c
	return c
}

// Dial opens a connection, which can be written to at once.
func (h *Host) Dial(address string, handler Handler) *Conn {
	c := h.Accept()
	c.Handler = handler
	h.effects.Dials = append(h.effects.Dials, drive.Dial{Conn: c.ID, Address: address})
	return c
}

// Receive is the input of the same name.
func (h *Host) Receive(now drive.Time, id drive.ConnID, data []byte) {
	h.Begin(now)
	if c := h.conns[id]; c != nil {
		c.receive(data)
	}
}

// Wrote is the input of the same name.
func (h *Host) Wrote(now drive.Time, id drive.ConnID, n int) {
	h.Begin(now)
	if c := h.conns[id]; c != nil {
		if c.inFlight -= n; c.inFlight == 0 {
			c.peakInFlight = 0
		}
		if c.queue.Len() > 0 {
			c.Flush()
		}
		c.Handler.Wrote()
	}
}

// Ended is the input of the same name.
func (h *Host) Ended(now drive.Time, id drive.ConnID) {
	h.Begin(now)
	if c := h.conns[id]; c != nil && c.in.isWaiting() {
		c.in.ended = true
	} else if c != nil {
		c.Handler.Ended()
	}
}

// Closed is the input of the same name.
func (h *Host) Closed(now drive.Time, id drive.ConnID) {
	h.Begin(now)
	if c := h.conns[id]; c != nil {
		c.Abort()
	}
}

// Tick starts a tick and forgets the wake-ups asked for so far. Whoever still
// needs one asks again while handling the tick.
func (h *Host) Tick(now drive.Time) {
	h.Begin(now)
	h.effects.WakeAt = Never
	h.resumeInputs()
}

// WakeAt asks for a tick no later than at.
func (h *Host) WakeAt(at time.Duration) {
	h.effects.WakeAt = min(h.effects.WakeAt, at)
}

// Report records an event, with keys and values in turn.
func (h *Host) Report(kind event.Kind, attrs ...any) {
	h.reported[kind.Name]++
	h.effects.Events = append(h.effects.Events, drive.Event{Level: kind.Level, Name: kind.Name, Attrs: attrs})
}

// UseDisk passes a request to the driver.
func (h *Host) UseDisk(request drive.DiskRequest) { h.effects.Disk = append(h.effects.Disk, request) }

// Stop ends the machine. The first reason stands; nil is a clean end.
func (h *Host) Stop(err error) {
	if !h.effects.Stop {
		h.effects.Stop, h.effects.Err = true, err
	}
}

// Stopped reports whether Stop was called.
func (h *Host) Stopped() bool { return h.effects.Stop }

// Settle prepares for work that is done on the way to Ready, not by an input.
func (h *Host) Settle() {
	h.Work.Begin()
	h.recycle()
}

// Ready hands over the effects gathered since the last call.
func (h *Host) Ready() *drive.Effects {
	h.recycle()
	for _, c := range h.dirty {
		c.emit(&h.effects)
	}
	clear(h.dirty)
	h.dirty = h.dirty[:0]
	h.handed = true
	return &h.effects
}

// Fullest returns the largest input and the largest output of any connection.
func (h *Host) Fullest() (input, output int) {
	for _, c := range h.conns {
		input, output = max(input, c.Buffered()), max(output, c.Unsent())
	}
	return input, output
}
