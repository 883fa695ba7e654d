package operator

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// survey is a recovery in progress. It first finds out who is left and what they
// hold; the heartbeats bring this node the newest map among them. If the loss
// is accepted, it starts a new generation where Raft is beyond repair, and
// leaves the rest to ordinary changes of the map.
type survey struct {
	// These are readings of the mesh's Clock.
	startedAt, askedAt, leaderAt time.Duration

	inventories map[clustermap.MemberID]replica.Inventory
	// accepted is the report that is being carried out, and missing its members.
	accepted *admin.Recovery
	missing  []clustermap.MemberID
}

// Tick runs once a heartbeat.
func (o *Operator) Tick() {
	s := o.survey
	if s == nil {
		return
	}
	clock := o.mesh.Clock()
	if finished := s.accepted == nil || o.recovered(); finished && clock-s.askedAt > 16*o.mesh.Timers.Suspect {
		o.survey = nil
		return
	}
	if leader, _ := o.mesh.Leader(); leader != 0 {
		s.leaderAt = clock
	}
	o.takeInventories()
	if s.accepted != nil {
		o.giveUpMissing()
	}
}

func (o *Operator) takeInventories() {
	s, view := o.survey, o.mesh.Map
	s.inventories[o.mesh.Self.ID], _ = replica.ParseInventory(o.replicas.AppendInventory(nil))
	for i := range view.Members {
		id := view.Members[i].ID
		if id == o.mesh.Self.ID {
			continue
		}
		peer := o.mesh.Peer(id)
		if peer.Watch(); peer.Control() == nil {
			continue
		}
		peer.Control().Ask(mesh.Inventory, nil, func(f oc.Frame) {
			if inventory, err := replica.ParseInventory(f.Payload); err == nil {
				s.inventories[id] = inventory
			}
		})
	}
}

func (o *Operator) recover(acceptLoss bool) admin.Reply {
	clock, timers := o.mesh.Clock(), o.mesh.Timers
	if o.mesh.Member() == nil {
		return admin.Reply{Error: "this node has left the cluster; ask one that is a member"}
	}
	if o.survey == nil {
		o.survey = &survey{startedAt: clock, leaderAt: clock, inventories: map[clustermap.MemberID]replica.Inventory{}}
	}
	s := o.survey
	s.askedAt = clock
	if s.accepted == nil {
		report, missing := o.report()
		leader, _ := o.mesh.Leader()
		switch {
		case clock-s.startedAt < 3*timers.Suspect || !o.surveyed():
			return admin.Reply{Waiting: "finding out which members answer"}
		case leader == 0 && !report.MajorityLost:
			return admin.Reply{Waiting: "waiting to see whether the voters elect a leader"}
		case !report.Needed || !acceptLoss:
			return admin.Reply{Done: true, Recovery: report}
		case len(o.heirs()) == 0:
			return admin.Reply{Error: "no node that holds data is left; start a new cluster", Recovery: report}
		}
		o.accept(report, missing)
	}
	if !o.recovered() {
		return admin.Reply{Waiting: "giving up the missing members", Recovery: s.accepted}
	}
	o.survey = nil
	return admin.Reply{Done: true, Recovery: s.accepted}
}

func (o *Operator) survives(id clustermap.MemberID) bool {
	if member := o.mesh.Map.Member(id); member == nil || member.State == clustermap.Expelled {
		return false
	}
	return id == o.mesh.Self.ID || o.mesh.Peer(id).HeardWithin(2*o.mesh.Timers.Suspect)
}

// surveyed reports whether each member has either said what it holds, or been
// asked for long enough. A newer map may have brought members that were not.
func (o *Operator) surveyed() bool {
	view := o.mesh.Map
	return !slices.ContainsFunc(view.Members, func(member clustermap.Member) bool {
		if o.survives(member.ID) {
			return o.survey.inventories[member.ID].Mask != view.Mask
		}
		return member.Reachable() && o.mesh.Peer(member.ID).Quiet() < 2*o.mesh.Timers.Suspect
	})
}

