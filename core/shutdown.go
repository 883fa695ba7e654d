package core

import (
	"errors"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

type shutdownPhase uint8

const (
	running shutdownPhase = iota
	// handingOver lasts until the node is no longer a member.
	handingOver
	// lingering redirects clients while the new map reaches them all.
	lingering
	// closing waits for the last replies.
	closing
)

// shutdown is the way from a request to stop to Effects.Stop.
type shutdown struct {
	phase shutdownPhase
	// deadline is a reading of the mesh's Clock.
	deadline time.Duration
	// load and copied show whether the handover is getting anywhere.
	load, copied int
	err          error
}

// Shutdown asks the node to stop. Its memory is about to go, so it leaves the
// cluster first, and Effects.Stop follows when its buckets are safe elsewhere.
// Effects.Err is set if they could not be handed over.
func (n *Node) Shutdown(now drive.Time) {
	n.host.Begin(now)
	if n.shutdown.phase != running {
		return
	}
	n.shutdown = shutdown{phase: handingOver, load: -1}
	n.host.Report(event.ShuttingDown)
	for _, peer := range n.mesh.Peers() {
		if link := peer.Control(); link != nil {
			link.Ask(oc.ShuttingDown, nil, nil)
		}
	}
	n.continueShutdown()
}

func (n *Node) continueShutdown() {
	s, clock, timers := &n.shutdown, n.mesh.Clock(), n.mesh.Timers
	switch s.phase {
	case handingOver:
		n.handOver()
	case lingering:
		if clock >= s.deadline {
			n.closeClients(nil)
		}
	}
	if s.phase == closing && (n.sessions.Len() == 0 || clock >= s.deadline+timers.Lease) {
		n.host.Stop(s.err)
	}
}

func (n *Node) handOver() {
	s, view, self, clock := &n.shutdown, n.mesh.Map, n.mesh.Member(), n.mesh.Clock()
	staying := func(m clustermap.Member) bool { return m.ID != n.mesh.Self.ID && m.TakesCopies() }
	if load, copied := n.replicas.Progress(); load != s.load || copied != s.copied {
		s.load, s.copied, s.deadline = load, copied, clock+n.patience()
	}
	switch {
	case view.Version == 0 || !slices.ContainsFunc(view.Members, staying):
		n.closeClients(nil) // The cluster ends with this node.
	case self == nil:
		s.phase, s.deadline = lingering, clock+3*n.mesh.Timers.Heartbeat
	case clock >= s.deadline && self.State == clustermap.Active && !view.CanSpare(self.ID):
		n.closeClients(errors.New("stopped without handing over: too few other nodes are up to hold this one's buckets"))
	case clock >= s.deadline:
		n.closeClients(errors.New("stopped without handing over: the cluster made no progress; hashmask status says why"))
	case self.State == clustermap.Active:
		n.council.Propose(view.OnMember(clustermap.Leave, self.ID))
	}
}

// patience covers an election, a failover and a stalled copy, one after another.
func (n *Node) patience() time.Duration { return 20 * n.mesh.Timers.Lease }

func (n *Node) closeClients(err error) {
	n.shutdown = shutdown{phase: closing, deadline: n.mesh.Clock(), err: err}
	n.sessions.Farewell()
}
