package routing

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

type linkState uint8

const (
	// opening awaits the reply to WatchMap.
	opening linkState = iota
	// overdue has awaited it for a whole silence.
	overdue
	// open takes calls.
	open
	// draining takes no more, and ends when it owes no reply.
	draining
)

// What an obstacle says of a node.
const (
	unreachable = "cannot be reached"
	silent      = "does not answer"
	hungUp      = "closed the connection"
	leaving     = "is shutting down"
)

// link is a connection to a server.
type link struct {
	server *server
	conn   *host.Conn
	state  linkState
	// since is when it was dialled or began to drain. While it is open, it is
	// when the node was last heard, or began to owe a reply.
	since time.Duration

	clock clock
	sent  queue
	// owed also counts the replies that no call waits for any more.
	owed int
	// outputLimit bounds the acks that pile up if the node does not read.
	outputLimit int
	// farewell is the ack of the node's goodbye.
	farewell opencluster.Frame
	// fault is why the client ended the connection, if it did.
	fault string
	// answering is the call whose reply is being handled.
	answering *call
	// waits have had their last try on it.
	waits map[CallID]*wait

	// rejoining has a detour for each Rejoin that is not answered.
	rejoining []*detour
	// A side link is not shared, and serves one detour at a time.
	isSide bool
	detour *detour
}

func (s *server) dial() { s.link = s.open() }

func (s *server) open() *link {
	c := s.client
	l := &link{server: s, since: c.host.Now}
	l.conn = c.host.Dial(s.address, l)
	if c.password != "" {
		l.request(opencluster.Frame{Command: opencluster.Auth, Payload: opencluster.AppendString(nil, c.password)})
	}
	l.request(opencluster.Frame{Command: opencluster.WatchMap})
	c.host.WakeAt(l.since + c.connectTimeout)
	if c.discovery.obstacle.address == "" {
		c.discovery.obstacle = obstacle{s.address, silent}
	}
	return l
}

func (l *link) request(f opencluster.Frame) {
	l.conn.Out = f.Append(l.conn.Out)
	l.requested()
}

// requested follows the writing of a command.
func (l *link) requested() {
	if l.owed == 0 {
		c := l.server.client
		l.since = c.host.Now
		c.host.WakeAt(l.since + c.silence)
	}
	l.owed++
	l.conn.Flush()
	l.outputLimit = l.conn.Unsent() + maxOutput
}

// pump writes the server's waiting calls, as far as there is room.
func (l *link) pump() {
	if l.state != open || l.isSide {
		return
	}
	for k := range l.server.waiting.all() {
		if l.conn.Unsent() >= maxOutput {
			return
		}
		k.place.remove()
		// A call whose time is up waits for the tick that refuses it.
		if k.deadline > l.server.client.host.Now && !l.holdBack(k) {
			l.send(k)
		}
	}
}

func (l *link) send(k *call) {
	k.link = l
	l.sent.push(&k.place, k)
	c := l.server.client
	if k.once && c.host.Now-l.clock.askedAt >= clockLife {
		l.askClock()
	}
	var header []byte
	if k.wait != nil {
		header = k.wait.header(l, k.once).Append(nil)
	}
	start := len(l.conn.Out)
	out := append(opencluster.Frame{Command: k.wireCommand(), ID: uint32(k.id)}.Append(l.conn.Out), header...)
	if k.once {
		// This makes it safe to send again.
		out = c.stamp(k, l).Append(out)
	}
	l.sendPayload(start, out, k)
}

// sendPayload ends the frame that starts at out[start]. A large payload is not copied.
func (l *link) sendPayload(start int, out []byte, k *call) {
	if l.conn.Out = opencluster.SealAhead(out, start, len(k.Payload)); k.isLarge() {
		l.conn.Send(host.ChainOf(k.Payload))
	} else {
		l.conn.Out = append(l.conn.Out, k.Payload...)
	}
	l.requested()
}

