package cluster

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

func (r *Run) checkBounds() {
	for _, n := range r.live {
		if err := n.CheckBounds(); err != nil {
			r.fail(scenario.Unbounded, "%s: %v", n.name, err)
		}
		if r.scenario.MaxMemory > 0 && n.server.disk != nil {
			r.checkCache(n)
		}
	}
}

// checkCache gives a node until the next look to shed a chunk, which arrives in one step and leaves in turns.
func (r *Run) checkCache(n *node) {
	const chunk = 256 * scenario.KB
	limit := int64(r.scenario.MaxMemory)
	excess := n.Memory() - n.HeldMemory() - (limit + limit/2 + scenario.KB + r.heldAllowance())
	if excess > 0 && (n.wasOverfull || excess > chunk+chunk/8) {
		r.fail(scenario.Unbounded, "%s has %d bytes of items in memory, with a limit of %d", n.name, n.Memory(), limit)
	}
	n.wasOverfull = excess > 0
}

// heldAllowance is what the bulky keys take, which stay in memory while a command holds them.
func (r *Run) heldAllowance() int64 {
	const bytesPerElement = 768
	return int64(r.scenario.Bulk) * bytesPerElement
}

// longestStep is the most work that one input may take.
const longestStep = 10 * time.Millisecond

// workOf returns a node's work so far, and ends the run if a step has been too long.
func (r *Run) workOf(n *node) time.Duration {
	total, longest := n.Work()
	if longest > longestStep {
		r.fail(scenario.LongStep, "one step of %s counted %v of work, and the limit is %v", n.name, longest, longestStep)
	}
	return total
}

// checkPace ends a run in which messages chase each other without end.
func (r *Run) checkPace() {
	const stepsPerNode, leastTime = 200_000, 100 * time.Millisecond
	if now := r.World.Now(); r.stepsAllowed > 0 && now-r.pacedAt < leastTime {
		r.fail(scenario.Unbounded, "a storm of messages: over %d inputs a node within %v", stepsPerNode, leastTime)
	}
	r.pacedAt, r.stepsAllowed = r.World.Now(), r.steps+stepsPerNode*int64(1+len(r.live))
}

// checkChurn finds a loop of changes to the map, which may come and go with a
// fault. It allows for moving every copy several times over.
func (r *Run) checkChurn() {
	const changesPerCopy, generationShift = 24, 32
	newest := newestOf(r.live)
	if newest == nil {
		return
	}
	from, to := r.churnedTo, max(r.churnedTo, newest.MapVersion())
	allowed := uint64(changesPerCopy * (len(r.buckets)*r.scenario.Copies + len(r.live)))
	if r.churnedTo = to; from>>generationShift == to>>generationShift && to-from > allowed {
		r.fail(scenario.Flapping, "the map changed %d times within three leases", to-from)
	}
}
