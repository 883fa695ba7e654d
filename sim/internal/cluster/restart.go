package cluster

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// restartAfter starts a stopped node again after a time, or when the faults end.
func (r *Run) restartAfter(after time.Duration, n *node, elsewhere bool) {
	if after == 0 {
		return
	}
	r.restarting++
	r.undoAfter(after, func() {
		r.World.Poll(r.lease/2, func() bool {
			// The operator is told to keep the missing nodes stopped.
			if r.recovering && n.server.disk != nil && !n.wiped {
				return false
			}
			r.restarting--
			r.restart(n, elsewhere)
			return true
		})
	})
}

// restart starts a node where one has stopped, unless that has been done.
func (r *Run) restart(n *node, elsewhere bool) {
	s := n.server
	if s.node != n || n.alive {
		return
	}
	r.Actions[string(scenario.Restart)]++
	if elsewhere {
		r.Actions["new-address"]++
		s.address = fmt.Sprintf("%s-%d%s", s.host.Name, s.starts+1, port)
	}
	r.start(s)
}

// wipe empties the disk of a node that has stopped.
func (r *Run) wipe(n *node) {
	if s := n.server; s.disk != nil && s.node == n && !n.alive && !n.wiped {
		r.Actions["wipe"]++
		s.disk.Wipe()
		n.remains, n.wiped = lost, true
		r.noteLosses()
	}
}

func (r *Run) kill(n *node, powerLoss bool) {
	if n.alive {
		n.process.Kill(powerLoss)
		r.bury(n, crashed)
	}
}

// bury notes that a node has stopped, and what is left on its disk if it has one.
func (r *Run) bury(n *node, remains copyState) {
	// The newest map must not die with the only node that has it.
	r.newestMap()
	switch {
	case n.server.disk == nil:
		n.remains = lost
	case n.booting():
		// It may have deleted the mark of a clean stop.
		n.remains = max(n.remains, crashed)
	default:
		n.remains, n.impairments, r.shaken = remains, n.findImpairments(), true
	}
	n.alive, r.stoppedAt = false, r.World.Now()
	r.live = slices.DeleteFunc(r.live, func(other *node) bool { return other == n })
	r.log(n.name, "is stopped")
	r.noteLosses()
}

// exited judges a node that stopped of its own accord, and plays its supervisor.
func (r *Run) exited(n *node, err error) {
	if err == nil && n.terminating {
		r.bury(n, intact)
		if n.server.disk == nil && len(r.nodesWhere((*node).keepsData)) > 0 && !r.faulty {
			r.checkDrained(n)
		}
		return
	}
	r.bury(n, crashed)
	r.logf(n.name, "stopped with: %v", err)
	switch {
	case err == nil, errors.Is(err, world.ErrSpinning):
	case errors.Is(err, world.ErrDiskFailed), errors.Is(err, world.ErrDiskFull):
		r.supervise(n)
		return
	case errors.Is(err, drive.ErrDamaged), n.reborn && r.wasGivenUp(n):
		r.wipe(n)
		r.supervise(n)
		return
	case n.terminating && r.faulty, r.recoveries > 0 && r.wasGivenUp(n):
		return
	}
	r.fail(scenario.Stopped, "%s stopped by itself: %v", n.name, err)
}

func (r *Run) supervise(n *node) {
	r.troubleAt = r.World.Now()
	r.restartAfter(n.server.dice.Span(r.lease/2, 2*r.lease), n, false)
}

// roll restarts the nodes one by one, each once the cluster has settled. It gives
// up if that takes long, as it may under other faults.
func (r *Run) roll(a *scenario.Action) {
	const patienceLeases = 12
	left, since := slices.Clone(r.live), r.World.Now()
	r.steadies++
	r.World.Poll(r.lease/4, func() bool {
		if len(left) == 0 || r.World.Now() > since+patienceLeases*r.lease {
			r.steadies--
			return true
		}
		if !r.recovering && !r.engaged && r.Problem() == "" {
			if n := left[0]; n.alive {
				r.logf("sim", "restarts %s", n.name)
				r.terminate(a, n)
			}
			left, since = left[1:], r.World.Now()
		}
		return false
	})
}
