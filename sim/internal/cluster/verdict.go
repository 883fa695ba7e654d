package cluster

import (
	"bytes"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/workload"
)

// judge ends the run. Only a cluster that has settled has copies to inspect.
func (r *Run) judge(settled bool) {
	r.phase = ended
	if settled {
		r.checkLedger()
		r.checkCopies()
		r.checkDigests()
		r.checkOrphans()
		r.checkDisks()
		r.checkEveryBucketServed()
		r.checkRoomWasMade()
	}
	r.checkRereads()
	r.Workload.CheckMessages()
	if r.Violation == nil {
		r.checkHistory()
	}
	r.checkServed()
}

// checkLedger looks for each key that was written once, in memory and on the disks.
func (r *Run) checkLedger() {
	m := r.newestMap()
	for _, n := range r.live {
		var stored map[string][]byte
		if n.server.disk != nil {
			stored = storedValues(n.server.disk)
		}
		for _, entry := range r.Workload.Ledger {
			b, write := bucketOf(m, entry.Leaf()), entry.Write()
			if n.id != b.Primary && !slices.Contains(b.Backups, n.id) && write.Outcome != linearizability.Refused {
				continue
			}
			if value, found := n.PeekIn(write.Database, entry.Key); found || stored == nil || r.scenario.MaxMemory == 0 {
				r.checkEntry(entry, n.name, value, found)
			}
			// A write is on its way to the disk for up to a lease.
			if value, found := stored[string(entry.Key)]; stored != nil && (found || write.Return < r.World.Now()-2*r.lease) {
				r.checkEntry(entry, "the disk of "+n.name, value, found)
			}
		}
	}
}

func (r *Run) checkEntry(entry *workload.Entry, holder string, value []byte, found bool) {
	switch write := entry.Write(); {
	case found && write.Outcome == linearizability.Refused:
		r.fail(scenario.RefusedApplied, "the write of %s was refused at %v, but %s has it", entry.Key, write.Return-r.origin, holder)
	case found && !bytes.Equal(value, entry.Value()):
		r.fail(scenario.CopiesDiffer, "%s has a value for %s that was never written", holder, entry.Key)
	case !found && write.Outcome == linearizability.OK && !entry.Excused:
		r.fail(scenario.LostWrite, "the write of %s (leaf %d) was acknowledged at %v, but %s, an in-sync copy, does not have it",
			entry.Key, entry.Leaf(), write.Return-r.origin, holder)
	}
}

func (r *Run) checkRereads() {
	for _, entry := range r.Workload.Ledger {
		if entry.MissedAt != 0 && !entry.Excused {
			r.fail(scenario.LostWrite, "the write of %s (leaf %d) was acknowledged at %v, but a client did not find it at %v",
				entry.Key, entry.Leaf(), entry.Write().Return-r.origin, entry.MissedAt-r.origin)
		}
	}
}

// checkEveryBucketServed requires that every bucket of a settled cluster is served.
func (r *Run) checkEveryBucketServed() {
	for bucket := range r.buckets {
		if r.buckets[bucket].server == nil {
			r.fail(scenario.NotLive, "the cluster has settled, but no node can serve bucket %d", bucket)
			return
		}
	}
}

// History returns what the clients saw, on the scenario's clock, and how to judge it.
func (r *Run) History() (linearizability.History, linearizability.Options) {
	history := r.Workload.History()
	for i := range history {
		history[i].Call -= r.origin
		history[i].Return -= r.origin
	}
	// A lifetime travels as time remaining, so time on the way lengthens it.
	grace := 20*time.Millisecond + 16*(r.scenario.Latency+r.scenario.Jitter) + r.World.Lateness()
	return history, linearizability.Options{Drift: 0.1, ExpiryGrace: grace + grace/8}
}

func (r *Run) checkHistory() {
	report, err := linearizability.Check(r.History())
	switch {
	case err != nil:
		r.fail(scenario.Undecided, "the history is malformed: %v", err)
	case report.Verdict == linearizability.Violation:
		r.fail(scenario.NotLinearizable, "%s", report.Explanation)
	case report.Verdict != linearizability.Linearizable:
		r.fail(scenario.Undecided, "%s", report.Explanation)
	}
}

// checkServed keeps a cluster that does nothing from passing every other check.
func (r *Run) checkServed() {
	const leastShare = 20
	offered := int(int64(r.scenario.Rate) * r.scenario.Duration.Milliseconds() / 1000)
	if w := r.Workload; !r.passedLimits && (w.Written == 0 || (w.Answered+w.Full)*leastShare < offered) {
		r.fail(scenario.Idle, "only %d operations were answered, %d of them writes, of about %d on offer", w.Answered, w.Written, offered)
	}
}
