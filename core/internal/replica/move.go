package replica

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// handover is the primary's side of a planned change of primary.
//
// The pause is there so that no write is in flight at the switch. Safety does
// not need it, since the successor waits for this node's lease or its word. So
// the pause can end by a timeout, and the bucket is served without a quorum.
type handover struct {
	phase handoverPhase
	// pausedUntil is a reading of the host's clock.
	pausedUntil time.Duration
	// jobsUntil is how long the jobs that were running may put the pause off. No new one starts.
	jobsUntil time.Duration
	// stream is the one on which the successor was asked.
	stream streamID
}

type handoverPhase uint8

const (
	notHandingOver handoverPhase = iota
	// draining waits for the successor's word and for all acknowledgements.
	draining
	successorReady
	abandoned
)

func (r *replica) reviewMove() {
	move := r.entry.Move
	switch {
	case move.Incoming != 0:
		r.reviewIncoming(r.reign.follower(move.Incoming))
	case move.Successor != 0:
		r.reviewHandover(r.reign.follower(move.Successor))
	case r.canServe(r.set.host.Now) && r.safeAlone():
		// The leases show that the copies that stay are alive.
		r.propose(clustermap.Release)
	}
}

func (r *replica) reviewIncoming(f *follower) {
	s := r.set
	switch {
	case s.isCut(f.feed.peer):
		// Without the report, the planner would ask for the same move again.
		s.reportCuts()
		r.propose(clustermap.Cancel)
	case f.link == unfit || f.tooSlow():
		r.propose(clustermap.Cancel)
	case f.standing == admitting:
		if r.safeAlone() {
			r.propose(clustermap.Admit)
		}
	case f.standing == invited && f.link == streaming && f.scan == nil && r.acked >= f.base && f.leased():
		r.finalise(f)
	}
}

func (f *follower) leased() bool {
	r := f.replica
	if r.set.host.Now < f.feed.peer.LeaseUntil {
		return true
	}
	r.awaitPeers()
	return false
}

// finalise stops acknowledging writes without the newcomer. The question goes
// behind all writes so far, and is answered after a sync, so its answer shows
// that the newcomer has every acknowledged one, on its disk if it has one.
func (r *replica) finalise(f *follower) {
	f.standing = finalising
	if f.queued {
		f.feed.sendBatch()
	}
	const asBackup = 1
	sent := f.sent
	f.ask(oc.FinaliseMigration, oc.AppendString(oc.AppendInt(r.name(), asBackup), r.set.mesh.Self.Address), func(reply oc.Frame) {
		if reply.Command != oc.MigrationComplete {
			f.refused()
			r.acknowledge()
			return
		}
		f.standing, f.acked, f.synced = admitting, max(f.acked, sent), max(f.synced, sent)
		r.acknowledge()
		r.report(event.Admitting)
	})
}

func (r *replica) reviewHandover(successor *follower) {
	s, h := r.set, &r.reign.handover
	if h.pausedUntil != 0 && s.host.Now >= h.pausedUntil {
		h.phase, h.pausedUntil, s.stirred = abandoned, 0, true
		r.report(event.HandoverResumed)
	}
	switch {
	case h.phase == abandoned:
		// Writes flow again, so start over with a new plan and a new pause.
		r.propose(clustermap.Cancel)
	case h.phase == notHandingOver || h.phase == draining && h.stream != successor.stream:
		if successor.link == streaming && r.canServe(s.host.Now) && !r.awaitsJobs() {
			r.startHandover(successor)
		}
	case h.phase == successorReady && r.acked == r.at.Seq && r.safeAlone() && r.isAnnounced():
		r.propose(clustermap.Handover)
	}
}

func (r *replica) awaitsJobs() bool {
	s, h := r.set, &r.reign.handover
	if h.phase != notHandingOver || !r.hasJobs() {
		return false
	}
	if h.jobsUntil == 0 {
		h.jobsUntil = s.host.Now + s.mesh.Timers.Lease
	}
	return s.host.Now < h.jobsUntil
}

func (r *replica) startHandover(successor *follower) {
	s, h := r.set, &r.reign.handover
	*h = handover{phase: draining, pausedUntil: s.host.Now + s.handoverPause(), stream: successor.stream}
	r.report(event.HandoverStarted, "to", successor.feed.peer.ID.String())
	if successor.queued {
		successor.feed.sendBatch()
	}
	epoch := r.entry.Epoch
	successor.ask(oc.PromoteBucket, r.name(), func(reply oc.Frame) {
		if reply.Command == oc.Ack && r.entry.Epoch == epoch && h.phase == draining {
			h.phase = successorReady
		}
	})
}

// handoverPause is long enough for the leader to hand over too, and well within
// the time that a command waits.
func (s *Set) handoverPause() time.Duration { return 2 * s.mesh.Timers.Lease }

func (r *replica) paused() bool { return r.reign.handover.pausedUntil != 0 }

// stepDown plans a handover on a node that is stopping. The planner leaves the
// buckets of a member that is down alone.
func (r *replica) stepDown() {
	if self := r.set.mesh.Member(); !self.Stopping || !r.reign.serving {
		return
	}
	if r.entry.Move.Incoming != 0 {
		r.propose(clustermap.Cancel)
	}
	if successor := r.successor(); successor != 0 && !r.entry.Moving() {
		if change, fresh := r.change(clustermap.Plan); fresh {
			change.Move.Successor = successor
			r.set.propose(change)
		}
	}
}

// successor returns a backup that is fit to take over, or 0.
func (r *replica) successor() (staller clustermap.MemberID) {
	view := r.set.mesh.Map
	for i := range r.entry.Backups {
		// Buckets start at different backups, to spread the load.
		id := r.entry.Backups[(i+int(r.bucket))%len(r.entry.Backups)]
		if view.IsUp(id) && !view.IsStandby(id) {
			if staller = id; !view.Member(id).Stalls.BarsPrimaries() {
				return id
			}
		}
	}
	return staller
}
