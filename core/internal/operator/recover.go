package operator

import (
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// recover takes a recovery one step further.
func (o *Operator) recover(acceptLoss bool) admin.Reply {
	if o.mesh.Member() == nil {
		return admin.Reply{Error: "this node has left the cluster; ask one that is a member"}
	}
	if o.survey == nil {
		o.survey = newSurvey(o.mesh.Clock())
	}
	s := o.survey
	s.askedAt = o.mesh.Clock()
	reply := admin.Reply{Recovery: s.accepted, Error: s.failure}
	switch {
	case s.failure != "":
	case s.accepted == nil:
		reply = o.consider(acceptLoss)
	case o.recovered():
		reply.Done = true
	default:
		reply.Waiting = "giving up the missing members"
	}
	if reply.Error != "" || reply.Done && s.accepted != nil {
		o.survey = nil
	}
	return reply
}

func (o *Operator) consider(acceptLoss bool) admin.Reply {
	s := o.survey
	report, missing := o.report()
	leader, _ := o.mesh.Leader()
	switch absent := o.absent(missing); {
	case o.mesh.Clock()-s.startedAt < 3*o.mesh.Timers.Suspect || !o.surveyed():
		return admin.Reply{Waiting: "finding out which members answer"}
	case absent != "" && (report.Needed || leader == 0):
		return admin.Reply{Waiting: absent}
	case leader == 0 && !report.MajorityLost:
		return admin.Reply{Waiting: "waiting to see whether the voters elect a leader"}
	case !report.Needed || !acceptLoss:
		return admin.Reply{Done: true, Recovery: report}
	case len(o.heirs().all) == 0 && !o.isReplaced():
		return admin.Reply{Error: "no node that holds data is left; start a new cluster", Recovery: report}
	}
	s.claiming = true
	switch agreed, rival := o.claimed(); {
	case rival != nil:
		return admin.Reply{Error: fmt.Sprintf("%s is running a recovery too; wait a few seconds, then run recover on one node only", rival.Address)}
	case !agreed:
		return admin.Reply{Waiting: "making sure that no other node is running a recovery"}
	}
	o.accept(report, missing)
	return admin.Reply{Waiting: "giving up the missing members", Recovery: report}
}

// isReplaced reports whether this node has data, and will take its place back once the missing are given up.
func (o *Operator) isReplaced() bool {
	self := o.mesh.Map.Member(o.mesh.Self.ID)
	return self != nil && self.State == clustermap.Replaced && self.Role != clustermap.Witness
}

// absent names a missing member that is running, and whose copies may be whole.
func (o *Operator) absent(missing []clustermap.MemberID) string {
	for _, id := range missing {
		member := o.mesh.Map.Member(id)
		if why := o.mesh.Absence(id); why != mesh.Present && member.State != clustermap.Expelled {
			return fmt.Sprintf("%s %s, and may have data that would be lost; wait for it, or stop it to have it given up", member.Address, why)
		}
	}
	return ""
}

func (o *Operator) report() (*admin.Recovery, []clustermap.MemberID) {
	view := o.mesh.Map
	report := &admin.Recovery{Missing: []admin.Member{}, Emptied: []int{}, Stale: []int{}, Unsure: []int{}, Damaged: []int{}, Activated: []string{}}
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
	report.Needed = report.MajorityLost
	heirs := o.heirs()
	for i := range view.Buckets {
		b, cure := &view.Buckets[i], o.cureFor(hashmask.Bucket(i), heirs)
		report.Needed = report.Needed || cure.kind != healthy
		isMissing := func(id clustermap.MemberID) bool { return id != 0 && !o.survives(id) }
		switch {
		case cure.kind == reviveStale:
			report.Stale = append(report.Stale, i)
		case cure.kind == reviveEmpty:
			report.Emptied = append(report.Emptied, i)
		case cure.kind == reviveDamaged:
			report.Damaged = append(report.Damaged, i)
		case cure.unsure,
			report.MajorityLost && (isMissing(b.Primary) || isMissing(b.Move.Incoming) || slices.ContainsFunc(b.Backups, isMissing)):
			report.Unsure = append(report.Unsure, i)
		}
		if cure.standby != 0 && !slices.Contains(report.Activated, cure.standby.String()) {
			report.Activated = append(report.Activated, cure.standby.String())
		}
	}
	return report, missing
}

func (o *Operator) accept(report *admin.Recovery, missing []clustermap.MemberID) {
	o.survey.accepted, o.survey.missing, o.survey.mask = report, missing, o.mesh.Map.Mask
	for _, member := range o.mesh.Map.Members {
		if !slices.Contains(missing, member.ID) {
			o.survey.survivors = append(o.survey.survivors, member.ID)
		}
	}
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
		cure := o.acceptedCure(hashmask.Bucket(i), heirs)
		switch {
		case cure.standby != 0:
			o.council.Propose(view.OnMember(clustermap.Activate, cure.standby))
		case cure.heir != 0:
			change := view.OnBucket(clustermap.Revive, hashmask.Bucket(i))
			change.Subject, change.Others = cure.heir, cure.damaged
			change.Tokens = []clustermap.Token{o.survey.answers[cure.heir].Token}
			o.council.Propose(change)
		}
	}
}

// acceptedCure leaves alone damage that came to light after the report.
func (o *Operator) acceptedCure(bucket hashmask.Bucket, heirs *heirs) cure {
	c, s := o.cureFor(bucket, heirs), o.survey
	listed := func(buckets []int) bool {
		_, found := slices.BinarySearch(buckets, int(s.mask.Bucket(hashmask.Hash(bucket))))
		return found
	}
	if len(c.damaged) > 0 && !listed(s.accepted.Damaged) && !listed(s.accepted.Stale) {
		s.failure = "more data turned out to be damaged during the recovery; run recover again to see what is lost now"
		return cure{}
	}
	return c
}

func (o *Operator) recovered() bool {
	view, heirs := o.mesh.Map, o.heirs()
	for i := range view.Buckets {
		if o.cureFor(hashmask.Bucket(i), heirs).kind != healthy {
			return false
		}
	}
	return !slices.ContainsFunc(o.survey.missing, func(id clustermap.MemberID) bool { return view.Member(id) != nil })
}
