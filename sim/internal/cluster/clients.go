package cluster

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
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
