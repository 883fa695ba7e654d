package mesh

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// entry is how a node becomes a member: by founding a cluster or joining one.
//
// A joiner asks its seeds over and over. It gets the map only when the cluster
// dials it, which proves that its address works. A member that restarts asks its
// seeds who they are, for as long as it knows of no leader.
type entry struct {
	// found is set while a founder listens for a cluster that is already there.
	found func()
	seeds []*seed
	// deadline is when to found, or when to next say why joining takes so long.
	deadline time.Duration
	// sought says that the founding has been put off, and explainAt when to next say so.
	sought    bool
	explainAt time.Duration
}

// seed is an address to ask, and the request that is out to it.
type seed struct {
	mesh    *Mesh
	address string
	conn    *host.Conn
	askedAt time.Duration
	answer  string
	// given says that the operator named it.
	given bool
}

// Found calls found unless an existing cluster dials in first. Voters redial a
// dead member on every heartbeat, so a few are enough.
func (m *Mesh) Found(found func()) {
	m.entry = entry{found: found, deadline: m.Clock() + 4*m.Timers.Heartbeat}
	if m.Secret != nil {
		m.Secret.Sought = m.putOffFounding
	}
}

// putOffFounding waits out a handshake and the next redial. The dialler may be a
// cluster whose proof is slow, or fails because this node's secret is new.
func (m *Mesh) putOffFounding() {
	e := &m.entry
	if !e.founding() {
		return
	}
	clock := m.Clock()
	e.sought, e.deadline = true, clock+m.handshakeTime()+4*m.Timers.Heartbeat
	if clock >= e.explainAt {
		e.explainAt = clock + 16*m.Timers.Suspect
		m.host.Report(event.Kind{Level: drive.Warn, Name: "founding is put off"}, "state", m.Joining())
	}
}

// Join asks the nodes at the addresses to let this one in, or, if it is a
// member already, where the others are.
func (m *Mesh) Join(addresses []string) {
	m.entry.deadline = m.Clock() + 4*m.Timers.Suspect
	for _, address := range addresses {
		m.addSeed(address, true)
	}
}

// Joining says why the node is not a member yet.
func (m *Mesh) Joining() string {
	if m.withdrawn != "" {
		return "starting"
	}
	if m.entry.sought {
		return "not founding a cluster while another seems to have a member at this address; " +
			"start this node with that cluster's --secret-file and --join, or stop its nodes"
	}
	if m.entry.founding() {
		return "about to found a cluster"
	}
	why := ""
	for _, s := range m.entry.seeds {
		why += fmt.Sprintf("; %s: %s", s.address, s.answer)
	}
	return "joining" + why
}

func (m *Mesh) addSeed(address string, given bool) {
	known := func(s *seed) bool { return s.address == address }
	if e := &m.entry; len(e.seeds) < limits.Seeds && !slices.ContainsFunc(e.seeds, known) {
		e.seeds = append(e.seeds, &seed{mesh: m, address: address, answer: "no answer", given: given})
	}
}

func (e *entry) founding() bool { return e.found != nil }

func (e *entry) tick(m *Mesh) {
	clock := m.Clock()
	if e.founding() {
		if clock >= e.deadline && !m.host.Stopped() {
			e.found()
		}
		return
	}
	if m.Map.Version != 0 {
		if leader, _ := m.Leader(); leader != 0 {
			return
		}
	}
	for _, s := range e.seeds {
		s.ask(clock)
	}
	if clock >= e.deadline && m.Map.Version == 0 {
		e.deadline = clock + 16*m.Timers.Suspect
		m.host.Report(event.StillJoining, "state", m.Joining())
	}
}

func (e *entry) finish() {
	for _, s := range e.seeds {
		if s.conn != nil {
			s.conn.Abort()
		}
	}
	*e = entry{}
}

