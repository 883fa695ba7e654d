package mesh

import (
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Elder is a cluster that knew an address before another, its twin, was founded there.
type Elder struct {
	Cluster clustermap.ClusterID
	// Via is the address of one of its members, and Origin the one that both clusters know.
	Via, Origin string
	// Established says that it is more than a forgotten node: it has had a leader.
	Established bool
}

// Append encodes an elder that is established.
func (e Elder) Append(dst []byte) []byte {
	return codec.Bytes(codec.Bytes(codec.ID(dst, e.Cluster), e.Via), e.Origin)
}

// ReadElder decodes what Append wrote.
func ReadElder(r *codec.Reader) Elder {
	return Elder{Cluster: clustermap.ClusterID(r.ID()), Via: string(r.Bytes()), Origin: string(r.Bytes()), Established: true}
}

// Close makes the node refuse joiners, and those who seek their cluster.
func (m *Mesh) Close() { m.closed = true }

// claimed handles a node that has dialled this address because its cluster knows it.
// Only the address at which this cluster was founded makes a twin of it. At any
// other, this node has merely moved in after one that died.
func (m *Mesh) claimed(h *hello) {
	switch origin := m.Map.Origin; {
	case h.cluster == 0 || h.cluster == m.Map.Cluster || h.since == noTenancy:
	case m.Map.Version == 0:
		if m.withdrawn == Present {
			m.called(h)
		}
	case origin.Address == m.Self.Address && h.predates(origin.Since, m.host.Wall) && m.insists(h.from.ID):
		m.node.Outranked(Elder{Cluster: h.cluster, Via: h.from.Address, Origin: origin.Address, Established: h.established})
	}
}

// insists reports whether a node made its first claim at least a lease ago. One that
// was stopped or paused while its cluster gave the address up has learnt of that by then.
func (m *Mesh) insists(claimant clustermap.MemberID) bool {
	first, known := m.claims[claimant]
	if !known {
		if m.claims == nil || len(m.claims) >= limits.Members {
			m.claims = map[clustermap.MemberID]time.Duration{}
		}
		m.claims[claimant] = m.Clock()
	}
	return known && m.Clock()-first >= m.Timers.Lease
}

// predates reports whether the sender's cluster knew the address before a time.
// The ages are compared as well, since the two clocks may be far apart.
func (h *hello) predates(then, now int64) bool {
	return h.since < then || h.wall-h.since > now-then
}

// vacancies is a voter's round of calls on the addresses in Map.Vacated.
type vacancies struct {
	turn int
	// calls holds those that are not over.
	calls []*seed
}

// refused follows the refusal of a handshake at an address that the cluster knows. An
// older program could not read it, and would go on to found a twin.
func (v *vacancies) refused(m *Mesh, address, why string) {
	out := func(s *seed) bool { return s.address == address && s.kind == outdatedCall }
	if m.Map.ClusterVersion >= 2 && strings.HasPrefix(why, noCommonProtocol) && !slices.ContainsFunc(v.calls, out) {
		call := &seed{mesh: m, address: address}
		call.send(outdatedCall, noTenancy)
		v.calls = append(v.calls, call)
	}
}

// tick makes one call. Every second one goes to the founder's address if that is
// vacated, so that a node which is started there hears of the cluster while it listens.
func (v *vacancies) tick(m *Mesh) {
	v.calls = slices.DeleteFunc(v.calls, func(s *seed) bool { return !s.pending() })
	view := m.Map
	if len(view.Vacated) == 0 || !view.IsVoter(m.Self.ID) || m.withdrawn != Present {
		return
	}
	v.turn++
	i := slices.IndexFunc(view.Vacated, func(t clustermap.Tenancy) bool { return t.Address == view.Origin.Address })
	switch {
	case i < 0:
		i = v.turn % len(view.Vacated)
	case v.turn%2 == 1:
		i = v.turn / 2 % len(view.Vacated)
	}
	t := view.Vacated[i]
	if view.IsVacated(t.Address) && !slices.ContainsFunc(v.calls, func(s *seed) bool { return s.address == t.Address }) {
		call := &seed{mesh: m, address: t.Address}
		call.send(vacancyCall, t.Since)
		v.calls = append(v.calls, call)
	}
}
