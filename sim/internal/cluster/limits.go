package cluster

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// truth is what the simulator knows and no node does: who is alive, and the
// newest map that any node has ever applied. It decides when a run has passed
// the limits of the promises.
type truth struct {
	newest *admin.Status
	// beyondOneCrash says that more has gone wrong than one node failing in a
	// cluster with a spare copy of every bucket.
	beyondOneCrash bool
	crashes        int
	passedLimits   bool
}

func (r *Run) newestMap() *admin.Status {
	if n := newestOf(r.live); n != nil && (r.newest == nil || n.MapVersion() > r.newest.Version) {
		if m := n.Topology(); m != nil {
			r.newest = m
		}
	}
	return r.newest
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

func hasCopy(b *admin.Bucket, alive func(string) bool) bool {
	return alive(b.Primary) || slices.ContainsFunc(b.Backups, alive)
}

// lostBucket returns a bucket whose in-sync copies are all dead, or -1.
func (r *Run) lostBucket(alive func(string) bool) int {
	return slices.IndexFunc(r.newestMap().Buckets, func(b admin.Bucket) bool { return !hasCopy(&b, alive) })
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
	if a.Verb == scenario.Terminate {
		heirs := r.nodesWhere(func(n *node) bool { return n.keepsData() && !slices.Contains(victims, n) })
		return len(heirs) >= r.scenario.MinCopies
	}
	alive := r.aliveWithout(victims)
	return r.lostBucket(alive) < 0 && !r.lacksQuorum(alive)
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
