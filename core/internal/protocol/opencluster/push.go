package opencluster

import (
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/failure"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// pushes is what a client has asked to be told, and has been.
type pushes struct {
	// view is set by hello, and routes by WatchMap.
	view   *view
	routes clustermap.Version
	// newServers says that a client of the 32-bit dialect has asked about newserver.
	newServers bool
	// expectsGoodbye is for a client that has to be told goodbye though it asked for nothing.
	expectsGoodbye bool
	// nextID numbers the server's commands on this connection.
	nextID uint32
	// recent says that the next push has to wait for a Tick.
	recent    bool
	goodbye   goodbyeState
	goodbyeID uint32
}

// goodbyeState is how far a goodbye has got. Until the client acknowledges it, its
// commands may be on their way, and closing would leave their outcome unknown.
type goodbyeState uint8

const (
	unsaid goodbyeState = iota
	said
	acknowledged
)

// replied notes a client's reply. Some clients name the wrong command in one.
func (s *pushes) replied(f oc.Frame) {
	if s.goodbye == said && (f.ReplyTo == oc.Goodbye || f.ID == s.goodbyeID) {
		s.goodbye = acknowledged
	}
}

func (s *pushes) isActive() bool { return s.view != nil || s.routes != 0 || s.expectsGoodbye }

func (p *Protocol) hello(f oc.Frame) {
	if !p.conn.NeedMap(RequestOf(f)) {
		return
	}
	if other := p.successor(); other != nil {
		p.conn.Host.Report(event.Redirected)
		p.tryElsewhere(f, p.service.addressOf(other))
		return
	}
	p.ack(f)
	// A repeated hello is told everything again, after what it is still owed.
	if p.pushes.view != nil {
		p.pushView()
	}
	p.pushes.view = nil
	p.pushView()
}

// watchMap does not wait for the node to join, as the client has others to ask.
func (p *Protocol) watchMap(f oc.Frame) {
	m := p.conn.Backend.Map()
	if m == nil {
		p.conn.Host.Report(event.CommandRefused)
		p.conn.Refuse(RequestOf(f), failure.NotMember)
		return
	}
	p.Reply(f, oc.MapData, p.service.topology.routesOf(m))
	p.pushes.routes = m.Version
}

// push tells the client what has changed, and reports whether anything had. It
// goes behind held replies, since an older push may be among them.
func (p *Protocol) push() bool {
	m, before := p.conn.Backend.Map(), p.pushes.nextID
	if m == nil || !p.pushes.isActive() || p.conn.Session.IsClosing() || p.conn.Session.IsFull() {
		return false
	}
	if p.pushes.view != nil {
		p.pushView()
	}
	if p.pushes.routes != 0 && p.pushes.routes != m.Version {
		p.send(oc.MapUpdate, p.service.topology.routesOf(m))
		p.pushes.routes = m.Version
	}
	if p.pushes.nextID == before {
		return false
	}
	p.conn.Session.Conn.Flush()
	return true
}

func (p *Protocol) pushView() {
	if p.service.options.Narrow {
		p.pushView32()
		return
	}
	now := p.service.topology.viewOf(p.conn.Backend.Map(), p.conn.Backend.Self())
	if now == p.pushes.view {
		return
	}
	for _, f := range p.service.topology.changesSince(p.pushes.view) {
		p.send(f.Command, f.Payload)
	}
	p.pushes.view = now
}

func (p *Protocol) send(command oc.Command, payload []byte) {
	out := p.out()
	*out = oc.Frame{Command: command, ID: p.pushes.nextID, Payload: payload}.Append(*out)
	p.pushes.nextID++
	p.conn.Host.Work.Add(work.Visit + work.OfBytes(len(payload)))
}

// MapChanged tells a client that has asked. One that has been told since the last
// Tick is told at the next.
func (p *Protocol) MapChanged() { p.pushes.recent = p.pushes.recent || p.push() }

// Tick sends the pushes that were put off.
func (p *Protocol) Tick() { p.pushes.recent = p.push() }

// ExpectGoodbye has the client told when the node stops.
func (p *Protocol) ExpectGoodbye() { p.pushes.expectsGoodbye = true }

// Goodbye implements [session.Pusher]. It first brings the client up to date, so
// that it knows where to go.
func (p *Protocol) Goodbye() (done bool) {
	if p.pushes.isActive() && p.pushes.goodbye == unsaid && !p.conn.Session.IsClosing() {
		p.push()
		p.pushes.goodbye, p.pushes.goodbyeID = said, p.pushes.nextID
		p.send(oc.Goodbye, nil)
	}
	return p.pushes.goodbye != said
}
