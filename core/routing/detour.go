package routing

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// detour takes one leaf's calls off a server's shared link, while one of them is large, is
// a job or waits for one. They keep their order: first come those that the node has
// diverted, and once it has answered all that it was sent, those that were held back.
// A small one of those goes back to the shared link when all before it have ended.
type detour struct {
	server         *server
	leaf           hashmask.Leaf
	diverted, held queue
	// rejoins counts those that are not answered yet.
	rejoins int
	side    *link
}

func (k *call) isLarge() bool { return len(k.Payload) > maxShared }

// detourOf returns a leaf's detour, or nil.
func (s *server) detourOf(leaf hashmask.Leaf) *detour {
	for _, d := range s.detours {
		if d.leaf == leaf {
			return d
		}
	}
	return nil
}

// fence makes sure of a leaf's detour, and that the shared link will say when it has no
// more of the leaf's calls. A node that does not know Rejoin says so too, and in order.
func (l *link) fence(leaf hashmask.Leaf) *detour {
	s := l.server
	d := s.detourOf(leaf)
	if d == nil {
		d = &detour{server: s, leaf: leaf}
		s.detours = append(s.detours, d)
	}
	if d.rejoins == 0 {
		d.rejoins, l.rejoining = 1, append(l.rejoining, d)
		l.request(opencluster.Frame{Command: opencluster.Rejoin, Payload: opencluster.AppendShort(nil, uint16(leaf))})
	}
	return d
}

// holdBack reports whether a detached call has gone to a detour instead of the shared link.
func (l *link) holdBack(k *call) bool {
	d := l.server.detourOf(k.Hash.Leaf())
	if d == nil && k.isLarge() && l.server.failures == 0 {
		d = l.fence(k.Hash.Leaf())
	}
	if d != nil {
		d.held.push(&k.place, k)
	}
	return d != nil
}

// hearDiverted answers the node's fence, whether or not the call is still wanted.
func (l *link) hearDiverted(f opencluster.Frame) error {
	in := opencluster.NewReader(f.Payload)
	leaf := hashmask.Leaf(in.Short())
	if err := in.Done(); err != nil || l != l.server.link {
		return err
	}
	l.fence(leaf % hashmask.Leaves)
	return nil
}

// divert takes a call that the node has not applied to its detour.
func (c *Client) divert(k *call) {
	l, s := k.link, k.link.server
	if l != s.link {
		c.pause(k)
		return
	}
	c.detach(k)
	k.server = s
	l.fence(k.Hash.Leaf()).diverted.push(&k.place, k)
}

// advanceDetours follows anything that may let one get on.
func (s *server) advanceDetours() {
	if len(s.detours) == 0 {
		return
	}
	before := len(s.detours)
	if s.detours = slices.DeleteFunc(s.detours, (*detour).advance); len(s.detours) == before {
		return
	}
	if s.link != nil {
		s.link.pump()
	}
	// Another may have been waiting for the side link.
	s.advanceDetours()
}

// advance sends what may go, and reports whether the detour has ended.
func (d *detour) advance() (ended bool) {
	for k := range d.diverted.all() {
		if !d.send(k) {
			return false
		}
	}
	if d.rejoins > 0 {
		return false
	}
	for k := range d.held.all() {
		if !k.isLarge() {
			break
		}
		if !d.send(k) {
			return false
		}
	}
	if l := d.side; l != nil && l.sent.first() != nil {
		return false
	} else if l != nil {
		if l.detour, d.side, l.since = nil, nil, l.server.client.host.Now; l.state == open && l.owed > 0 {
			// It is still held up, by a call that was given up.
			l.drain()
		}
	}
	d.server.waiting.prepend(&d.held)
	return true
}

func (d *detour) send(k *call) bool {
	if d.side == nil {
		d.side = d.server.spareSide()
	}
	if d.side == nil {
		return false
	}
	if d.side.detour = d; d.side.state != open || d.side.conn.Unsent() >= maxOutput {
		return false
	}
	// A call whose time is up waits for the tick that refuses it.
	if k.place.remove(); k.deadline > d.server.client.host.Now {
		d.side.send(k)
	}
	return true
}

// spareSide returns a side link that no detour has, or nil if there are too many.
func (s *server) spareSide() *link {
	usable := 0
	for _, l := range s.sides {
		if l.state <= open && l.detour == nil {
			return l
		} else if l.state <= open {
			usable++
		}
	}
	if usable >= maxSides || len(s.sides) >= maxSides+maxDraining {
		return nil
	}
	l := s.open()
	l.isSide, s.sides = true, append(s.sides, l)
	return l
}

// endDetours routes their calls afresh when the server has failed. A side link is never
// taken for silent by itself, as its calls may wait for long. The shared one speaks for it.
func (s *server) endDetours(resend bool) {
	c, ended := s.client, s.detours
	s.detours = nil
	for _, l := range slices.Clone(s.sides) {
		if l.detour = nil; l.state < open {
			l.abort(silent)
		} else if l.state == open {
			l.drain()
			if resend {
				l.resend()
			}
		}
	}
	for _, d := range ended {
		d.held.prepend(&d.diverted)
		for k := range d.held.all() {
			k.obstacle = s.obstacle
			c.pause(k)
		}
	}
}

// checkSide runs the timer of a side link.
func (l *link) checkSide() {
	switch c := l.server.client; {
	case l.state < open && c.due(l.since+c.connectTimeout), l.state == draining && c.due(l.since+c.timeout):
		l.abort(silent)
	case l.state == open && l.detour == nil && c.due(l.since+idleSilences*c.silence):
		l.drain()
	}
}

// sideClosed puts off the calls that were to use the link, so that dialling cannot spin.
func (l *link) sideClosed(cause obstacle) {
	s, d := l.server, l.detour
	s.sides = slices.DeleteFunc(s.sides, func(other *link) bool { return other == l })
	if d == nil {
		return
	}
	d.side = nil
	d.held.prepend(&d.diverted)
	for k := range d.held.all() {
		k.obstacle = cause
		s.client.pause(k)
	}
}
