package mesh

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const noMember = "not a member of a cluster yet"

// seed is an address to ask, and the request that is out to it.
type seed struct {
	mesh    *Mesh
	address string
	// given says that the operator named it, and isSelf that it last led to this node.
	given, isSelf bool
	answer        string
	// free says that its last answer, to a request sent at freeAt, was that it belongs to no cluster.
	free   bool
	freeAt time.Duration

	conn *host.Conn
	kind linkKind
	// askedAt is a reading of the mesh's Clock, and sentAt one that counts stalls too.
	askedAt, sentAt time.Duration
}

// pending gives up a request that has taken too long, and reports whether one is still out.
func (s *seed) pending() bool {
	if s.conn != nil && s.mesh.Clock()-s.askedAt >= s.mesh.handshakeTime() {
		s.conn.Abort()
	}
	return s.conn != nil
}

func (s *seed) send(kind linkKind, since int64) {
	m := s.mesh
	s.conn, s.kind, s.askedAt, s.sentAt = m.host.Dial(s.address, s), kind, m.Clock(), m.host.Now
	s.conn.Out = oc.Frame{Command: Hello, Payload: m.appendHello(nil, kind, 0, since)}.Append(nil)
	if s.conn.Flush(); kind >= vacancyCall {
		m.Secret.Introduce(s.conn)
	} else {
		m.Secret.IntroduceAsking(s.conn)
	}
}

func (s *seed) Receive(data []byte) (used int) {
	for s.conn != nil {
		f, n, err := oc.Decode(data[used:], limits.Handshake)
		if used += n; err == nil && n == 0 {
			return used
		}
		s.free, s.isSelf = false, false
		switch {
		case s.kind == vacancyCall && err == nil && f.Command == oc.FailInfo:
			s.mesh.vacancies.refused(s.mesh, s.address, failureText(f))
		case s.kind >= vacancyCall:
		case err == nil && f.Command == oc.ServerInfo:
			s.toldOfVoter(f)
			continue
		case err == nil && f.Command == Hello:
			s.greeted(f)
		case err == nil && f.Command == oc.FailInfo:
			s.answer = failureText(f)
		default:
			s.answer = "this is not a Hashmask node"
		}
		s.conn.Abort()
	}
	return used
}

func (s *seed) Wrote()  {}
func (s *seed) Ended()  { s.conn.Abort() }
func (s *seed) Closed() { s.conn = nil }

// toldOfVoter makes a seed of the voter, so that the join survives the death of this one.
func (s *seed) toldOfVoter(f oc.Frame) {
	m, r := s.mesh, oc.NewReader(f.Payload)
	m.entry.offeredUntil = m.Clock() + m.redialTime()
	m.addSeed(string(r.Bytes()), false)
}

// greeted handles the answer to a seek, or that of a node without state to a join.
func (s *seed) greeted(f oc.Frame) {
	m := s.mesh
	h, err := m.protocols.parseHello(f.Payload)
	switch founder := m.entry.founder; {
	case err != nil:
	case h.from.ID == m.Self.ID:
		s.isSelf, s.answer = true, "this node"
		if founder != nil && !founder.first && s == m.entry.seeds[0] {
			// One nanosecond keeps out the requests that were sent along with this one.
			founder.first, founder.firstSince = true, m.host.Now+1
		}
	case h.version == 0:
		s.free, s.freeAt, s.answer = true, s.sentAt, noMember
	case s.kind != seekRequest:
	case h.cluster == m.Map.Cluster:
		m.met(&h).Watch()
	case s.given && !slices.ContainsFunc(m.peers, func(p *Peer) bool { return p.everHeard }):
		m.host.Stop(fmt.Errorf("the data directory belongs to cluster %v, but %s is in cluster %v; use an empty directory to join it",
			m.Map.Cluster, s.address, h.cluster))
	}
}
