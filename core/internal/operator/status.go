package operator

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/planner"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const noLeader = "there is no leader: this node does not hear a majority of the voters"

// lineCost is the work of describing one member.
const lineCost = time.Microsecond

// Topology describes the committed map, and nothing that this node observes.
func (o *Operator) Topology() *admin.Status {
	view := o.mesh.Map
	status := &admin.Status{
		Cluster: view.Cluster.String(), Generation: int(view.Version.Generation()), Version: uint64(view.Version), ClusterVersion: view.ClusterVersion,
		Mask: int(view.Mask), Copies: view.Settings.Copies, MinCopies: view.Settings.MinCopies,
		Placement: view.Settings.Placement.String(), Self: o.mesh.Self.ID.String(),
		Problems: []string{}, Notes: []string{}, Buckets: make([]admin.Bucket, len(view.Buckets)),
	}
	if leader, _ := o.mesh.Leader(); leader != 0 {
		status.Leader = leader.String()
	}
	o.host.Work.Add(2*view.SurveyCost() + time.Duration(len(view.Members))*lineCost)
	members := view.ByAge()
	status.Members = make([]admin.Member, len(members))
	lines := map[clustermap.MemberID]*admin.Member{0: {}}
	for i := range members {
		status.Members[i] = describe(view, &members[i])
		lines[members[i].ID] = &status.Members[i]
	}
	name := func(id clustermap.MemberID) string {
		if line := lines[id]; line != nil {
			return line.ID
		}
		return id.String()
	}
	backups := make([]string, 0, len(view.Buckets)*view.Settings.Copies)
	for i := range view.Buckets {
		b, start := &view.Buckets[i], len(backups)
		lines[b.Primary].Primaries++
		for _, id := range b.Backups {
			lines[id].Backups++
			backups = append(backups, name(id))
		}
		status.Buckets[i] = admin.Bucket{
			Epoch: uint64(b.Epoch), Primary: name(b.Primary), Backups: slices.Clip(backups[start:]),
			Incoming: name(b.Move.Incoming), Successor: name(b.Move.Successor), Outgoing: name(b.Move.Outgoing),
		}
	}
	return status
}

func describe(view *clustermap.Map, member *clustermap.Member) admin.Member {
	line := admin.Member{
		ID: member.ID.String(), Address: member.Address, ClientAddress: member.ClientAddress, Zone: member.Zone,
		Role: member.Role.String(), State: member.State.String(), Health: member.Health.String(), Voter: view.IsVoter(member.ID),
		Stopping: member.Stopping, Stalls: member.Stalls.Count, Waiting: member.Stalls.Waiting, Disk: describeVolume(member.Volume),
	}
	for _, id := range member.Cut {
		line.Cut = append(line.Cut, id.String())
	}
	return line
}

// Status adds a judgement to the topology. With the largest maps, the planner's part of that
// needs a step to itself. So spend comes before it, and it may be of a map that is a moment newer.
func (o *Operator) Status(spend work.Spend) *admin.Status {
	status := o.Topology()
	status.Databases = o.describeDatabases()
	problem := func(format string, args ...any) {
		status.Problems = append(status.Problems, fmt.Sprintf(format, args...))
	}
	leader, _ := o.mesh.Leader()
	if leader == 0 {
		problem(noLeader)
	} else if view := o.mesh.Map; len(view.Learners) > 0 || !slices.Equal(view.Voters, planner.Voters(view, leader)) {
		problem("the voters are changing")
	}
	o.judgeMembers(status, problem)
	o.judgeVolumes(status, problem)
	troubled := countTroubled(o.mesh.Map)
	spend(2*o.mesh.Map.SurveyCost() + time.Duration(len(status.Members))*lineCost)
	assessment := planner.Assess(o.mesh.Map, &o.host.Work)
	o.judgeStallers(status, assessment.Bars, problem)
	judgeBuckets(status, troubled, assessment, problem)
	status.Notes = append(status.Notes, o.notes(status)...)
	status.Settled = len(status.Problems) == 0
	return status
}

func (o *Operator) judgeMembers(status *admin.Status, problem func(string, ...any)) {
	lost := o.mesh.Map.Lost()
	for i, member := range o.mesh.Map.ByAge() {
		line := &status.Members[i]
		// The map lags a death, and cannot show one at all without a leader.
		if member.ID != o.mesh.Self.ID && member.Health == clustermap.Up && o.mesh.Peer(member.ID).Unreachable() {
			line.Health = clustermap.Down.String()
		}
		absence := o.mesh.Absence(member.ID)
		switch {
		case o.isStandIn(&member) && lost[member.ID] > 0:
			problem("member %v ran at %s with another --data, which has the only copy of %s; start a node on that directory at another address",
				member.ID, member.Address, count(lost[member.ID], "bucket"))
		case member.State == clustermap.Replaced && lost[member.ID] > 0:
			problem("%s was started empty, and the member that it replaced has the only copy of %s; if that was a mistake, start it again with its former --data",
				member.Address, count(lost[member.ID], "bucket"))
		case member.State != clustermap.Active:
			problem("%s is %v", member.Address, member.State)
		case member.Role == clustermap.Retiring:
			problem("%s is on its way to standby", member.Address)
		case member.Health == clustermap.Up && member.Fenced, member.ID == o.mesh.Self.ID && o.replicas.Fenced():
			problem("%s has restarted or has damaged data, and waits for its buckets' other copies; if they are gone for good, activate a standby or run hashmask recover", member.Address)
		case member.ID == o.mesh.Self.ID && !member.Describes(&o.mesh.Self):
			problem("%s has yet to tell the voters that it is back", o.mesh.Self.Address)
		case line.Health != clustermap.Up.String() && absence != mesh.Present:
			problem("%s is down: it %s", member.Address, absence)
		case line.Health == clustermap.Down.String():
			problem("%s is down", member.Address)
		case member.Health == clustermap.Gone:
			status.Notes = append(status.Notes, fmt.Sprintf("%s is gone; hashmask leave %v forgets it", member.Address, member.ID))
		}
		if member.Health == clustermap.Up && len(member.Cut) > 0 {
			problem("%s cannot reach %s", member.Address, count(len(member.Cut), "other member"))
		}
	}
}

