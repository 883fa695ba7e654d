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
	// handingOver lasts until other nodes have taken what they can.
	handingOver
	// lingering redirects clients while the new map reaches them all.
	lingering
	// closing waits for the last replies.
	closing
	// saving waits for the disk.
	saving
)

// shutdown is the way from a request to stop to Effects.Stop.
type shutdown struct {
	phase shutdownPhase
	// since is a reading of the mesh's Clock: the start of the phase, or its last progress.
	since time.Duration
	// These show whether the handover is getting anywhere.
	version      clustermap.Version
	load, copied int
	err          error
}

// Shutdown asks the node to stop, which Effects.Stop then says it may. A node
// with a disk hands over its roles and stays a member. One without leaves the
// cluster, and sets Effects.Err if its buckets could not be moved.
func (n *Node) Shutdown(now drive.Time) {
	n.host.Begin(now)
	if n.shutdown.phase != running {
		return
	}
	n.shutdown = shutdown{phase: handingOver, since: n.mesh.Clock()}
	n.mesh.Self.Stopping = n.disk != nil
	n.host.Report(event.ShuttingDown)
	n.describeSelf()
	n.continueShutdown()
}

func (n *Node) continueShutdown() {
	s, timers := &n.shutdown, n.mesh.Timers
	switch {
	case s.phase == running, n.twin != nil:
		return
	case s.phase == handingOver:
		n.handOver()
	case s.phase == lingering && n.waited(3*timers.Heartbeat):
		n.closeClients(nil)
	case s.phase == saving && n.waited(20*timers.Lease):
		n.host.Stop(errors.New("stopped before the disk had synced everything; the next start counts as one after a crash"))
	}
	if s.phase != closing || n.server.Len() > 0 && !n.waited(timers.Lease) {
		return
	}
	if n.disk == nil || !n.storage.started {
		n.host.Stop(s.err)
		return
	}
	n.enterPhase(saving)
	n.markClean(func() { n.host.Stop(nil) })
}

func (n *Node) waited(span time.Duration) bool { return n.mesh.Clock()-n.shutdown.since >= span }

func (n *Node) enterPhase(phase shutdownPhase) {
	n.shutdown.phase, n.shutdown.since = phase, n.mesh.Clock()
}

func (n *Node) handOver() {
	s, view := &n.shutdown, n.mesh.Map
	if load, copied := n.replicas.Progress(); load != s.load || copied != s.copied {
		s.load, s.copied, s.since = load, copied, n.mesh.Clock()
	}
	// Repairs come before a leaver's buckets, and a leaver has nothing to fall back on.
	if n.disk == nil && view.Version != s.version {
		s.version, s.since = view.Version, n.mesh.Clock()
	}
	for _, peer := range n.mesh.Peers() {
		if link := peer.Control(); link != nil && n.mesh.Member() != nil {
			link.Ask(oc.ShuttingDown, nil, nil)
		}
	}
	staying := func(m clustermap.Member) bool {
		return m.ID != n.mesh.Self.ID && (m.TakesCopies() || n.disk != nil && m.Health == clustermap.Up)
	}
	switch {
	case view.Version == 0 || !slices.ContainsFunc(view.Members, staying):
		n.closeClients(nil) // The cluster ends with this node.
	case n.mesh.Member() == nil:
		n.enterPhase(lingering)
	case n.disk == nil:
		n.leave()
	case n.mesh.Member().Stopping && !n.replicas.Sheddable() && !n.council.CanStepDown(), n.waited(6 * n.mesh.Timers.Lease):
		// What could not be handed over is safe on the disk.
		n.enterPhase(lingering)
	}
}

func (n *Node) leave() {
	view, self := n.mesh.Map, n.mesh.Member()
	// This covers an election, a failover and a stalled copy, one after another.
	switch late := n.waited(20 * n.mesh.Timers.Lease); {
	case late && self.State == clustermap.Active && !view.CanSpare(self.ID):
		n.closeClients(errors.New("stopped without handing over: too few other nodes are up to hold this one's buckets"))
	case late:
		n.closeClients(errors.New("stopped without handing over: the cluster made no progress; hashmask status says why"))
	case self.State == clustermap.Active:
		n.council.Propose(view.Departure(self.ID))
	}
}

func (n *Node) closeClients(err error) {
	n.enterPhase(closing)
	n.shutdown.err = err
	n.server.Stop()
}
