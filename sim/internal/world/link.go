package world

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
)

// Fault is trouble on the links from one group of hosts to another.
type Fault struct {
	// Covers reports whether the fault is on the link from one host to another.
	Covers func(from, to *Host) bool
	// Hold keeps bytes back until the fault is lifted, and makes dials hang.
	Hold bool
	// Reject breaks the connections dialled over the link, and refuses new ones.
	Reject bool
	// Delay is added to the latency.
	Delay time.Duration
	// Bandwidth, if set, limits the bytes a second.
	Bandwidth int
}

// link is one direction between two hosts. All their connections share it.
type link struct {
	from, to *Host
	dice     dice.Dice
	// freeAt is when the bytes queued so far will have left.
	freeAt time.Duration

	faultsVersion int
	sum           Fault
}

func (h *Host) linkTo(to *Host) *link {
	l := h.links[to]
	if l == nil {
		l = &link{from: h, to: to, dice: dice.New(h.world.seed, h.Name+">"+to.Name), faultsVersion: -1}
		h.links[to] = l
	}
	return l
}

// state returns the sum of the faults on the link.
func (l *link) state() *Fault {
	if l.faultsVersion != l.from.world.faultsVersion {
		l.refresh()
	}
	return &l.sum
}

func (l *link) refresh() {
	w := l.from.world
	l.faultsVersion, l.sum = w.faultsVersion, Fault{Bandwidth: w.network.Bandwidth}
	for _, f := range w.faults {
		if !f.Covers(l.from, l.to) {
			continue
		}
		l.sum.Hold, l.sum.Reject = l.sum.Hold || f.Hold, l.sum.Reject || f.Reject
		l.sum.Delay += f.Delay
		if f.Bandwidth != 0 && (l.sum.Bandwidth == 0 || f.Bandwidth < l.sum.Bandwidth) {
			l.sum.Bandwidth = f.Bandwidth
		}
	}
}

func (l *link) blocked() bool { return l.state().Hold || l.to.dark }

// arrival queues size bytes on the link and returns when they get there.
func (l *link) arrival(size int) time.Duration {
	w, state := l.from.world, l.state()
	leaves := w.now
	if state.Bandwidth != 0 {
		leaves = max(leaves, l.freeAt) + time.Duration(size)*time.Second/time.Duration(state.Bandwidth)
		l.freeAt = leaves
	}
	return leaves + w.network.Latency + l.dice.Span(0, w.network.Jitter) + state.Delay
}

// Impose starts a fault.
func (w *World) Impose(f *Fault) {
	w.faults = append(w.faults, f)
	w.faultsVersion++
	for _, s := range w.sockets {
		if f.Reject && s.dialled && s.peer != nil && f.Covers(s.link.from, s.link.to) {
			s.reset(s.anyByteInFlight())
			s.peer.reset(s.peer.anyByteInFlight())
		}
	}
}

// Lift ends a fault, if it still stands.
func (w *World) Lift(f *Fault) {
	i := slices.Index(w.faults, f)
	if i < 0 {
		return
	}
	w.faults = slices.Delete(w.faults, i, i+1)
	w.faultsVersion++
	for _, s := range w.sockets {
		if s.peer != nil && (f.Delay != 0 || f.Bandwidth != 0) && f.Covers(s.link.from, s.link.to) {
			s.hurry()
		}
	}
	w.retransmit()
}

// Heal ends every fault of the network.
func (w *World) Heal() {
	for len(w.faults) > 0 {
		w.Lift(w.faults[0])
	}
	for _, s := range w.sockets {
		s.doomedAt = 0
	}
}

// Sever dooms the connections over some links: each breaks at one of its next
// bytes. It returns their number.
func (w *World) Sever(covers func(from, to *Host) bool) (doomed int) {
	for _, s := range w.sockets {
		if s.peer != nil && !s.shut && covers(s.link.from, s.link.to) {
			s.doomedAt = s.sent + 1 + s.link.dice.Below(dice.Pick(&s.link.dice, 16, 100, 1000))
			doomed++
		}
	}
	return doomed
}

// retransmit restarts the streams that were held. Each has its own timer in
// TCP, so they come back in any order.
func (w *World) retransmit() {
	for _, s := range w.sockets {
		if len(s.segments) > 0 && !s.timer.IsSet() && !s.link.blocked() {
			wait := s.link.dice.Span(0, dice.Pick(&s.link.dice, time.Millisecond, MaxRetransmit))
			s.timer.Set(max(s.segments[0].at, w.now+wait))
		}
	}
}

// MaxRetransmit is the longest that held bytes wait once their link works again.
const MaxRetransmit = 200 * time.Millisecond
