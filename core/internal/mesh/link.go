package mesh

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// frameCost is the work of sending or of handling a message, beside its payload.
const frameCost = 400 * time.Nanosecond

// Owner is whoever dialled a link.
type Owner interface {
	// Opened says that the handshake is done.
	Opened()
	// Replied handles a reply to a Request, or a one-way message. An error ends the link.
	Replied(f oc.Frame) error
	// Lost says that the link has ended.
	Lost()
}

// Link is one connection between two nodes.
type Link struct {
	Peer *Peer

	mesh *Mesh
	conn *host.Conn
	kind linkKind
	// owner is nil on a link that the peer dialled.
	owner Owner
	open  bool
	// protocol is the version that the handshake agreed on.
	protocol uint64
	// stated is the map version that this side last stated.
	stated clustermap.Version
	// start is where the frame that is being built begins.
	start int

	owed      int
	owedSince time.Duration
	asks      []ask
	lastAsk   uint32
	// deferred counts the replies that this side has put off.
	deferred int

	lastInput, lastOutput time.Duration
}

type ask struct {
	id   uint32
	then func(oc.Frame)
}

// DialData opens a link for replication. It returns nil if the peer has no address.
func (p *Peer) DialData(owner Owner) *Link { return p.mesh.dial(p, dataLink, owner) }

// Open reports whether messages can be sent.
func (l *Link) Open() bool { return l.open && !l.conn.IsClosed() }

// Protocol returns the version of the peer protocol that an open link speaks.
func (l *Link) Protocol() uint64 { return l.protocol }

// WasOpen reports whether the handshake ever finished.
func (l *Link) WasOpen() bool { return l.open }

// Overdue returns how long a reply has been owed with no sign of life. A
// handshake with a proof counts half, so that it gets twice as long.
func (l *Link) Overdue() time.Duration {
	if l.owed == 0 {
		return 0
	}
	overdue := l.mesh.Clock() - max(l.owedSince, l.lastInput)
	if !l.open {
		overdue /= l.mesh.handshakeTime() / l.mesh.Timers.Suspect
	}
	return overdue
}

// Quiet returns how long ago anything last arrived.
func (l *Link) Quiet() time.Duration { return l.mesh.Clock() - l.lastInput }

// Unsent returns the bytes that have not left yet.
func (l *Link) Unsent() int { return l.conn.Unsent() }

// Pause stops or restarts reading.
func (l *Link) Pause(paused bool) { l.conn.Pause(paused) }

// Abort ends the link at once.
func (l *Link) Abort() { l.conn.Abort() }

// Goodbye ends a link that is no longer needed.
func (l *Link) Goodbye() {
	if !l.Open() {
		l.Abort()
		return
	}
	l.Ask(oc.Goodbye, nil, nil)
	l.conn.Close()
}

// Tell starts a one-way message. The caller appends its payload and calls Send.
func (l *Link) Tell(command oc.Command) []byte { return l.begin(oc.Frame{Command: command}) }

// Request starts a command whose reply goes to the owner.
func (l *Link) Request(command oc.Command) []byte {
	l.owe()
	return l.begin(oc.Frame{Command: command})
}

// Reply starts the reply to a command.
func (l *Link) Reply(to oc.Frame, reply oc.Command) []byte { return l.begin(to.Reply(reply)) }

// Send completes the message that was started.
func (l *Link) Send(out []byte) {
	l.mesh.host.Work.Add(frameCost)
	l.conn.Out, l.lastOutput = oc.Seal(out, l.start), l.mesh.Clock()
	l.conn.Flush()
}

// Answer sends the frame that build appends.
func (l *Link) Answer(build func(dst []byte) []byte) {
	l.stateVersion()
	l.start = len(l.conn.Out)
	l.Send(build(l.conn.Out))
}

// Defer returns a function that sends the reply later, and keeps the link alive until then.
func (l *Link) Defer(build func(dst []byte) []byte) func() {
	l.deferred++
	return func() {
		if l.deferred--; l.Open() {
			l.Answer(build)
		}
	}
}

// Ask sends a command, and calls then, if it is set, with the reply. If the
// link ends first, then is never called.
func (l *Link) Ask(command oc.Command, payload []byte, then func(oc.Frame)) {
	l.Send(append(l.Asking(command, then), payload...))
}

// Asking starts what Ask sends, for a payload that is built in place.
func (l *Link) Asking(command oc.Command, then func(oc.Frame)) []byte {
	l.owe()
	l.lastAsk = l.lastAsk%(1<<31) + 1
	l.asks = append(l.asks, ask{l.lastAsk, then})
	return l.begin(oc.Frame{Command: command, ID: l.lastAsk})
}

func (l *Link) owe() {
	if l.owed++; l.owed == 1 {
		l.owedSince = l.mesh.Clock()
	}
}

