package mesh

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// peerCost is the work of looking after one peer, in a heartbeat or when the members change.
const peerCost = 200 * time.Nanosecond

// Node is the rest of the node, as the mesh calls it.
type Node interface {
	// MapChanged follows every change to the view, before any other message.
	MapChanged(diff *clustermap.Diff)
	// Request handles a command that the mesh does not. An error ends the link.
	Request(link *Link, f oc.Frame) error
	// Heard says that a peer answered, or stated a newer map version.
	Heard()
	// Leader returns Raft's leader if this node takes part and knows of one.
	Leader() clustermap.MemberID
	// Propose asks for a change to the map.
	Propose(change clustermap.Change)
	// Outranked says that this node's cluster is a twin.
	Outranked(by Elder)
}

// Mesh is a node's links to its peers.
type Mesh struct {
	// Self is this node as it asks to join. The map has its present state.
	Self   clustermap.Member
	Timers Timers
	// Secret is proved on every connection that this node dials.
	Secret *proof.Secret
	// Map is the newest committed map that this node has seen. It changes in
	// place, and its Version is 0 until the node is a member.
	Map *clustermap.Map

	// LongestAsked is the longest lease that a peer has asked for. LongestGrant is
	// the longest that it gets: a restart must know how long to wait.
	LongestAsked, LongestGrant time.Duration
	// ForgottenUntil is when the leases granted before a restart have run out.
	ForgottenUntil time.Duration
	// StalledAt is the reading of Clock at which this node last woke from a stall of a lease or more.
	StalledAt time.Duration

	host  *host.Host
	node  Node
	byID  map[clustermap.MemberID]*Peer
	peers []*Peer
	turns turns
	// inbound holds the links that others dialled.
	inbound   []*Link
	entry     entry
	vacancies vacancies
	start     start
	// claims holds the Clock at which each node of an older cluster first claimed the founding address.
	claims map[clustermap.MemberID]time.Duration
	// established says that the node has known a leader since it started.
	established bool
	// closed says that it lets nobody join.
	closed bool
	// protocols is what this node offers in a handshake.
	protocols protocols

	// withdrawn says why the node takes part in nothing, if it does not.
	withdrawn Absence
	// dialled holds the links that this node opened.
	dialled []*Link

	lastAwake, stalled time.Duration
	inTouchSince       time.Duration
	// lastDelta spares encoding one delta again for each peer.
	lastDelta struct {
		since, version clustermap.Version
		bytes          []byte
	}
}

// New returns the mesh of a node that is not a member yet.
func New(h *host.Host, node Node, self clustermap.Member, timers Timers) *Mesh {
	return &Mesh{
		Self: self, Timers: timers, Map: &clustermap.Map{}, LongestAsked: timers.Lease, LongestGrant: limits.MaxLease,
		host: h, node: node, byID: map[clustermap.MemberID]*Peer{}, lastAwake: h.Now, protocols: builtProtocols(),
	}
}

// Member returns this node's entry in the map, or nil if it has none.
func (m *Mesh) Member() *clustermap.Member { return m.Map.Member(m.Self.ID) }

// Peer returns what is known of another node. The pointer is good for as long
// as that node is a member.
func (m *Mesh) Peer(id clustermap.MemberID) *Peer {
	p := m.byID[id]
	if p == nil {
		p = &Peer{ID: id, mesh: m}
		m.byID[id], m.peers = p, append(m.peers, p)
	}
	return p
}

// Peers returns the nodes that this one has dealt with.
func (m *Mesh) Peers() []*Peer { return m.peers }

// Adopt makes a newer committed map the view.
func (m *Mesh) Adopt(newer *clustermap.Map) {
	if newer.Version <= m.Map.Version {
		return
	}
	delta := newer.AppendDelta(nil, m.Map.Version)
	m.host.Work.Add(newer.EncodeCost(delta))
	if err := m.applyDelta(delta); err != nil {
		panic("a map from this node's own Raft log does not follow its view: " + err.Error())
	}
}

func (m *Mesh) applyDelta(delta []byte) error {
	diff, err := m.Map.ApplyDelta(delta)
	if diff == nil {
		return err
	}
	m.host.Work.Add(clustermap.DecodeCost(delta))
	if m.Map.Departed > diff.Before.Version {
		m.host.Work.Add(m.Map.SurveyCost())
	}
	if diff.Before.Version == 0 {
		m.entry.finish()
		// It took a leader to let this node in, though that may die before the next heartbeat.
		m.established, m.start = m.start.stored == nil, start{}
	}
	if diff.Members {
		m.host.Work.Add(time.Duration(len(m.Map.Members)) * peerCost)
		m.followMembers(&diff.Before)
	}
	if diff.Members || !slices.Equal(diff.Before.Voters, m.Map.Voters) || !slices.Equal(diff.Before.Learners, m.Map.Learners) {
		m.watchByRole()
	}
	m.node.MapChanged(diff)
	return nil
}

