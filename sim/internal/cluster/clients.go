package cluster

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/workload"
)

// ClientError is a violation until the first fault.
func (r *Run) ClientError(message string) {
	if !r.faulty {
		r.fail(scenario.ClientError, "no fault has happened, but a client saw an error: %s", message)
	}
}

// BadReply is always a violation.
func (r *Run) BadReply(message string) { r.fail(scenario.BadReply, "%s", message) }

// Overlooked is always a violation.
func (r *Run) Overlooked(message string) { r.fail(scenario.NotLive, "%s", message) }

// Broken is always a violation.
func (r *Run) Broken(kind scenario.Kind, message string) { r.fail(kind, "%s", message) }

// Reach returns the running member at an address, or else any.
func (r *Run) Reach(address string) (workload.Member, bool) {
	members := r.nodesWhere(func(n *node) bool { return n.isMember() && n.server.address == address })
	if len(members) == 0 {
		members = r.nodesWhere((*node).isMember)
	}
	if len(members) == 0 {
		return workload.Member{}, false
	}
	n := dice.Pick(&r.dice, members...)
	return workload.Member{Name: n.name, Cluster: n.server.address, Standalone: n.server.standalone(), Stays: n.stays}, true
}

// Intact returns since when the cluster has been healthy, and no node has been on its way out.
func (r *Run) Intact() time.Duration {
	if slices.ContainsFunc(r.live, func(n *node) bool { return !n.stays() }) {
		return Forever
	}
	healthy, _ := r.Calm()
	return max(healthy, r.stoppedAt)
}

// Diverted goes by the nodes' reports.
func (r *Run) Diverted() bool { return r.Events["request diverted"] > 0 }

// Calm counts the cluster as healthy until the first fault, and once it has settled after the last.
func (r *Run) Calm() (healthy, undisturbed time.Duration) {
	switch {
	case !r.faulty:
		return r.origin, r.mapChangedAt
	case r.settle != nil && r.settle.settledAt != 0:
		return r.settle.settledAt, Forever
	}
	return Forever, Forever
}

// watchMinCopies watches a write to a bucket whose primary knows that it has too few
// copies. Only a change to the bucket can make it right to acknowledge it.
func (r *Run) watchMinCopies(leaf hashmask.Leaf) (acknowledged func()) {
	if r.scenario.MinCopies == 1 {
		return nil
	}
	b := bucketOf(r.newestMap(), leaf)
	if 1+len(b.Backups) >= r.scenario.MinCopies || r.byID[b.Primary].MapVersion() < b.Epoch {
		return nil
	}
	return func() {
		if bucketOf(r.newestMap(), leaf).Epoch == b.Epoch {
			r.fail(scenario.TooFewCopies, "a write to leaf %d was acknowledged with %d of the %d copies that it needs",
				leaf, 1+len(b.Backups), r.scenario.MinCopies)
		}
	}
}
