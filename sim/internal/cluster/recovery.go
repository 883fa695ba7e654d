package cluster

import (
	"maps"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// mostRecoveries ends a run that would otherwise go on for ever, since each one restarts the time to settle.
const mostRecoveries = 50

type recoveryStep uint8

const (
	// surveying asks, through any faults that stand, who is missing.
	surveying recoveryStep = iota
	// confirming asks again on a healed network, with the missing nodes stopped.
	confirming
	accepting
)

type leafSet [hashmask.Leaves]bool

func (s *leafSet) has(leaf hashmask.Leaf) bool { return s[leaf] }

func (s *leafSet) add(mask hashmask.Mask, bucket hashmask.Bucket) {
	for leaf := range mask.Leaves(bucket) {
		s[leaf] = true
	}
}

// recovery is one use of `hashmask recover`.
type recovery struct {
	via       *node
	step      recoveryStep
	notBefore time.Duration
	// acceptedAt is when the operator accepted the loss.
	acceptedAt time.Duration
	// A loss is excused only where the node reported it and the truth agrees.
	reported, atRisk leafSet
}

func (r *Run) beginRecovery() {
	candidates := r.nodesWhere(func(n *node) bool { return n.isMember() && !n.server.witness && !n.process.Paused() })
	if len(candidates) == 0 {
		return
	}
	r.recovering = true
	rec := &recovery{via: dice.Pick(&r.dice, candidates...)}
	if r.phase == settling {
		rec.step = confirming
	}
	r.logf("sim", "asks %s about a recovery", rec.via.name)
	deadline := r.World.Now() + r.settleLimit()
	r.World.Poll(r.lease/2, func() bool {
		switch {
		case !rec.via.isMember():
			r.endRecovery(rec)
		case r.World.Now() > deadline:
			r.fail(scenario.NotLive, "the recovery at %s did not end within %v", rec.via.name, r.settleLimit())
		case r.World.Now() >= rec.notBefore && !rec.via.process.Paused():
			r.advanceRecovery(rec)
		}
		return !r.recovering
	})
}

func (r *Run) advanceRecovery(rec *recovery) {
	reply := rec.via.ask(admin.Request{Op: admin.OpRecover, AcceptLoss: rec.step == accepting})
	if reply.Recovery != nil && reply.Status != nil && rec.step != surveying {
		rec.note(reply)
	}
	if r.pending("recover", rec.via, reply) != "" {
		return
	}
	r.logf("sim", "the recovery's report is %+v", reply.Recovery)
	switch {
	case reply.Error != "" && r.recoveries > mostRecoveries:
		r.fail(scenario.NotLive, "recover is refused again and again: %s", reply.Error)
	case reply.Error != "" || rec.step == accepting || reply.Recovery == nil || !reply.Recovery.Needed:
		r.endRecovery(rec)
	case slices.ContainsFunc(reply.Recovery.Missing, func(m admin.Member) bool { return isStarting(reply.Status, m) }):
		r.fail(scenario.BadRecovery, "recover would give up a member that %s knows to be reading its disk", rec.via.name)
	case rec.step == surveying:
		r.stopMissing(reply)
		r.heal()
		rec.step, rec.notBefore = confirming, r.World.Now()+r.afterglow()
	default:
		r.accept(rec, reply)
	}
}

// isStarting goes by the node's own word, since the faults that stand may keep it from knowing.
func isStarting(status *admin.Status, m admin.Member) bool {
	return m.State == "active" && slices.Contains(status.Problems, m.Address+" is down: it is starting")
}

func (rec *recovery) note(reply admin.Reply) {
	report := reply.Recovery
	for _, bucket := range slices.Concat(report.Emptied, report.Stale, report.Unsure, report.Damaged) {
		rec.reported.add(hashmask.Mask(reply.Status.Mask), hashmask.Bucket(bucket))
	}
}

// stopMissing also stops the members that joined too late for the node to know of.
func (r *Run) stopMissing(reply admin.Reply) {
	for _, n := range r.nodesWhere((*node).isMember) {
		missing := slices.ContainsFunc(reply.Recovery.Missing, func(m admin.Member) bool { return m.ID == n.id })
		if missing || memberOf(reply.Status, n.id) == nil {
			r.Actions[string(scenario.Crash)]++
			r.kill(n, false)
		}
	}
}

func (r *Run) accept(rec *recovery, reply admin.Reply) {
	for _, member := range reply.Recovery.Missing {
		if n := r.byID[member.ID]; n != nil && (n.isMember() || n.alive && n.booting() && n.server.address == member.Address && member.State == "active") {
			r.fail(scenario.BadRecovery, "recover would give up %s, which is running on a healed network", n.name)
			return
		}
	}
	if slices.ContainsFunc(r.live, (*node).booting) {
		return
	}
	if !r.isPastLimits() {
		r.logf("sim", "declines the recovery: the cluster is within its limits, and has to mend itself")
		r.endRecovery(rec)
		return
	}
	if bucket := r.lostBucket(r.isAlive); bucket >= 0 && !r.beyondOneCrash {
		r.fail(scenario.LostWrite, "one crash left bucket %d with no in-sync copy, though it had a spare", bucket)
		return
	}
	r.giveUpStopped(reply.Recovery.MajorityLost)
	newest, states := r.newestMap(), r.readCopyStates(r.isAlive)
	for bucket := range newest.Buckets {
		// An in-sync copy that lives has every write that it must have. Only if the
		// newest map died with the voters can the survivors fail to know it for one.
		if states.isGone(bucket) {
			rec.atRisk.add(hashmask.Mask(newest.Mask), hashmask.Bucket(bucket))
		}
	}
	if known := newestOf(r.live).Topology(); known.Version < newest.Version {
		for leaf := range hashmask.Leaf(hashmask.Leaves) {
			rec.atRisk[leaf] = rec.atRisk[leaf] || bucketOf(known, leaf).Epoch != bucketOf(newest, leaf).Epoch
		}
	}
	rec.step, rec.acceptedAt = accepting, r.World.Now()
	r.forgetAcknowledged(&rec.atRisk)
	r.passedLimits = true
	r.recoveries++
	r.Actions[string(scenario.Recover)]++
}

// giveUpStopped writes off the disks of the missing nodes. Those of a lost majority
// must be emptied, or they could carry the old cluster on between them.
func (r *Run) giveUpStopped(majorityLost bool) {
	for _, number := range slices.Sorted(maps.Keys(r.servers)) {
		if n := r.servers[number].node; n != nil && !n.alive {
			if n.remains = lost; majorityLost {
				r.wipe(n)
			}
		}
	}
	r.noteLosses()
}

func (r *Run) endRecovery(rec *recovery) {
	r.recovering = false
	if rec.step == accepting {
		r.Workload.Excuse(func(leaf hashmask.Leaf) bool { return rec.reported[leaf] && rec.atRisk[leaf] }, rec.acceptedAt)
		r.forgetAcknowledged(nil)
	}
}

// afterglow is how long the effects of a fault may still turn up after it has ended.
func (r *Run) afterglow() time.Duration { return 3*r.lease + 2*world.MaxRetransmit }
