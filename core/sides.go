package core

import (
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/library"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// clientSide is the node as client sessions see it.
type clientSide struct {
	*replica.Set
	n *Node
}

func (c clientSide) Map() *clustermap.Map {
	if c.n.mesh.Map.Version == 0 {
		return nil
	}
	return c.n.mesh.Map
}

func (c clientSide) Self() clustermap.MemberID               { return c.n.mesh.Self.ID }
func (c clientSide) Leaving() bool                           { return c.n.leaving() }
func (c clientSide) Published(dst []byte, f oc.Frame) []byte { return c.n.published(dst, f) }
func (c clientSide) AdoptPeer(conn *host.Conn)               { c.n.mesh.Accept(conn) }

func (c clientSide) Admin(r admin.Request, spend work.Spend) admin.Reply {
	return c.n.operator.Handle(r, spend)
}

// Starting allows for the moment in which a small directory is read.
func (c clientSide) Starting() bool {
	n := c.n
	return !n.storage.started && n.host.Now-n.started >= 2*n.mesh.Timers.Heartbeat
}

func (c clientSide) Deputy(leaf hashmask.Leaf) *clustermap.Member { return c.n.mesh.Deputy(leaf) }

func (c clientSide) Durability() oc.Durability { return c.n.durability }

func (c clientSide) Library() *library.Library { return c.n.library }

func (c clientSide) VersionNote() string { return c.n.operator.VersionNote() }

func (c clientSide) Stats() command.Stats {
	n := c.n
	return command.Stats{
		Memory: n.Memory(), MaxMemory: n.config.MaxMemory, Disk: n.config.Disk, Evict: n.config.Evict, Started: n.started,
		MaxClients: n.config.maxClients(), ClientMemory: n.server.Memory(), MaxClientMemory: n.config.maxClientMemory(),
		Keys: n.operator.Keys,
	}
}

// peerSide is the node as the mesh sees it.
type peerSide struct{ *Node }

func (p peerSide) Leader() clustermap.MemberID      { return p.council.Leader() }
func (p peerSide) Propose(change clustermap.Change) { p.council.Propose(change) }
func (p peerSide) Outranked(by mesh.Elder)          { p.outranked(by, p.mesh.Map.Members) }

func (p peerSide) Heard() {
	p.heard = true
	p.replicas.Heard()
	p.library.Heard()
}

func (p peerSide) MapChanged(diff *clustermap.Diff) {
	if p.followMembership(diff); p.disk != nil {
		p.saveMap(diff.Before.Version)
	}
	p.council.MapChanged(diff)
	p.replicas.MapChanged(diff)
	p.server.MapChanged()
}

func (p peerSide) Request(link *mesh.Link, f oc.Frame) error {
	switch f.Command {
	case mesh.Replicate:
		return p.replicas.Replicate(link, f)
	case mesh.Chunk:
		return p.replicas.Chunk(link, f)
	case mesh.Attach:
		return p.replicas.Attach(link, f)
	case mesh.Evicted:
		return p.replicas.Evicted(link, f)
	case mesh.Fenced:
		return p.replicas.ReportedFenced(link.Peer.ID, f.Payload)
	case oc.FinaliseMigration:
		p.replicas.Finalise(link, f)
		return nil
	case mesh.Raft:
		return p.council.Step(link.Peer.ID, f.Payload)
	case mesh.Propose:
		return p.council.Proposed(f.Payload)
	case mesh.Inventory:
		return p.operator.Surveyed(link, f)
	case mesh.Script:
		return p.library.Answer(link, f)
	case mesh.Census:
		return p.operator.Counted(link.Peer.ID, f.Payload)
	case mesh.Branch, mesh.Messages, mesh.Summon, mesh.Missed:
		return p.server.Bus().Request(link, f)
	case mesh.Twin:
		return p.toldOfElder(link, f)
	case oc.ShuttingDown:
		// This node may reach the leader when the one that is stopping does not.
		if member := p.mesh.Map.Member(link.Peer.ID); member != nil && !member.Durable && member.State == clustermap.Active {
			p.council.Propose(p.mesh.Map.Departure(member.ID))
		}
	}
	link.Answer(func(dst []byte) []byte { return p.published(dst, f) })
	return nil
}