func (m *Mesh) followMembers(before *clustermap.Map) {
	for _, p := range m.peers {
		was, is := before.Member(p.ID), m.Map.Member(p.ID)
		if is == nil {
			continue
		}
		if is.Health == clustermap.Up && (was == nil || was.Health != clustermap.Up) {
			// Links to a member that is back get as long to recover as any other.
			p.quietSince = m.Clock()
		}
		if was != nil && was.Address != is.Address && p.Control() == nil {
			p.address = ""
		}
	}
}

func (m *Mesh) delta(since clustermap.Version) []byte {
	if d := &m.lastDelta; d.since != since || d.version != m.Map.Version {
		d.since, d.version, d.bytes = since, m.Map.Version, m.Map.AppendDelta(d.bytes[:0], since)
		m.host.Work.Add(m.Map.EncodeCost(d.bytes))
	}
	m.host.Work.Bytes(len(m.lastDelta.bytes))
	return m.lastDelta.bytes
}

// watchByRole keeps every node in touch with the voters, and them with everyone.
func (m *Mesh) watchByRole() {
	if m.Map.InRaft(m.Self.ID) {
		for i := range m.Map.Members {
			m.Watch(m.Map.Members[i].ID)
		}
	}
	for _, id := range m.Map.Voters {
		m.Watch(id)
	}
	if self := m.Member(); self != nil {
		for _, id := range self.Cut {
			m.Watch(id)
		}
	}
}

// Watch keeps heartbeats going to a node for a while.
func (m *Mesh) Watch(id clustermap.MemberID) {
	if id != m.Self.ID {
		m.Peer(id).Watch()
	}
}

// Tick runs once a heartbeat.
func (m *Mesh) Tick() {
	clock := m.Clock()
	m.expireInbound(clock)
	m.dialled = slices.DeleteFunc(m.dialled, func(l *Link) bool { return l.conn.IsClosed() })
	if m.withdrawn == Present {
		m.entry.tick(m)
	}
	if m.Map.Version == 0 {
		return
	}
	if !m.established {
		leader, _ := m.Leader()
		m.established = leader != 0
	}
	m.watchByRole()
	m.vacancies.tick(m)
	if !m.inTouch() {
		m.inTouchSince = clock
	}
	m.peers = slices.DeleteFunc(m.peers, func(p *Peer) bool {
		m.host.Work.Add(peerCost)
		p.tick(clock)
		forget := p.idle() && m.Map.Member(p.ID) == nil
		if forget {
			delete(m.byID, p.ID)
		}
		return forget
	})
}

func (m *Mesh) expireInbound(clock time.Duration) {
	m.inbound = slices.DeleteFunc(m.inbound, func(l *Link) bool {
		if clock-l.lastInput > 8*m.Timers.Suspect {
			l.Abort()
		}
		if l.deferred > 0 && l.Open() {
			l.Send(l.Tell(Receiving))
		}
		return l.conn.IsClosed()
	})
}

func (m *Mesh) inTouch() bool {
	heard := 0
	for _, id := range m.Map.Voters {
		if id == m.Self.ID {
			heard++
		} else if p := m.Peer(id); p.HeardWithin(3 * m.Timers.Heartbeat) {
			if heard++; p.Leader != 0 {
				return true
			}
		}
	}
	return 2*heard > len(m.Map.Voters)
}

// Leader returns Raft's leader as far as this node can tell, and the peer by
// which a proposal reaches it: the leader, or else a voter that hears it.
func (m *Mesh) Leader() (leader clustermap.MemberID, via *Peer) {
	answers := func(p *Peer) bool { return p.Control() != nil && p.HeardWithin(3*m.Timers.Heartbeat) }
	if leader = m.node.Leader(); leader == m.Self.ID {
		return leader, nil
	}
	if p := m.byID[leader]; p != nil && answers(p) {
		return leader, p
	}
	for _, id := range m.Map.Voters {
		if p := m.byID[id]; p != nil && p.Leader != 0 && p.Leader != m.Self.ID && answers(p) {
			if leader, via = p.Leader, p; leader == id {
				break
			}
		}
	}
	return leader, via
}
