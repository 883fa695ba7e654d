package mesh

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (m *Mesh) dial(p *Peer, kind linkKind, owner Owner) *Link {
	address := p.dialAddress()
	if address == "" || m.withdrawn != Present {
		return nil
	}
	l := &Link{Peer: p, mesh: m, kind: kind, owner: owner}
	l.conn = m.host.Dial(address, linkHandler{l})
	since := noTenancy
	if member := m.Map.Member(p.ID); member != nil && member.Address == address {
		since = member.Since
	}
	l.Send(m.appendHello(l.Request(Hello), kind, p.ID, since))
	m.Secret.Introduce(l.conn)
	m.dialled = append(m.dialled, l)
	return l
}

// Accept takes over a connection that may speak as a peer, and whose next frame is a Hello.
func (m *Mesh) Accept(conn *host.Conn) {
	l := &Link{mesh: m, conn: conn, lastInput: m.Clock()}
	if conn.Handler = (linkHandler{l}); len(m.inbound) >= limits.PeerLinks {
		l.refuse(oc.Frame{Command: Hello}, fmt.Sprintf("%s has the limit of %d links from peers", m.Self.Address, limits.PeerLinks))
		return
	}
	m.inbound = append(m.inbound, l)
}

func (l *Link) handshake(f oc.Frame) error {
	if l.owner != nil {
		return l.welcomed(f)
	}
	m := l.mesh
	h, err := m.protocols.parseHello(f.Payload)
	asks := h.kind == joinRequest || h.kind == seekRequest
	if err == nil && !asks {
		m.claimed(&h)
	}
	switch {
	case err != nil:
	case m.withdrawn != Present:
		err = m.excuse(&h)
	case asks && m.closed:
		err = fmt.Errorf("%s %s", m.Self.Address, Stopping)
	case h.protocol < uint64(m.Map.ClusterVersion):
		err = fmt.Errorf("the cluster is at version %d, and %s speaks only peer protocol %d: start it with a newer program",
			m.Map.ClusterVersion, h.from.Address, h.protocol)
	case h.kind == joinRequest:
		m.answerJoin(l, f, &h)
		return nil
	case h.kind == seekRequest:
		m.answerSeek(l, f, &h)
		return nil
	default:
		err = m.admit(&h)
	}
	if err != nil {
		l.refuse(f, err.Error())
		return nil
	}
	l.welcome(f, &h)
	l.Peer, l.kind, l.protocol, l.open = m.met(&h), h.kind, h.protocol, true
	l.Peer.inbound++
	if p := l.Peer; p.watched && p.control == nil {
		p.beat()
	}
	return nil
}

func (l *Link) welcome(f oc.Frame, h *hello) {
	l.Send(l.mesh.appendHello(l.Reply(f, Hello), h.kind, h.from.ID, noTenancy))
}

// met notes what a node says of itself. After a restart its map may be older
// than it was, and its address new.
func (m *Mesh) met(h *hello) *Peer {
	p := m.Peer(h.from.ID)
	if p.Applied, p.protocol = h.version, h.protocol; clustermap.CheckAddress(h.from.Address) == nil {
		p.address = h.from.Address
	}
	return p
}

func (l *Link) refuse(f oc.Frame, why string) {
	l.Answer(func(dst []byte) []byte { return oc.AppendFailInfo(dst, f, oc.CodeNotAPeer, why) })
	l.conn.Close()
}

// admit lets in any node of this cluster that means to reach this member. One
// that was removed or expelled learns so from the map that comes back.
func (m *Mesh) admit(h *hello) error {
	switch {
	case m.entry.founder != nil && h.to != m.Self.ID:
		return fmt.Errorf("%s has lost its state", m.Self.Address)
	case m.Map.Version != 0 && h.cluster != m.Map.Cluster:
		return fmt.Errorf("%s is in cluster %v, not %v", m.Self.Address, m.Map.Cluster, h.cluster)
	case h.to != m.Self.ID || h.from.ID == m.Self.ID:
		return m.errNotMeant(h)
	case m.Map.Version != 0 && !m.Map.SameLineage(h.cluster, h.version, h.founder):
		return fmt.Errorf("%s was recovered apart from this node: stop one side and let it join empty", m.Self.Address)
	}
	return nil
}

func (m *Mesh) errNotMeant(h *hello) error {
	return fmt.Errorf("%s is now member %v, not %v", m.Self.Address, m.Self.ID, h.to)
}

func (l *Link) welcomed(f oc.Frame) error {
	if f.Command == oc.FailInfo {
		p, why := l.Peer, failureText(f)
		if p.refusedAt = l.mesh.host.Now; p.refusal != why {
			p.refusal = why
			l.mesh.host.Report(event.PeerRefused, "peer", l.peerName(), "cause", why)
		}
		if member := l.mesh.Map.Member(p.ID); member != nil && member.Address == p.dialAddress() {
			l.mesh.vacancies.refused(l.mesh, member.Address, why)
		}
		l.Abort()
		return nil
	}
	h, err := l.mesh.protocols.parseHello(f.Payload)
	if err != nil || f.Command != Hello || h.from.ID != l.Peer.ID {
		return errUnexpected(f)
	}
	l.owed, l.protocol, l.open = 0, h.protocol, true
	l.mesh.met(&h).refusal = ""
	l.owner.Opened()
	return nil
}

func failureText(f oc.Frame) string {
	r := oc.NewReader(f.Payload)
	r.Int()
	return string(r.Bytes())
}
