package world

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

const (
	// dialTimeout is how long a dial hangs before it fails.
	dialTimeout = 3 * time.Second
	// synInterval is how often a hanging dial tries again.
	synInterval = 250 * time.Millisecond
)

func (p *Process) dial(d drive.Dial) {
	w := p.host.world
	s := w.newSocket(p)
	s.id, s.address, s.dialled, s.accepted = d.Conn, d.Address, true, true
	p.sockets[s.id] = s

	target := w.addresses[d.Address]
	if target == nil && w.Resolve != nil {
		target = w.Resolve(d.Address)
	}
	if target == nil {
		w.After(2*w.network.Latency, s.refuse)
		return
	}
	out, back := p.host.linkTo(target), target.linkTo(p.host)
	address, deadline := target.address, w.now+dialTimeout
	timer := w.NewTimer(nil)
	timer.fire = func() {
		hangs := out.blocked() || back.blocked()
		switch {
		case s.shut:
		case out.state().Reject || target.address != address:
			s.refuse()
		case hangs && w.now < deadline:
			timer.Set(w.now + synInterval)
		case hangs || target.process == nil || target.process.hooks.Accept == nil:
			s.refuse()
		default:
			s.connect(target.process, out, back)
		}
	}
	timer.Set(out.arrival(0) + back.arrival(0) - w.now)
}

func (s *socket) refuse() {
	s.shut, s.ending = true, endsWithReset
	s.wake()
}

func (s *socket) connect(listener *Process, out, back *link) {
	peer := s.world.newSocket(listener)
	s.peer, s.link, peer.peer, peer.link, peer.address = peer, out, s, back, s.address
	s.waitingSince = s.world.now
	s.launch()
	s.wake()
	peer.wake()
}

// wake has the socket's process look at it.
func (s *socket) wake() {
	if p := s.process; p != nil {
		p.notice(s)
		p.runSoon(false)
	}
}
