package cluster

import "github.com/hashmask-kv/hashmask/sim/internal/scenario"

// allEvict reports whether every primary would delete a key to make room.
func (r *Run) allEvict() bool { return r.scenario.Evict && r.scenario.Storage == scenario.InMemory }

// checkExhausted follows a node's decision to refuse writes.
func (r *Run) checkExhausted(n *node) {
	if keys := n.Keys(); r.allEvict() && keys > 0 {
		r.fail(scenario.NeedlessRefusal, "%s refuses writes, though it holds %d keys that could be evicted", n.name, keys)
	}
}

// checkRoomWasMade requires each node of a cluster at rest to be within its limit, or to have nothing left to give up.
func (r *Run) checkRoomWasMade() {
	if !r.allEvict() {
		return
	}
	if r.Workload.Full > 0 && r.Events["no key is left to evict"] == 0 {
		r.fail(scenario.NeedlessRefusal, "%d writes were refused for lack of memory, though no node ran out of keys to evict", r.Workload.Full)
	}
	for _, n := range r.live {
		if limit := int64(r.scenario.MaxMemory); n.Memory() > limit && n.Keys() > 0 {
			r.fail(scenario.Unbounded, "%s has %d bytes of items and %d keys that could be evicted, with a limit of %d", n.name, n.Memory(), n.Keys(), limit)
		}
	}
}
