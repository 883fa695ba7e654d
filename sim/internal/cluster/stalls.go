package cluster

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// A node loses its primaries in two stalls and its copies in three. One more is
// allowed for the buckets that a short freeze left with it.
const mostFailovers, mostDrops = 3, 4

// stalls is the state of the check on nodes that keep stalling.
type stalls struct {
	// staller is the node of a stutter that is judged, and freezes its count so far.
	staller *node
	freezes int
	// failovers and drops count the freezes that cost some bucket its primary, or a backup.
	failovers, drops freezeCount
	// longestWait is the most that a node has been told to wait.
	longestWait time.Duration
	pardonedAt  time.Duration
}

type freezeCount struct{ count, lastFreeze int }

func (t *freezeCount) add(freeze int) int {
	if t.lastFreeze != freeze {
		t.count, t.lastFreeze = t.count+1, freeze
	}
	return t.count
}

// stutter freezes the same processes again and again.
func (r *Run) stutter(a *scenario.Action, targets group) bool {
	victims := targets.nodes()
	// Each freeze must be noticed, and the node never be well for as long as its first wait.
	if len(victims) == 1 && r.staller == nil && !r.faulty && a.By >= r.lease*7/5 && a.Every-a.By <= 4*r.lease {
		r.staller = victims[0]
	}
	freeze, end, heals := scenario.Action{Verb: scenario.Pause, Targets: a.Targets, For: a.By}, r.World.Now()+a.For, r.heals
	var again func()
	again = func() {
		if r.World.Now() < end && heals == r.heals && !r.recovering && !r.engaged {
			r.freezes++
			r.logf("sim", "freezes%s", targets)
			r.pause(&freeze, targets)
			r.World.After(a.Every, again)
		}
	}
	again()
	return len(victims) > 0
}

func (r *Run) watchStalls(event *drive.Event) {
	// With anything else going on, a failover may have another cause.
	judged := r.staller != nil && len(r.Actions) == 1 && r.Actions[string(scenario.Stutter)] == 1
	switch event.Name {
	case "member keeps stalling: it has to stay well first":
		wait, _ := attribute(event, "for").(time.Duration)
		if r.longestWait = max(r.longestWait, wait); !r.faulty {
			r.fail(scenario.Stalls, "%v is made to wait, though there has been no fault", attribute(event, "member"))
		}
	case "member has stayed well":
		r.pardonedAt = r.World.Now()
	case "backup promoted":
		if judged && r.failovers.add(r.freezes) > mostFailovers && r.othersCanHold(1) {
			r.fail(scenario.Stalls, "%s keeps getting primaries back: %d of its %d freezes ended in a failover", r.staller.name, r.failovers.count, r.freezes)
		}
	case "backup dropped":
		if judged && r.drops.add(r.freezes) > mostDrops && r.scenario.Copies > 1 && r.othersCanHold(r.scenario.Copies) {
			r.fail(scenario.Stalls, "%s keeps being paired again: %d of its %d freezes held up writers", r.staller.name, r.drops.count, r.freezes)
		}
	}
}

// othersCanHold reports whether the staller can be spared, with as many zones left for so many copies.
func (r *Run) othersCanHold(copies int) bool {
	zoneOf, zones := r.holders(r.newestMap())
	delete(zoneOf, r.staller.id)
	left := map[string]bool{}
	for _, zone := range zoneOf {
		left[zone] = true
	}
	return len(zoneOf) >= copies && len(left) >= min(copies, zones)
}