// check runs the timer of a server's current link. An idle one is kept only if
// it is wanted.
func (l *link) check(wanted bool) {
	c := l.server.client
	switch {
	case l.state == opening:
		if c.due(l.since + min(c.silence, c.connectTimeout)) {
			l.state = overdue
			l.server.fail(silent)
			l.check(wanted)
		}
	case l.state == overdue:
		if c.due(l.since + c.connectTimeout) {
			l.abort(silent)
		}
	case l.owed > 0:
		if c.due(l.since + c.silence) {
			l.fallSilent()
		}
	case len(l.waits) > 0 && c.due(l.since+c.silence):
		// A node that has died unnoticed would wake nobody.
		l.askClock()
	case !wanted && len(l.waits) == 0:
		if c.due(l.since + c.silence) {
			l.drain()
		}
	case len(l.server.detours) > 0 && c.due(l.since+c.silence/4), c.due(l.since + idleSilences*c.silence):
		l.askClock()
	}
}

// fallSilent sets a link aside rather than closing it: the node may only be
// slow, and some writes cannot be sent again. A fresh connection tells a dead
// node from a dead link.
func (l *link) fallSilent() {
	l.server.fail(silent)
	l.drain()
	l.resend()
}

// resend routes afresh those of a silent link's calls that may go again.
func (l *link) resend() {
	s, c := l.server, l.server.client
	for k := range l.sent.all() {
		// A large write may be the reason for the silence.
		if k.pinned() || k.once && len(k.Payload) > maxOutput {
			c.doubtMap(k)
		} else {
			k.obstacle, k.silentOn = s.obstacle, l
			c.route(k)
		}
	}
}

// drain takes the server's current link out of use.
func (l *link) drain() {
	s, c := l.server, l.server.client
	l.state, l.since = draining, c.host.Now
	l.wakeAll()
	if c.host.WakeAt(l.since + c.timeout); l.isSide {
		l.closeIfDrained()
		return
	}
	s.link, s.draining = nil, append(s.draining, l)
	c.discovery.watched = false
	if s.waiting.first() != nil {
		s.dial()
	}
	l.closeIfDrained()
	if len(s.draining) > maxDraining {
		s.draining[0].abort(silent)
	}
}

// closeIfDrained is also where a goodbye is acknowledged, since the ack lets the
// node close the connection.
func (l *link) closeIfDrained() {
	if l.state != draining || l.owed > 0 || l.conn.IsClosed() {
		return
	}
	if l.farewell.Command != 0 {
		l.conn.Out = l.farewell.Append(l.conn.Out)
	}
	l.conn.Close()
}

func (l *link) abort(fault string) {
	l.fault = fault
	l.conn.Abort()
}

// Wrote implements host.Handler.
func (l *link) Wrote() {
	l.pump()
	l.server.advanceDetours()
}

// Ended implements host.Handler.
func (l *link) Ended() { l.abort(hungUp) }

// Closed implements host.Handler.
func (l *link) Closed() {
	s, c := l.server, l.server.client
	l.wakeAll()
	orderly := l.fault == "" && l.state == draining && l.owed == 0
	switch {
	case l.fault != "":
	case l.state < open:
		l.fault = unreachable
	default:
		l.fault = hungUp
	}
	cause := obstacle{s.address, l.fault}
	switch {
	case l.isSide:
	case orderly:
		c.report(Event{Kind: Disconnected, Address: s.address})
	case c.keepsEvents:
		c.report(Event{Kind: Disconnected, Address: s.address, Err: cause.err()})
	}
	switch {
	case l.isSide:
		l.sideClosed(cause)
	case l.state == draining:
		s.draining = slices.DeleteFunc(s.draining, func(other *link) bool { return other == l })
	default:
		s.link = nil
		s.fail(l.fault)
		for k := range s.waiting.all() {
			l.strand(k, cause)
		}
	}
	for k := range l.sent.all() {
		l.strand(k, cause)
	}
	if !s.member && !s.seed {
		c.host.WakeAt(c.host.Now + c.silence)
	}
}

// strand deals with a call whose link has ended.
func (l *link) strand(k *call, cause obstacle) {
	c := l.server.client
	k.obstacle = cause
	if k.pinned() || l.state < open {
		c.giveUp(k, cause.err())
	} else {
		c.pause(k)
	}
}