func (l *Link) begin(header oc.Frame) []byte {
	l.stateVersion()
	l.start = len(l.conn.Out)
	return header.Append(l.conn.Out)
}

func (l *Link) stateVersion() {
	version := l.mesh.Map.Version
	if !l.open || l.stated >= version {
		return
	}
	has := max(l.stated, l.Peer.Applied)
	l.stated = version
	out := codec.Uint(l.Tell(MapVersion), version)
	if has < version {
		out = append(out, l.mesh.delta(has)...)
	}
	l.Send(out)
}

func (l *Link) versionStated(payload []byte) error {
	r := codec.NewReader(payload)
	version := clustermap.Version(r.Uint())
	l.Peer.Applied = max(l.Peer.Applied, version)
	if r.More() {
		if err := l.mesh.applyDelta(r.Rest()); err != nil {
			return err
		}
	}
	if r.Failed() || l.mesh.Map.Version < version {
		return fmt.Errorf("it stated map version %d without the delta that leads there", version)
	}
	l.mesh.node.Heard()
	return nil
}

func (l *Link) handle(f oc.Frame) error {
	l.mesh.host.Work.Add(frameCost)
	switch {
	case !l.open:
		return l.handshake(f)
	case f.ReplyTo != 0:
		return l.replied(f)
	case f.Command == MapVersion:
		return l.versionStated(f.Payload)
	case f.Command == Receiving:
		return nil
	case l.owner != nil:
		return l.owner.Replied(f)
	case l.mesh.Map.Version == 0:
		return errUnexpected(f)
	case f.Command == Heartbeat:
		return l.mesh.grantLease(l, f)
	case f.Command == oc.ShuttingDown:
		l.Peer.shuttingDownUntil = l.mesh.Clock() + 3*l.mesh.Timers.Heartbeat
	}
	return l.mesh.node.Request(l, f)
}

func (l *Link) replied(f oc.Frame) error {
	if l.owed == 0 || l.owner == nil && f.ID == 0 {
		return errUnexpected(f)
	}
	l.owed--
	if f.ID == 0 {
		return l.owner.Replied(f)
	}
	i := slices.IndexFunc(l.asks, func(a ask) bool { return a.id == f.ID })
	if i < 0 {
		return errUnexpected(f)
	}
	then := l.asks[i].then
	if l.asks[i] = (ask{}); i == 0 {
		l.asks = l.asks[1:]
	} else {
		l.asks = slices.Delete(l.asks, i, i+1)
	}
	if then != nil {
		then(f)
	}
	return nil
}

func errUnexpected(f oc.Frame) error {
	return fmt.Errorf("unexpected command %d (in reply to %d)", f.Command, f.ReplyTo)
}

// linkHandler keeps the host's callbacks off Link's exported surface.
type linkHandler struct{ *Link }

func (l linkHandler) Receive(data []byte) (used int) {
	l.lastInput = l.mesh.Clock()
	for !l.conn.IsClosed() {
		f, n, err := oc.Decode(data[used:], l.maxFrame())
		if err == nil && n == 0 {
			if l.open {
				l.conn.Expect(oc.Size(data[used:]))
			}
			break
		}
		// A frame on a data link may be a turn's work, however short it is.
		if used > 0 && l.open && l.kind != controlLink && l.mesh.host.Work.Spent() {
			l.conn.Defer()
			break
		}
		if used += n; err == nil {
			err = l.handle(f)
		}
		if err != nil {
			l.mesh.host.Report(event.PeerBroken, "peer", l.peerName(), "cause", err.Error())
			l.Abort()
		}
	}
	// The sender of a large value cannot tell a slow link from a dead one.
	if used < len(data) && l.Open() && l.owner == nil && l.lastInput-l.lastOutput >= l.mesh.Timers.Heartbeat {
		l.Send(l.Tell(Receiving))
	}
	if l.owner == nil && l.conn.Unsent() > 2*l.maxFrame() {
		l.Abort()
	}
	return used
}

func (l *Link) maxFrame() int {
	switch {
	case !l.open:
		return limits.Handshake
	case l.kind == controlLink:
		return limits.ControlFrame
	}
	return limits.PeerFrame
}

func (l *Link) peerName() string {
	if l.Peer == nil {
		return "unknown"
	}
	return l.Peer.ID.String()
}

// Congested reports whether a control link is too far behind to take more.
func (l *Link) Congested() bool { return l.conn.Unsent() > limits.ControlFrame }

func (l linkHandler) Wrote() {}

func (l linkHandler) Ended() { l.Abort() }

func (l linkHandler) Closed() {
	switch {
	case l.owner != nil:
		l.owner.Lost()
	case l.open:
		l.Peer.inbound--
	}
}
