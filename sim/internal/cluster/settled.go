package cluster

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
)

// Problem says why the cluster is not settled, and is empty if it is. A node's
// own verdict comes last, and is not taken on trust.
func (r *Run) Problem() string {
	if len(r.pendingRequests) > 0 {
		return fmt.Sprintf("%s has not ended: %s", r.pendingRequests[0].what, r.pendingRequests[0].waiting)
	}
	if r.restarting > 0 {
		return "a node has yet to be started again"
	}
	newest := newestOf(r.live)
	for _, n := range r.live {
		switch {
		case n.terminating:
			return n.name + " has not stopped after its SIGTERM"
		case n.MapVersion() == 0:
			return n.name + " has not joined"
		case n.MapVersion() != newest.MapVersion():
			return fmt.Sprintf("%s has map version %d, and %s has %d", n.name, n.MapVersion(), newest.name, newest.MapVersion())
		}
	}
	if newest == nil {
		return "no node is running"
	}
	m := r.newestMap()
	for _, check := range []func(*admin.Status) string{r.membersProblem, r.roomProblem, r.bucketsProblem, r.balanceProblem, r.votersProblem} {
		if problem := check(m); problem != "" {
			return problem
		}
	}
	if status := dice.Pick(&r.dice, r.live...).Status(); !status.Settled {
		return "status says: " + strings.Join(status.Problems, "; ")
	}
	return ""
}

func (r *Run) membersProblem(m *admin.Status) string {
	living := 0
	for _, member := range m.Members {
		alive := r.isAlive(member.ID)
		switch {
		case member.State != "active":
			return fmt.Sprintf("%s is still listed as %s", member.ID, member.State)
		case alive && member.Role == "retiring":
			return member.ID + " is still retiring"
		case alive && member.Health != "up":
			return fmt.Sprintf("%s runs, but is listed as %s", member.ID, member.Health)
		case alive && len(member.Cut) > 0:
			return fmt.Sprintf("%s is listed as cut off from %v", member.ID, member.Cut)
		case !alive && member.Health != "gone":
			return fmt.Sprintf("%s is dead, but is listed as %s", member.ID, member.Health)
		case alive:
			living++
		}
	}
	if living != len(r.live) {
		return fmt.Sprintf("%d nodes run, but only %d of them are members", len(r.live), living)
	}
	return ""
}

// holders returns the zone of each running member that holds data, and the number of zones.
func (r *Run) holders(m *admin.Status) (zoneOf map[string]string, zones int) {
	zoneOf, seen := map[string]string{}, map[string]bool{}
	for _, member := range m.Members {
		if r.isAlive(member.ID) && member.Role == dataRole {
			zoneOf[member.ID], seen[member.Zone] = member.Zone, true
		}
	}
	return zoneOf, len(seen)
}

func (r *Run) bucketsProblem(m *admin.Status) string {
	zoneOf, zones := r.holders(m)
	copies := min(r.scenario.Copies, len(zoneOf))
	var owners, spread []string
	standbys := r.nodesWhere(func(n *node) bool { return n.role == standbyRole })
	for i, b := range m.Buckets {
		if b.Incoming != "" || b.Successor != "" || b.Outgoing != "" {
			return fmt.Sprintf("bucket %d is still moving: %+v", i, b)
		}
		owners, spread = append(append(owners[:0], b.Primary), b.Backups...), spread[:0]
		for _, n := range standbys {
			at := slices.Index(owners, n.id)
			if at < 1 {
				return fmt.Sprintf("the standby %s is not a backup of bucket %d", n.name, i)
			}
			owners = slices.Delete(owners, at, at+1)
		}
		for at, id := range owners {
			zone, holds := zoneOf[id]
			if !holds || slices.Contains(owners[:at], id) {
				return fmt.Sprintf("bucket %d has a copy on %s, which cannot hold it", i, id)
			}
			if !slices.Contains(spread, zone) {
				spread = append(spread, zone)
			}
		}
		if len(owners) != copies {
			return fmt.Sprintf("bucket %d has %d copies and not %d", i, len(owners), copies)
		}
		if len(spread) < min(copies, zones) {
			return fmt.Sprintf("bucket %d is in %d zones and not %d", i, len(spread), min(copies, zones))
		}
	}
	return ""
}

// balanceProblem compares the members of each zone. Between zones, keeping a
// bucket's copies apart comes before an even count.
func (r *Run) balanceProblem(m *admin.Status) string {
	if r.scenario.Ring {
		return ""
	}
	zoneOf, zones := r.holders(m)
	primaries, copies := map[string]int{}, map[string]int{}
	for _, b := range m.Buckets {
		primaries[b.Primary]++
		copies[b.Primary]++
		for _, id := range b.Backups {
			copies[id]++
		}
	}
	for _, a := range r.live {
		for _, b := range r.live {
			if a.role != dataRole || b.role != dataRole || zoneOf[a.id] != zoneOf[b.id] {
				continue
			}
			if copies[a.id] > copies[b.id]+1 || zones == 1 && primaries[a.id] > primaries[b.id]+1 {
				return fmt.Sprintf("%s has %d primaries among %d copies, but %s has %d among %d",
					a.name, primaries[a.id], copies[a.id], b.name, primaries[b.id], copies[b.id])
			}
		}
	}
	return ""
}

func (r *Run) votersProblem(m *admin.Status) string {
	const most = 5
	wanted, voters := min(most, len(r.live)-1+len(r.live)%2), 0
	for _, member := range m.Members {
		if member.Voter && !r.isAlive(member.ID) {
			return member.ID + " is dead, but still a voter"
		}
		if member.Voter {
			voters++
		}
	}
	if voters != wanted {
		return fmt.Sprintf("%d members have %d voters and not %d", len(r.live), voters, wanted)
	}
	return ""
}