func (o *Operator) judgeStallers(status *admin.Status, bars map[clustermap.MemberID]planner.Bar, problem func(string, ...any)) {
	for i := range o.mesh.Map.Members {
		member := &o.mesh.Map.Members[i]
		if !member.Stalls.Waiting || member.State != clustermap.Active || member.Health == clustermap.Gone {
			continue
		}
		record := fmt.Sprintf("%s has stalled or failed %s lately", member.Address, count(member.Stalls.Count, "time"))
		if bar := bars[member.ID]; bar == planner.NoBar {
			status.Notes = append(status.Notes, record+", but keeps its share, because the others cannot take it")
		} else {
			problem("%s, and gets no %s until it has stayed well for %v (%v to go)", record,
				[...]string{planner.NoPrimaries: "primaries", planner.NoCopies: "buckets"}[bar],
				member.Stalls.Term(o.mesh.Timers.Lease), o.council.TermLeft(member).Round(o.mesh.Timers.Heartbeat))
		}
	}
}

// troubled counts the buckets that are not at rest.
type troubled struct{ lost, failing, moving int }

func countTroubled(view *clustermap.Map) (t troubled) {
	for i := range view.Buckets {
		switch b := &view.Buckets[i]; {
		case view.IsLost(b):
			t.lost++
		case !view.IsUp(b.Primary) || slices.ContainsFunc(b.Backups, func(id clustermap.MemberID) bool { return !view.IsUp(id) }):
			t.failing++
		case b.Moving():
			t.moving++
		}
	}
	return t
}

func judgeBuckets(status *admin.Status, t troubled, assessment planner.Assessment, problem func(string, ...any)) {
	status.MovesLeft = assessment.MovesLeft
	if t.lost > 0 {
		problem("%s with no up-to-date copy: bring a node back, activate a standby, or run hashmask recover", count(t.lost, "bucket"))
	}
	if t.failing > 0 {
		problem("%s failing over", count(t.failing, "bucket"))
	}
	if assessment.Short > 0 {
		problem("%s short of copies", count(assessment.Short, "bucket"))
	}
	if t.moving > 0 {
		problem("%s moving", count(t.moving, "bucket"))
	}
	if !assessment.Balanced {
		problem("the load is not balanced yet")
	}
}

func (o *Operator) notes(status *admin.Status) (notes []string) {
	view, holders := o.mesh.Map, 0
	for i := range view.Members {
		if member := &view.Members[i]; member.TakesCopies() && member.Health != clustermap.Gone {
			holders++
		}
	}
	if holders < view.Settings.Copies {
		notes = append(notes, fmt.Sprintf("with %s for data, buckets have fewer than the %d copies asked for", count(holders, "node"), view.Settings.Copies))
	}
	if holders < view.Settings.MinCopies {
		notes = append(notes, fmt.Sprintf("writes are refused until buckets have %d copies", view.Settings.MinCopies))
	}
	if voter := view.Member(view.Voters[0]); len(view.Voters) == 1 && holders == 2 && voter != nil {
		notes = append(notes, fmt.Sprintf("two nodes have one voter, so there is no failover if %s stops; add a third node or a --witness", voter.Address))
	}
	if view.ClusterVersion < clustermap.NewestClusterVersion {
		notes = append(notes, o.VersionNote())
	}
	if o.mesh.Member() == nil {
		notes = append(notes, fmt.Sprintf("the node that answered (%s) has left the cluster and can be stopped", status.Self))
	}
	return notes
}

// isStandIn reports whether an older member has taken its address back from one that is down.
func (o *Operator) isStandIn(member *clustermap.Member) bool {
	return member.Health != clustermap.Up && slices.ContainsFunc(o.mesh.Map.Members, func(other clustermap.Member) bool {
		return other.Address == member.Address && other.Joined < member.Joined && other.State == clustermap.Active && other.Health == clustermap.Up
	})
}

// VersionNote names the members that this node knows to hold the cluster version back.
func (o *Operator) VersionNote() string {
	view := o.mesh.Map
	note := fmt.Sprintf("the cluster stays at version %d until every member is up and runs a program that speaks version %d", view.ClusterVersion, view.ClusterVersion+1)
	for _, member := range view.ByAge() {
		if member.Health != clustermap.Up {
			note += fmt.Sprintf("; %s is %v", member.Address, member.Health)
		} else if o.mesh.Outdated(member.ID) {
			note += fmt.Sprintf("; %s runs an older one", member.Address)
		}
	}
	return note
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
