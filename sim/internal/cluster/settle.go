package cluster

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/workload"
)

const (
	// stillLeases is how long a settled map must stay as it is. It is more than
	// twice the time in which a node comes to suspect another.
	stillLeases = 3
	// steadyLeases is the same under a fault that stands.
	steadyLeases = 8
	// patienceLeases is how long the operator waits before trying a recovery.
	patienceLeases = 4
)

// settleLimit is the time that a cluster has to settle in.
func (r *Run) settleLimit() time.Duration {
	buckets := max(len(r.buckets), 4*len(r.live))
	roundTrip := 2 * (r.scenario.Latency + r.scenario.Jitter)
	if r.scenario.Storage != scenario.InMemory {
		roundTrip += 2 * r.scenario.DiskLatency
	}
	return 5*time.Second + 60*r.lease + r.scenario.RepairAfter + r.longestWait + time.Duration(buckets*r.scenario.Copies)*(r.lease/10+10*roundTrip)
}

// settlePhase is the last phase of a run.
type settlePhase struct {
	began time.Duration
	// stuckSince is when the cluster was last within its limits.
	stuckSince time.Duration
	// settledAt is zero until the cluster has settled, at the map of that version.
	settledAt time.Duration
	version   uint64
	sweep     *workload.Sweep
}

// calm ends the faults.
func (r *Run) calm() {
	r.log("sim", "the faults end")
	r.phase, r.triggers = settling, nil
	for _, undo := range r.undos {
		undo()
	}
	r.heal()
	r.Workload.Ease()
	now := r.World.Now()
	c := &settlePhase{began: now, stuckSince: now}
	r.settle = c
	r.World.Poll(r.lease/2, func() bool {
		// Damage may come to light at any time.
		if c.began < r.troubleAt {
			c.began, c.settledAt = r.troubleAt, 0
		}
		if c.settledAt == 0 {
			r.awaitSettled(c)
		} else {
			r.awaitStill(c)
		}
		return r.phase == ended
	})
}

func (r *Run) awaitSettled(c *settlePhase) {
	now := r.World.Now()
	if r.recovering {
		// A recovery that went ahead starts the clock again.
		if c.stuckSince = now; r.suspended != nil {
			c.began = now
		}
		return
	}
	if !r.isStarting() && !r.tidyUp() {
		r.log("sim", "no member with data is left, so there is nothing to recover")
		r.passedLimits = true
		r.judge(false)
		return
	}
	problem := r.Problem()
	switch {
	case problem == "":
		r.log("sim", "the cluster has settled")
		c.settledAt, c.version = now, r.newestMap().Version
		r.Workload.CrowdedUntil = min(r.Workload.CrowdedUntil, now)
		if r.Workload.Stop(); c.sweep == nil {
			c.sweep = r.Workload.Sweep()
		}
	case now > c.began+r.settleLimit():
		r.fail(scenario.NotLive, "not settled %v after the faults ended: %s", r.settleLimit(), problem)
	case r.isStarting() || !r.isPastLimits():
		c.stuckSince = now
	case now >= c.stuckSince+patienceLeases*r.lease && now >= c.began+r.afterglow():
		r.beginRecovery()
	}
}

func (r *Run) awaitStill(c *settlePhase) {
	now, version := r.World.Now(), r.newestMap().Version
	switch {
	case version != c.version && (c.settledAt < c.began+r.afterglow() || r.pardonedAt >= c.settledAt):
		c.settledAt = 0
	case version != c.version:
		r.fail(scenario.Flapping, "the map went from version %d to %d after the cluster had settled, with no fault", c.version, version)
	case c.sweep.Waiting() == "" && now >= c.settledAt+stillLeases*r.lease:
		r.judge(true)
	case now > max(c.began+r.settleLimit(), c.settledAt+30*r.lease):
		r.fail(scenario.NotLive, "the cluster has settled, but %s", c.sweep.Waiting())
	}
}

// tidyUp stops the nodes that have left, and adds one if too few are there for
// --min-copies. It returns false if no member that holds data is running.
func (r *Run) tidyUp() bool {
	m, staying, members := r.newestMap(), 0, 0
	for _, n := range r.nodesWhere(func(n *node) bool { return n.left && n.leaves == 0 && !n.terminating }) {
		r.dismiss(n)
	}
	for _, n := range r.live {
		member := memberOf(m, n.id)
		if n.server.witness {
			continue
		}
		if member != nil && n.isMember() {
			members++
		}
		if !n.terminating && n.role == dataRole && (n.MapVersion() == 0 || member != nil && member.State == "active") {
			staying++
		}
	}
	if members > 0 && staying < r.scenario.MinCopies {
		number := r.scenario.Nodes + 1
		for r.servers[number] != nil {
			number++
		}
		r.log("sim", "too few nodes are left for min-copies, so one is added")
		r.start(r.server(number))
	}
	return members > 0
}

// awaitSteady requires a cluster that works and stays still, while the faults stand.
func (r *Run) awaitSteady() {
	r.steadies++
	limit := r.settleLimit()
	deadline, changedAt, version := r.World.Now()+limit, r.World.Now(), r.newestMap().Version
	var sweep *workload.Sweep
	r.World.Poll(r.lease/2, func() bool {
		now := r.World.Now()
		if newest := newestOf(r.live); newest != nil && newest.MapVersion() != version {
			changedAt, version = now, newest.MapVersion()
		}
		still := now >= changedAt+steadyLeases*r.lease
		if still && sweep == nil {
			sweep = r.Workload.Sweep()
		}
		switch {
		case still && sweep.Waiting() == "":
			r.log("sim", "the cluster is steady")
			r.steadies--
			return true
		case now > deadline && still:
			r.fail(scenario.NotLive, "under a lasting fault, after %v, %s", limit, sweep.Waiting())
		case now > deadline:
			r.fail(scenario.Flapping, "under a lasting fault, the map is still changing after %v", limit)
		}
		return false
	})
}
