package mesh

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// entry is how a node becomes a member: by founding a cluster or joining one.
//
// A joiner asks its seeds over and over. It gets the map only when the cluster
// dials it, which proves that its address works. A member that restarts asks its
// seeds who they are, for as long as it knows of no leader.
type entry struct {
	// founder is set while the node may found a cluster.
	founder *founder
	seeds   []*seed

	// These are readings of the mesh's Clock. A cluster seems to know this node's
	// address until soughtUntil, and one of the seeds to be a member until offeredUntil.
	soughtUntil, offeredUntil time.Duration
	// reportAt is when to next say why joining takes so long, and explainAt why founding does.
	reportAt, explainAt time.Duration
}

// Join asks the nodes at the addresses to let this one in, or, if it is a
// member already, where the others are.
func (m *Mesh) Join(addresses []string) {
	m.entry.reportAt = m.Clock() + 4*m.Timers.Suspect
	for _, address := range addresses {
		m.addSeed(address, true)
	}
	if m.Secret != nil {
		m.Secret.Sought = m.sought
	}
}

// Joining says why the node is not a member yet.
func (m *Mesh) Joining() string {
	if m.withdrawn != Present {
		return "starting"
	}
	state := "joining"
	if f := m.entry.founder; f != nil {
		state = f.state(m)
	}
	for _, s := range m.entry.seeds {
		state += fmt.Sprintf("; %s: %s", s.address, s.answer)
	}
	return state
}

func (m *Mesh) addSeed(address string, given bool) {
	known := func(s *seed) bool { return s.address == address }
	if e := &m.entry; len(e.seeds) < 2*limits.Seeds && !slices.ContainsFunc(e.seeds, known) {
		s := &seed{mesh: m, address: address, answer: "no answer", given: given}
		if e.seeds = append(e.seeds, s); address == m.Self.Address {
			s.isSelf, s.answer = true, "this node"
		}
	}
}

func (e *entry) tick(m *Mesh) {
	if f := e.founder; f != nil && (f.tick(m) || f.alone) {
		return
	}
	kind := joinRequest
	if m.Map.Version != 0 {
		if leader, _ := m.Leader(); leader != 0 {
			return
		}
		kind = seekRequest
	}
	for _, s := range e.seeds {
		if !s.pending() && s.address != m.Self.Address {
			s.send(kind, noTenancy)
		}
	}
	if clock := m.Clock(); clock >= e.reportAt && m.Map.Version == 0 {
		e.reportAt = clock + 16*m.Timers.Suspect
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

// answerJoin refuses, with what the joiner is waiting for. Only a node that belongs to
// no cluster answers with a handshake, which tells a founder that it may go ahead.
func (m *Mesh) answerJoin(l *Link, f oc.Frame, h *hello) {
	switch why := m.whyNotFree(); {
	case m.Map.Version != 0:
		m.tellVoters(l, h.from.Address)
		l.refuse(f, m.proposeJoin(&h.from))
	case h.protocol < 2:
		l.refuse(f, noMember)
	case why != "" && h.from.ID != m.Self.ID:
		l.refuse(f, why)
	default:
		l.welcome(f, h)
		l.conn.Close()
	}
}

func (m *Mesh) answerSeek(l *Link, f oc.Frame, h *hello) {
	if m.Map.Version != 0 && h.cluster == m.Map.Cluster && h.from.ID != m.Self.ID {
		m.met(h).Watch()
		m.tellVoters(l, h.from.Address)
	}
	l.welcome(f, h)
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
	m.node.Propose(clustermap.Change{Op: clustermap.Join, Base: m.Map.Version, Member: joiner, Wall: m.Map.Stamp(m.host.Wall)})
	return "the join is proposed"
}