func (o *Operator) report() (*admin.Recovery, []clustermap.MemberID) {
	view := o.mesh.Map
	report := &admin.Recovery{Missing: []admin.Member{}, Emptied: []int{}, Stale: []int{}, Unsure: []int{}}
	var missing []clustermap.MemberID
	lines, missingVoters := o.Topology().Members, 0
	for i, member := range view.ByAge() {
		if !o.survives(member.ID) {
			missing, report.Missing = append(missing, member.ID), append(report.Missing, lines[i])
			if lines[i].Voter {
				missingVoters++
			}
		}
	}
	// In the middle of a swap, fewer than half of the voters can block an election.
	leaderless := o.mesh.Clock()-o.survey.leaderAt > 6*o.mesh.Timers.Suspect
	report.MajorityLost = 2*missingVoters >= len(view.Voters) && o.survey.leaderAt < o.mesh.Clock()-2*o.mesh.Timers.Heartbeat ||
		missingVoters > 0 && leaderless
	isMissing := func(id clustermap.MemberID) bool { return slices.Contains(missing, id) }
	for i := range view.Buckets {
		b := &view.Buckets[i]
		_, hasCopy := o.bestCopy(hashmask.Bucket(i))
		switch lost := isMissing(b.Primary) && !slices.ContainsFunc(b.Backups, o.survives); {
		case lost && hasCopy:
			report.Stale = append(report.Stale, i)
		case lost:
			report.Emptied = append(report.Emptied, i)
		case report.MajorityLost && (isMissing(b.Primary) || isMissing(b.Move.Incoming) || slices.ContainsFunc(b.Backups, isMissing)):
			report.Unsure = append(report.Unsure, i)
		}
	}
	report.Needed = report.MajorityLost || len(report.Stale)+len(report.Emptied) > 0
	return report, missing
}

// heirs returns the members that can take over a bucket.
func (o *Operator) heirs() (ids []clustermap.MemberID) {
	for _, member := range o.mesh.Map.Members {
		if member.Role == clustermap.Data && member.Reachable() && o.survives(member.ID) {
			ids = append(ids, member.ID)
		}
	}
	return ids
}

// bestCopy returns the survivor whose copy of a bucket got furthest.
func (o *Operator) bestCopy(bucket hashmask.Bucket) (holder clustermap.MemberID, found bool) {
	var best replica.Position
	for i := range o.mesh.Map.Members {
		member := &o.mesh.Map.Members[i]
		inventory := o.survey.inventories[member.ID]
		at, holds := inventory.Copies[inventory.Mask.Bucket(hashmask.Hash(bucket))]
		if holds && member.Reachable() && o.survives(member.ID) && (!found || at.After(best)) {
			holder, best, found = member.ID, at, true
		}
	}
	return holder, found
}

func (o *Operator) accept(report *admin.Recovery, missing []clustermap.MemberID) {
	o.survey.accepted, o.survey.missing = report, missing
	if report.MajorityLost {
		next := o.mesh.Map.Refound(o.mesh.Self.ID, o.survives)
		o.host.Report(event.Refounded, "generation", int(next.Version.Generation()), "expelled", len(missing))
		o.council.Found(next)
	}
	o.giveUpMissing()
}

// giveUpMissing leaves the buckets with a surviving in-sync copy to failover.
func (o *Operator) giveUpMissing() {
	view := o.mesh.Map
	for _, id := range o.survey.missing {
		if member := view.Member(id); member != nil && member.State != clustermap.Expelled {
			o.council.Propose(view.OnMember(clustermap.Expel, id))
		}
	}
	heirs := o.heirs()
	for i := range view.Buckets {
		if !view.IsForsaken(&view.Buckets[i]) || len(heirs) == 0 {
			continue
		}
		change := view.OnBucket(clustermap.Revive, hashmask.Bucket(i))
		var found bool
		if change.Subject, found = o.bestCopy(change.Bucket); !found {
			change.Subject = heirs[i%len(heirs)]
		}
		o.council.Propose(change)
	}
}

func (o *Operator) recovered() bool {
	return !slices.ContainsFunc(o.survey.missing, func(id clustermap.MemberID) bool { return o.mesh.Map.Member(id) != nil })
}
