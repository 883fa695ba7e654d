package mesh

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Peer is what a node knows of another.
type Peer struct {
	ID clustermap.MemberID
	// Applied is the newest map version that the peer has said it has.
	Applied clustermap.Version
	// LeaseUntil is when the lease that the peer granted this node runs out.
	LeaseUntil time.Duration
	// GrantedUntil is when every lease granted to the peer so far has run out,
	// however its clock drifts.
	GrantedUntil time.Duration
	// Leader is Raft's leader by the peer's last word.
	Leader clustermap.MemberID

	mesh    *Mesh
	control *Link
	// address is the peer's own word, which is newer than the map's.
	address string
	// refusal is why its last handshake failed, so that the log says it once.
	refusal   string
	refusedAt time.Duration
	// protocol is what its last handshake agreed on.
	protocol uint64
	inbound  int
	report   report
	owed     owed

	// These are readings of the mesh's Clock.
	watched           bool
	watchedUntil      time.Duration
	quietSince        time.Duration
	everHeard         bool
	heardAt           time.Duration
	beatAt            time.Duration
	shuttingDownUntil time.Duration
}

// Watch keeps heartbeats going to the peer for a while.
func (p *Peer) Watch() {
	clock := p.mesh.Clock()
	p.watchedUntil = clock + 2*p.mesh.Timers.Suspect
	if !p.watched {
		p.watched, p.quietSince = true, clock
		p.beat()
	}
}

// Probe sends a heartbeat now, unless one is on its way or has just been.
func (p *Peer) Probe() {
	p.Watch()
	if link := p.Control(); link != nil && link.owed == 0 && p.mesh.Clock()-p.beatAt > p.mesh.Timers.Heartbeat/8 {
		p.beat()
	}
}

// Beat sends a heartbeat now.
func (p *Peer) Beat() {
	if p.Control() != nil && !p.putOff(owedBeat) {
		p.beat()
	}
	p.Watch()
}

// Nudge sends the peer the map now, if it lacks it.
func (p *Peer) Nudge() {
	p.Watch()
	if link := p.Control(); link != nil && !p.putOff(owedMap) {
		link.stateVersion()
	}
}

// Control returns the control link if it is open, and otherwise nil.
func (p *Peer) Control() *Link {
	if p.control == nil || !p.control.Open() {
		return nil
	}
	return p.control
}

// HeardWithin reports whether the peer has answered a heartbeat that recently.
func (p *Peer) HeardWithin(span time.Duration) bool {
	return p.everHeard && p.mesh.Clock()-p.heardAt < span
}

// Silence returns how long the peer has failed to answer, as Blame counts it.
func (p *Peer) Silence() time.Duration {
	if !p.watched {
		return 0
	}
	return p.mesh.Blame(p.quietSince)
}

// Silent reports whether a member has failed to answer for long enough to be taken for dead.
func (m *Mesh) Silent(id clustermap.MemberID) bool {
	p := m.byID[id]
	return p != nil && p.Silence() >= m.Timers.Suspect
}

// Quiet returns how long the peer has failed to answer, whoever is to blame.
func (p *Peer) Quiet() time.Duration {
	if !p.watched {
		return 0
	}
	return p.mesh.Clock() - p.quietSince
}

// Unreachable reports an early sign of trouble: a watched peer whose link is
// broken, or that has missed two heartbeats.
func (p *Peer) Unreachable() bool {
	return p.watched && (p.control == nil || p.Quiet() > 5*p.mesh.Timers.Heartbeat/2)
}

// ShuttingDown reports whether the peer has just said that it is stopping.
func (p *Peer) ShuttingDown() bool { return p.mesh.Clock() < p.shuttingDownUntil }

// Speaks reports whether the peer is showing, by a link that is alive, that it speaks a protocol.
func (p *Peer) Speaks(protocol int) bool {
	link := p.Control()
	return link != nil && link.protocol >= uint64(protocol) && p.HeardWithin(3*p.mesh.Timers.Heartbeat)
}

// Outdated reports whether a peer's last handshake was in an older protocol than this node's newest.
func (m *Mesh) Outdated(id clustermap.MemberID) bool {
	p := m.byID[id]
	return p != nil && p.protocol != 0 && p.protocol < m.protocols.newest
}

// AnswersAt reports whether the peer is alive, and by its own word at an address.
func (p *Peer) AnswersAt(address string) bool {
	return p.address == address && p.Control() != nil && p.HeardWithin(p.mesh.Timers.Suspect)
}

func (p *Peer) idle() bool {
	return !p.watched && p.inbound == 0 && p.GrantedUntil <= p.mesh.host.Now
}

func (p *Peer) tick(clock time.Duration) {
	if !p.watched {
		return
	}
	if clock >= p.watchedUntil {
		p.watched = false
		if p.control != nil {
			p.control.Goodbye()
		}
		return
	}
	if p.control != nil && p.control.Overdue() >= p.mesh.Timers.Suspect {
		p.control.Abort()
	}
	if !p.putOff(owedBeat) {
		p.beat()
	}
}

func (p *Peer) dialAddress() string {
	member := p.mesh.Map.Member(p.ID)
	switch {
	case member == nil || p.address != "" && p.address != member.Address:
		return p.address
	case member.Reachable() || member.State == clustermap.Expelled && p.mesh.Map.MemberAt(member.Address) == nil:
		return member.Address
	}
	return ""
}

// controlOwner keeps the Owner methods off Peer's exported surface.
type controlOwner struct{ *Peer }

func (o controlOwner) Opened() {
	link := o.control
	link.Ask(oc.ServerHello, oc.AppendString(nil, o.mesh.Self.Address), nil)
	o.beat()
}

func (o controlOwner) Replied(f oc.Frame) error {
	if f.Command != Heartbeat {
		return errUnexpected(f)
	}
	return o.leaseGranted(f.Payload)
}

func (o controlOwner) Lost() { o.control = nil }
