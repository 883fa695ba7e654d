package mesh

import (
	"errors"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

type linkKind uint8

const (
	controlLink linkKind = iota
	dataLink
	// joinRequest is answered once, and the connection is closed.
	joinRequest
	// seekRequest is a member's search for the others, who may all have moved.
	// It is answered in the same way.
	seekRequest
)

// hello is the first message each way on a link.
type hello struct {
	// protocol is the highest version that both nodes speak.
	protocol uint64
	kind     linkKind
	cluster  clustermap.ClusterID
	// version holds the generation too.
	version clustermap.Version
	founder clustermap.MemberID
	from    clustermap.Member
	to      clustermap.MemberID
}

func (m *Mesh) appendHello(dst []byte, kind linkKind, to clustermap.MemberID) []byte {
	// The range of protocols stays first in every version.
	dst = codec.Uint(codec.Uint(codec.Uint(dst, m.protocols.oldest), m.protocols.newest), kind)
	dst = codec.ID(codec.Uint(codec.ID(dst, m.Map.Cluster), m.Map.Version), m.Map.Founder)
	return codec.ID(m.Self.Append(dst), to)
}

// protocols is a range of peer protocol versions.
type protocols struct{ oldest, newest uint64 }

func builtProtocols() protocols { return protocols{oldestProtocol, newestProtocol} }

// Protocols returns the range of versions that this build speaks, as a handshake starts with it.
func Protocols() []byte { return codec.Uint(codec.Uint(nil, oldestProtocol), newestProtocol) }

// parseHello reads no further than the other node's range if that has nothing in common with this one.
func (own protocols) parseHello(payload []byte) (hello, error) {
	r := codec.NewReader(payload)
	oldest, newest := r.Uint(), r.Uint()
	agreed := min(newest, own.newest)
	if !r.Failed() && agreed < max(oldest, own.oldest) {
		return hello{}, fmt.Errorf("one node speaks peer protocol %d to %d, the other %d to %d", oldest, newest, own.oldest, own.newest)
	}
	h := hello{
		protocol: agreed,
		kind:     linkKind(r.UpTo(int(seekRequest))), cluster: clustermap.ClusterID(r.ID()),
		version: clustermap.Version(r.Uint()), founder: clustermap.MemberID(r.ID()),
		from: clustermap.ReadMember(&r), to: clustermap.MemberID(r.ID()),
	}
	if h.from.ID == 0 {
		r.Fail()
	}
	return h, r.Done()
}

func (m *Mesh) dial(p *Peer, kind linkKind, owner Owner) *Link {
	address := p.dialAddress()
	if address == "" || m.withdrawn != "" {
		return nil
	}
	l := &Link{Peer: p, mesh: m, kind: kind, owner: owner}
	l.conn = m.host.Dial(address, linkHandler{l})
	l.Send(m.appendHello(l.Request(Hello), kind, p.ID))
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
	switch {
	case err != nil:
	case m.withdrawn != "":
		err = fmt.Errorf("%s %s", m.Self.Address, m.withdrawn)
	case h.kind == joinRequest:
		m.tellVoters(l, h.from.Address)
		err = errors.New(m.proposeJoin(&h.from))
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
	l.Send(m.appendHello(l.Reply(f, Hello), h.kind, h.from.ID))
	l.Peer, l.kind, l.protocol, l.open = m.met(&h), h.kind, h.protocol, true
	l.Peer.inbound++
	if p := l.Peer; p.watched && p.control == nil {
		p.beat()
	}
	return nil
}

// met notes what a node says of itself. After a restart its map may be older
// than it was, and its address new.
func (m *Mesh) met(h *hello) *Peer {
	p := m.Peer(h.from.ID)
	if p.Applied = h.version; clustermap.CheckAddress(h.from.Address) == nil {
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
	case m.entry.founding():
		m.host.Stop(fmt.Errorf("cluster %v still has a member at this address, and founding another would start an empty twin; "+
			"start this node with --join %q instead", h.cluster, h.from.Address))
		return fmt.Errorf("%s has lost its state", m.Self.Address)
	case m.Map.Version != 0 && h.cluster != m.Map.Cluster:
		return fmt.Errorf("%s is in cluster %v, not %v", m.Self.Address, m.Map.Cluster, h.cluster)
	case h.to != m.Self.ID || h.from.ID == m.Self.ID:
		return fmt.Errorf("%s is now member %v, not %v", m.Self.Address, m.Self.ID, h.to)
	case m.Map.Version != 0 && !m.Map.SameLineage(h.cluster, h.version, h.founder):
		return fmt.Errorf("%s was recovered apart from this node: stop one side and let it join empty", m.Self.Address)
	}
	return nil
}

func (l *Link) welcomed(f oc.Frame) error {
	if f.Command == oc.FailInfo {
		if p, why := l.Peer, failureText(f); p.refusal != why {
			p.refusal = why
			l.mesh.host.Report(event.PeerRefused, "peer", l.peerName(), "cause", why)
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
