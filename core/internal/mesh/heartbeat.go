package mesh

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// report is a voter's list of the members that it does not hear, as of a map version.
type report struct {
	version clustermap.Version
	unheard []clustermap.MemberID
}

func (p *Peer) beat() {
	m := p.mesh
	if p.control == nil {
		p.control = m.dial(p, controlLink, controlOwner{p})
	}
	link := p.Control()
	if link == nil {
		return
	}
	p.beatAt = m.Clock()
	out := codec.Uint(codec.Uint(link.Request(Heartbeat), m.host.Now), m.Timers.Lease)
	link.Send(codec.ID(out, m.node.Leader()))
}

// grantLease promises not to serve a bucket that the asker may still be serving
// until the lease has run out, or the asker has a map that says otherwise.
func (m *Mesh) grantLease(link *Link, f oc.Frame) error {
	r := codec.NewReader(f.Payload)
	sentAt, lease, leader := r.Duration(), r.Duration(), clustermap.MemberID(r.ID())
	if r.Done() != nil || lease > limits.MaxLease {
		return codec.ErrMalformed
	}
	p := link.Peer
	m.LongestAsked, lease = max(m.LongestAsked, lease), min(lease, m.LongestGrant)
	p.GrantedUntil = max(p.GrantedUntil, m.host.Now+padded(lease))
	if leader == p.ID {
		p.Leader = leader
	}
	out := codec.ID(codec.Uint(codec.Uint(link.Reply(f, Heartbeat), sentAt), lease), m.node.Leader())
	reports := leader == p.ID && m.Map.IsVoter(m.Self.ID)
	if out = codec.Bool(out, reports); reports {
		out = codec.IDs(out, m.unheard())
	}
	link.Send(out)
	return nil
}

func (m *Mesh) unheard() (ids []clustermap.MemberID) {
	for i := range m.Map.Members {
		if id := m.Map.Members[i].ID; id != m.Self.ID && !m.Peer(id).HeardWithin(m.Timers.Suspect-m.Timers.Heartbeat) {
			ids = append(ids, id)
		}
	}
	return ids
}

// leaseGranted counts the lease from when it was asked for, which is before the
// grantor started to count. The grantor's map came ahead of the grant on this
// link, so if it has been promoted, this node already knows.
func (p *Peer) leaseGranted(payload []byte) error {
	m := p.mesh
	r := codec.NewReader(payload)
	sentAt, lease, leader, said := r.Duration(), r.Duration(), clustermap.MemberID(r.ID()), report{}
	if r.Bool() {
		said = report{version: p.Applied, unheard: codec.ReadIDs[clustermap.MemberID](&r)}
	}
	if r.Done() != nil || sentAt > m.host.Now {
		return codec.ErrMalformed
	}
	p.LeaseUntil = max(p.LeaseUntil, sentAt+min(lease, m.Timers.Lease))
	p.Leader, p.report = leader, said
	p.everHeard, p.heardAt, p.quietSince = true, m.Clock(), m.Clock()
	m.node.Heard()
	return nil
}

// Vouched reports whether this node, or a voter that reports to it as the
// leader, hears a member.
func (m *Mesh) Vouched(member *clustermap.Member) bool {
	if member.ID == m.Self.ID || m.Peer(member.ID).HeardWithin(m.Timers.Suspect-m.Timers.Heartbeat) {
		return true
	}
	for _, id := range m.Map.Voters {
		p := m.byID[id]
		if p != nil && p.HeardWithin(3*m.Timers.Heartbeat) &&
			p.report.version >= member.Joined && !slices.Contains(p.report.unheard, member.ID) {
			return true
		}
	}
	return false
}
