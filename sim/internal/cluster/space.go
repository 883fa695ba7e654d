package cluster

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

const (
	// volumeBytes gives a reserve of 32 MB.
	volumeBytes = 512 << 20
	roomyBytes  = volumeBytes / 2
	// grownInARow is how many writes, each begun after the last was acknowledged, show that a primary has
	// heard of a full copy. Its word comes ahead of its acknowledgements, but the first may be a former primary's.
	grownInARow = 3
)

// fullness is what the checks know of a node that has been told that its disk is nearly full.
type fullness struct {
	// grown counts the writes in a row that each bucket has taken since, in an epoch.
	grown map[[2]uint64]int
}

// crowd has another program take all but some of each server's volume.
func (r *Run) crowd(a *scenario.Action, servers []*server) (happened bool) {
	for _, s := range servers {
		if s.disk == nil {
			continue
		}
		happened, r.Workload.CrowdedUntil = true, Forever
		r.setFree(s, int64(a.Size))
		r.crowded = append(r.crowded, s)
		r.undoAfter(a.For, func() {
			r.logf("sim", "ends %s", a.What())
			r.setFree(s, roomyBytes)
		})
	}
	return happened
}

func (r *Run) setFree(s *server, free int64) {
	if s.space = (drive.Space{Free: free, Total: volumeBytes}); s.running() {
		s.node.tellSpace()
	}
}

// tellSpace measures only a volume that a fault has touched.
func (n *node) tellSpace() {
	space := n.server.space
	if space.Total == 0 {
		return
	}
	n.process.Tell(func(now drive.Time) {
		if n.DiskSpace(now, space); space.Free >= space.Reserve() {
			n.full = nil
		} else if n.full == nil {
			n.full = &fullness{grown: map[[2]uint64]int{}}
		}
	})
}

// watchGrowth follows a write of a new key, and returns what to call when that is acknowledged.
func (r *Run) watchGrowth(leaf hashmask.Leaf) func() {
	if len(r.crowded) == 0 || r.scenario.Durability != scenario.Replicated && r.scenario.Durability != scenario.Synced {
		return nil
	}
	for _, n := range r.nodesWhere(func(n *node) bool { return n.full != nil }) {
		m := r.newestMap()
		b, full := bucketOf(m, leaf), n.full
		if n.id != b.Primary && !slices.Contains(b.Backups, n.id) {
			continue
		}
		place := [2]uint64{uint64(hashmask.Mask(m.Mask).BucketOf(leaf)), b.Epoch}
		before := full.grown[place]
		return func() {
			if !n.alive || n.full != full || bucketOf(r.newestMap(), leaf).Epoch != place[1] {
				return
			}
			if full.grown[place] = max(full.grown[place], before+1); before+1 >= grownInARow {
				r.fail(scenario.Overfilled, "bucket %d goes on growing, though %s has a copy and its disk is nearly full", place[0], n.name)
			}
		}
	}
	return nil
}

// Writing implements [workload.Observer].
func (r *Run) Writing(leaf hashmask.Leaf) func() {
	lost, grown := r.watchMinCopies(leaf), r.watchGrowth(leaf)
	if grown == nil {
		return lost
	}
	return func() {
		if grown(); lost != nil {
			lost()
		}
	}
}

// roomProblem requires the map to show that each crowded disk has room again.
func (r *Run) roomProblem(m *admin.Status) string {
	for _, n := range r.nodesWhere(func(n *node) bool { return n.server.space.Total > 0 }) {
		if member := memberOf(m, n.id); member != nil && (member.Disk == nil || *member.Disk != admin.Disk{Free: roomyBytes, Total: volumeBytes}) {
			return "the map does not show that the disk of " + n.name + " has room"
		}
	}
	return ""
}