func (s *seed) ask(clock time.Duration) {
	if s.conn != nil && clock-s.askedAt >= s.mesh.handshakeTime() {
		s.conn.Abort()
	}
	if s.conn == nil {
		s.conn, s.askedAt = s.mesh.host.Dial(s.address, s), clock
		kind := joinRequest
		if s.mesh.Map.Version != 0 {
			kind = seekRequest
		}
		s.conn.Out = oc.Frame{Command: Hello, Payload: s.mesh.appendHello(nil, kind, 0)}.Append(nil)
		s.conn.Flush()
		s.mesh.Secret.IntroduceAsking(s.conn)
	}
}

func (s *seed) Receive(data []byte) (used int) {
	for s.conn != nil {
		f, n, err := oc.Decode(data[used:], limits.Handshake)
		used += n
		switch {
		case err == nil && n == 0:
			return used
		case err == nil && f.Command == oc.ServerInfo:
			// With the voters as seeds, the join survives the death of this one.
			r := oc.NewReader(f.Payload)
			s.mesh.addSeed(string(r.Bytes()), false)
		case err == nil && f.Command == Hello:
			s.found(f)
			s.conn.Abort()
		case err == nil && f.Command == oc.FailInfo:
			s.answer = failureText(f)
			s.conn.Abort()
		default:
			s.answer = "this is not a Hashmask node"
			s.conn.Abort()
		}
	}
	return used
}

func (s *seed) Wrote()  {}
func (s *seed) Ended()  { s.conn.Abort() }
func (s *seed) Closed() { s.conn = nil }

// found handles the answer to a seek.
func (s *seed) found(f oc.Frame) {
	m := s.mesh
	h, err := m.protocols.parseHello(f.Payload)
	switch {
	case err != nil || h.version == 0 || h.from.ID == m.Self.ID:
	case h.cluster == m.Map.Cluster:
		m.met(&h).Watch()
	case s.given && !slices.ContainsFunc(m.peers, func(p *Peer) bool { return p.everHeard }):
		m.host.Stop(fmt.Errorf("the data directory belongs to cluster %v, but %s is in cluster %v; use an empty directory to join it",
			m.Map.Cluster, s.address, h.cluster))
	}
}

func (m *Mesh) answerSeek(l *Link, f oc.Frame, h *hello) {
	if m.Map.Version != 0 && h.cluster == m.Map.Cluster && h.from.ID != m.Self.ID {
		m.met(h).Watch()
		m.tellVoters(l, h.from.Address)
	}
	l.Send(m.appendHello(l.Reply(f, Hello), h.kind, h.from.ID))
	l.conn.Close()
}

// tellVoters gives a node that is looking for the cluster more places to ask.
func (m *Mesh) tellVoters(l *Link, except string) {
	for _, id := range m.Map.Voters {
		address := m.Self.Address
		if id != m.Self.ID {
			address = m.Peer(id).dialAddress()
		}
		if address != "" && address != except {
			l.Send(oc.AppendString(l.Tell(oc.ServerInfo), address))
		}
	}
}

// proposeJoin returns what the joiner is waiting for.
func (m *Mesh) proposeJoin(joiner *clustermap.Member) string {
	if m.Map.Version == 0 {
		return "not a member of a cluster yet"
	}
	if err := joiner.Validate(); err != nil {
		return err.Error()
	}
	if m.Map.Member(joiner.ID) != nil {
		return fmt.Sprintf("admitted, but the cluster has not reached %s; check --advertise", joiner.Address)
	}
	if leader, _ := m.Leader(); leader == 0 {
		return "the cluster has no leader; if most of its voters are gone for good, run hashmask recover"
	}
	if former := m.Map.MemberAt(joiner.Address); former != nil && former.Health == clustermap.Up {
		return fmt.Sprintf("member %v is still up at %s", former.ID, former.Address)
	}
	if joiner.Role == clustermap.Standby && m.Map.Standbys() >= limits.Standbys {
		return fmt.Sprintf("the cluster already has %d standbys, which is the limit", limits.Standbys)
	}
	if len(m.Map.Members) >= limits.Members {
		return fmt.Sprintf("the cluster already has %d members, which is the limit", limits.Members)
	}
	m.node.Propose(clustermap.Change{Op: clustermap.Join, Base: m.Map.Version, Member: joiner})
	return "the join is proposed"
}
