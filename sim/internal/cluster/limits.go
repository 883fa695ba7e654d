package cluster

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// groundTruth is what the simulator knows and no node does: who is alive, and the
// newest map that any node has ever applied. It decides when a run has passed
// the limits of the promises.
type groundTruth struct {
	newest *admin.Status
	// beyondOneCrash says that more has gone wrong than one node failing in a
	// cluster with a spare copy of every bucket.
	beyondOneCrash bool
	crashes        int
	passedLimits   bool

	// shaken says that a node with a disk has stopped, or that a disk was damaged.
	shaken bool
	// down says, by bucket, that unsynced writes are already excused.
	down    []bool
	recount *world.Timer
	// wrongClock says that a node has read its disk back after its wall clock jumped.
	wrongClock bool
}

func (r *Run) newestMap() *admin.Status {
	if n := newestOf(r.live); n != nil && (r.newest == nil || n.MapVersion() > r.newest.Version) {
		if m := n.Topology(); m != nil {
			r.newest = m
			for i := range m.Members {
				r.byID[m.Members[i].ID].role = m.Members[i].Role
			}
			r.checkSomeoneStays(m)
		}
	}
	return r.newest
}

// checkSomeoneStays requires a member to keep the data, unless the last was taken away by force.
func (r *Run) checkSomeoneStays(m *admin.Status) {
	stays := func(member admin.Member) bool { return member.Role == dataRole && member.State == "active" }
	if !slices.ContainsFunc(m.Members, stays) && r.recoveries == 0 && r.Events["member replaced"] == 0 {
		r.fail(scenario.UnsafeLeave, "every member that serves data was allowed to leave or to stand by")
	}
}

// newestOf returns the node with the newest map, or nil if none has a map.
func newestOf(nodes []*node) (newest *node) {
	var version uint64
	for _, n := range nodes {
		if n.MapVersion() > version {
			newest, version = n, n.MapVersion()
		}
	}
	return newest
}

func bucketOf(m *admin.Status, leaf hashmask.Leaf) *admin.Bucket { return &m.Buckets[int(leaf)&m.Mask] }

func memberOf(m *admin.Status, id string) *admin.Member {
	if i := slices.IndexFunc(m.Members, func(member admin.Member) bool { return member.ID == id }); i >= 0 {
		return &m.Members[i]
	}
	return nil
}

func (r *Run) isAlive(id string) bool {
	n := r.byID[id]
	return n != nil && n.alive
}

// lostBucket returns a bucket that needs an operator, or -1.
func (r *Run) lostBucket(alive func(string) bool) int {
	c := r.readCopyStates(alive)
	for bucket := range c.m.Buckets {
		if c.isStuck(bucket) {
			return bucket
		}
	}
	return -1
}

// lacksQuorum reports whether a majority is dead among the voters of the newest
// map, or of a configuration that a live voter still goes by.
func (r *Run) lacksQuorum(alive func(string) bool) bool {
	var voters []string
	for _, member := range r.newestMap().Members {
		if member.Voter {
			voters = append(voters, member.ID)
		}
	}
	if !hasMajority(voters, alive) {
		return true
	}
	someoneVotes := false
	for _, n := range r.live {
		incoming, outgoing := n.Quorums()
		if !alive(n.id) || !slices.Contains(incoming, n.id) && !slices.Contains(outgoing, n.id) {
			continue
		}
		if !hasMajority(incoming, alive) || len(outgoing) > 0 && !hasMajority(outgoing, alive) {
			return true
		}
		someoneVotes = true
	}
	return !someoneVotes
}

func hasMajority(voters []string, alive func(string) bool) bool {
	living := 0
	for _, id := range voters {
		if alive(id) {
			living++
		}
	}
	return 2*living > len(voters)
}

func (r *Run) isPastLimits() bool { return r.lostBucket(r.isAlive) >= 0 || r.lacksQuorum(r.isAlive) }

func (r *Run) aliveWithout(victims []*node) func(string) bool {
	return func(id string) bool { return r.isAlive(id) && !slices.Contains(victims, r.byID[id]) }
}

// isSafe reports whether the cluster, as far as its maps show, can lose the
// victims. A change that is proposed but not applied yet may still prove it wrong.
func (r *Run) isSafe(a *scenario.Action, victims []*node) bool {
	if a.Verb == scenario.Terminate || a.Verb == scenario.Roll {
		return r.canStop(victims)
	}
	alive := r.aliveWithout(victims)
	return r.lostBucket(alive) < 0 && !r.lacksQuorum(alive)
}

// canStop reports whether clients need not notice a SIGTERM. A node without a disk
// leaves. One with a disk takes its copies and its vote with it.
func (r *Run) canStop(victims []*node) bool {
	heirs := r.nodesWhere(func(n *node) bool { return n.keepsData() && !slices.Contains(victims, n) })
	stopping := r.nodesWhere(func(n *node) bool { return n.server.disk != nil && (n.terminating || slices.Contains(victims, n)) })
	if len(heirs) < r.scenario.MinCopies || r.scenario.Storage == scenario.InMemory {
		return len(heirs) >= r.scenario.MinCopies
	}
	c := r.readCopyStates(r.aliveWithout(stopping))
	for bucket := range c.m.Buckets {
		if data, _ := c.copyCounts(bucket); data.running[intact] < r.scenario.MinCopies {
			return false
		}
	}
	return !r.lacksQuorum(c.alive)
}

// isStarting reports whether a node is about to come back.
func (r *Run) isStarting() bool {
	return r.restarting > 0 || slices.ContainsFunc(r.live, (*node).booting)
}

func (r *Run) noteCrashes(victims []*node) {
	r.crashes += len(victims)
	if r.crashes > 1 || r.scenario.Copies == 1 || r.lostBucket(r.aliveWithout(victims)) >= 0 {
		r.beyondOneCrash = true
	}
}

// wasGivenUp reports whether the cluster has gone on without a node.
func (r *Run) wasGivenUp(n *node) bool {
	member := memberOf(r.newestMap(), n.id)
	return member == nil || member.State == "expelled"
}
