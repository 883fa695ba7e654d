package operator

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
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

	answers map[clustermap.MemberID]answer
	// claiming asks each survivor to back this node alone. Two recoveries at once
	// would make two clusters that both serve.
	claiming bool

	// accepted is the report that is being carried out, with its members.
	accepted           *admin.Recovery
	missing, survivors []clustermap.MemberID
	// mask is the one that the report's buckets are under.
	mask hashmask.Mask
	// failure says why it could not be.
	failure string
}

// answer is a member's last word in a survey.
type answer struct {
	replica.Inventory
	claimant clustermap.MemberID
	// version is the map's that the member had.
	version clustermap.Version
}

func newSurvey(clock time.Duration) *survey {
	return &survey{startedAt: clock, leaderAt: clock, answers: map[clustermap.MemberID]answer{}}
}

// Tick runs once a heartbeat.
func (o *Operator) Tick() {
	o.tickCensus()
	s := o.survey
	if s == nil {
		return
	}
	clock := o.mesh.Clock()
	working := s.accepted != nil && s.failure == "" && !o.recovered()
	if !working && clock-s.askedAt > 16*o.mesh.Timers.Suspect {
		o.survey = nil
		return
	}
	if leader, _ := o.mesh.Leader(); leader != 0 {
		s.leaderAt = clock
	}
	o.askAll()
	if !working {
		return
	}
	for _, id := range s.survivors {
		if member := o.mesh.Map.Member(id); member != nil && !o.survives(id) {
			// What it held was not in the report, so it is not this recovery's to give up.
			s.failure = fmt.Sprintf("%s stopped answering during the recovery; run recover again to see what is lost now", member.Address)
			return
		}
	}
	o.giveUpMissing()
}

func (o *Operator) askAll() {
	s, view := o.survey, o.mesh.Map
	claiming := s.claiming && s.accepted == nil && o.mesh.Clock()-s.askedAt < 2*o.mesh.Timers.Suspect
	for i := range view.Members {
		id := view.Members[i].ID
		if id == o.mesh.Self.ID {
			s.record(id, o.appendAnswer(nil, id, claiming))
			continue
		}
		peer := o.mesh.Peer(id)
		if peer.Watch(); peer.Control() != nil {
			peer.Control().Ask(mesh.Inventory, codec.Bool(nil, claiming), func(f oc.Frame) { s.record(id, f.Payload) })
		}
	}
}

// Surveyed answers another node's survey.
func (o *Operator) Surveyed(link *mesh.Link, f oc.Frame) error {
	in := codec.NewReader(f.Payload)
	claiming := in.Bool()
	link.Send(o.appendAnswer(link.Reply(f, mesh.Inventory), link.Peer.ID, claiming))
	return in.Done()
}

func (o *Operator) appendAnswer(dst []byte, asker clustermap.MemberID, claiming bool) []byte {
	clock := o.mesh.Clock()
	if clock >= o.claimedUntil {
		o.claimant = 0
	}
	// The claim outlasts the time for which its holder takes this node for alive.
	if claiming && (o.claimant == 0 || o.claimant == asker) {
		o.claimant, o.claimedUntil = asker, clock+4*o.mesh.Timers.Suspect
	}
	return o.replicas.AppendInventory(codec.Uint(codec.ID(dst, o.claimant), o.mesh.Map.Version))
}

func (s *survey) record(id clustermap.MemberID, payload []byte) {
	in := codec.NewReader(payload)
	claimant, version := clustermap.MemberID(in.ID()), clustermap.Version(in.Uint())
	if inventory, err := replica.ParseInventory(in.Rest()); err == nil {
		s.answers[id] = answer{inventory, claimant, version}
	}
}

// claimed reports whether every survivor backs this node, or whom one backs instead.
func (o *Operator) claimed() (agreed bool, rival *clustermap.Member) {
	agreed = true
	for _, member := range o.mesh.Map.Members {
		if claimant := o.survey.answers[member.ID].claimant; o.survives(member.ID) && claimant != o.mesh.Self.ID {
			if agreed = false; o.survives(claimant) {
				return false, o.mesh.Map.Member(claimant)
			}
		}
	}
	return agreed, nil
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
			return o.survey.answers[member.ID].Mask != view.Mask
		}
		return member.Reachable() && o.mesh.Peer(member.ID).Quiet() < 2*o.mesh.Timers.Suspect
	})
}
