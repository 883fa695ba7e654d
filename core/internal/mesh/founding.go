package mesh

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/event"
)

// founder is a node without state that may found a cluster.
//
// With no seeds it founds unless a cluster dials in. With seeds it is a joiner, of
// the cluster of any seed or of one that dials in. It founds only if it is the
// first seed itself, and all the others say that they belong to no cluster. A first
// seed never says that to another node, so of two that list each other, neither founds.
type founder struct {
	found func()
	// listenUntil is a reading of the mesh's Clock.
	listenUntil time.Duration
	// alone says that it was given no seeds.
	alone bool
	// first says that it is the one to found, as it has known since firstSince.
	first      bool
	firstSince time.Duration
	// caller is the address of a cluster that has dialled in.
	caller string
}

// Found calls found once it is safe to, unless the node joins a cluster first.
// Voters redial a dead member on every heartbeat, so it listens for a few.
func (m *Mesh) Found(seeds []string, found func()) {
	m.Join(seeds)
	f := &founder{found: found, listenUntil: m.Clock() + 4*m.Timers.Heartbeat, alone: len(seeds) == 0}
	f.first, f.firstSince = f.alone || seeds[0] == m.Self.Address, m.host.Now
	m.entry.founder = f
}

// tick reports whether the node has founded.
func (f *founder) tick(m *Mesh) bool {
	e, clock := &m.entry, m.Clock()
	if clock < f.listenUntil || m.host.Stopped() {
		return false
	}
	if f.caller != "" && clock >= e.offeredUntil {
		// A cluster that the operator named comes before one that only knows the address.
		m.addSeed(f.caller, false)
	}
	if !f.first || clock < e.soughtUntil || clock < e.offeredUntil || slices.ContainsFunc(e.seeds, f.awaits) {
		return false
	}
	f.found()
	return true
}

// awaits reports whether a seed has yet to say that it belongs to no cluster. An
// answer from before this node knew itself for the first could be a rival's.
func (f *founder) awaits(s *seed) bool {
	m := s.mesh
	return s.given && !s.isSelf && (!s.free || s.freeAt < f.firstSince || m.host.Now-s.freeAt > 2*m.handshakeTime())
}

// sought waits out a handshake and the next redial. The dialler may be a cluster
// whose proof is slow, or fails because this node's secret is new.
func (m *Mesh) sought() {
	if m.Map.Version != 0 {
		return
	}
	e, clock := &m.entry, m.Clock()
	e.soughtUntil = clock + m.redialTime()
	if e.founder != nil && e.founder.alone && clock >= e.explainAt {
		e.explainAt = clock + 16*m.Timers.Suspect
		m.host.Report(event.FoundingPutOff, "state", m.Joining())
	}
}

func (m *Mesh) redialTime() time.Duration { return m.handshakeTime() + 4*m.Timers.Heartbeat }

// called handles a cluster that has dialled a node without state.
func (m *Mesh) called(h *hello) {
	f := m.entry.founder
	if f != nil && f.alone {
		m.host.Stop(fmt.Errorf("cluster %v still has a member at this address, or had one lately, and founding another would start an empty twin; "+
			"start this node with --join %q instead, or have that cluster forget the address with hashmask leave", h.cluster, h.from.Address))
		return
	}
	if m.sought(); f != nil && h.from.Validate() == nil {
		f.caller = h.from.Address
	}
}

// whyNotFree says why a node without state cannot tell a founder to go ahead, if it cannot.
func (m *Mesh) whyNotFree() string {
	switch e, clock := &m.entry, m.Clock(); {
	case clock < e.soughtUntil || clock < e.offeredUntil:
		return "not a member yet, but a cluster is in touch with it"
	case e.founder != nil && e.founder.first:
		return "waiting to found a cluster itself"
	}
	return ""
}

func (f *founder) state(m *Mesh) string {
	switch {
	case f.alone && m.Clock() < m.entry.soughtUntil:
		return "not founding a cluster while another seems to have a member at this address; " +
			"start this node with that cluster's --secret-file and --join, or stop its nodes"
	case f.alone:
		return "about to found a cluster"
	case f.first && m.Clock() < m.entry.soughtUntil:
		return "joining, since a cluster seems to have a member at this address"
	case f.first:
		return "joining, or founding a cluster once all the others in --join say that they belong to none"
	}
	return "joining, once the first in --join has founded a cluster or another is in one"
}
