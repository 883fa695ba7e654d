package council

import (
	"maps"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/planner"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// longPlan is the work from which a call of the planner is followed by a rest.
const longPlan = 500 * time.Microsecond

// duties is what the leader needs to run the cluster.
type duties struct {
	// due asks for another look at the map.
	due bool
	// downSince is kept on every node, so a new leader does not start afresh.
	downSince map[clustermap.MemberID]time.Duration
	terms     map[clustermap.MemberID]*term
	// transferring holds the map version at which a member last said it was busy.
	transferring map[clustermap.MemberID]clustermap.Version
	// idle is the version for which the planner had nothing to do.
	idle clustermap.Version
	// reconfigured is the version at which voters were last changed in this heartbeat.
	reconfigured clustermap.Version
	// restUntil is a reading of the host's clock, before which the duties wait.
	restUntil time.Duration
	// planned is the place in the log of the last plan.
	planned uint64
	// voters is the planner's choice, as of votersAt.
	voters   []clustermap.MemberID
	votersAt clustermap.Version
}

func newDuties() duties {
	return duties{
		downSince:    map[clustermap.MemberID]time.Duration{},
		terms:        map[clustermap.MemberID]*term{},
		transferring: map[clustermap.MemberID]clustermap.Version{},
	}
}

func (c *Council) noteDowntime() {
	view, d := c.mesh.Map, &c.duties
	maps.DeleteFunc(d.downSince, func(id clustermap.MemberID, _ time.Duration) bool { return view.Member(id) == nil || view.IsUp(id) })
	maps.DeleteFunc(d.transferring, func(id clustermap.MemberID, _ clustermap.Version) bool { return !view.IsUp(id) })
	for i := range view.Members {
		member := &view.Members[i]
		if _, noted := d.downSince[member.ID]; !noted && member.Health != clustermap.Up {
			d.downSince[member.ID] = c.mesh.Clock()
		}
	}
}

func (c *Council) govern() {
	view, queued := c.mesh.Map, len(c.proposals)
	holders, removals := c.holders(), 0
	c.host.Work.Add(time.Duration(len(view.Members)) * 2 * clustermap.FindCost)
	for i := range view.Members {
		member := &view.Members[i]
		if member.State != clustermap.Active && !holders[i] && !view.InRaft(member.ID) {
			if removals++; removals <= limits.Removals {
				c.Propose(view.OnMember(clustermap.Remove, member.ID))
			}
		} else if member.Role == clustermap.Retiring && !holders[i] {
			c.Propose(view.OnMember(clustermap.Retire, member.ID))
		} else if health := c.judge(member); health != member.Health {
			change := view.OnMember(clustermap.SetHealth, member.ID)
			change.Health = health
			c.Propose(change)
		} else if c.earnsPardon(member) {
			c.Propose(view.OnMember(clustermap.Pardon, member.ID))
		}
	}
	if view.ClusterVersion < clustermap.NewestClusterVersion && !slices.ContainsFunc(view.Members, c.holdsVersionBack) {
		c.Propose(clustermap.Change{Op: clustermap.Upgrade, Base: view.Version})
	}
	// A plan made while the last is in flight could give a node two moves at once.
	if len(c.proposals) == queued && c.group.applied.Index >= c.duties.planned {
		c.plan()
	}
	if c.group.state.Version == view.Version && c.duties.reconfigured != view.Version {
		c.chooseVoters()
	}
}

// holders is the map's Holders, or nil if no member is being drained.
func (c *Council) holders() []bool {
	view := c.mesh.Map
	if !slices.ContainsFunc(view.Members, func(m clustermap.Member) bool { return m.State != clustermap.Active || m.Role == clustermap.Retiring }) {
		return nil
	}
	c.host.Work.Add(view.SurveyCost())
	return view.Holders()
}

// holdsVersionBack takes only a live link for proof: a member may have been
// started with an older program since its last handshake.
func (c *Council) holdsVersionBack(member clustermap.Member) bool {
	return member.ID != c.mesh.Self.ID && !c.mesh.Peer(member.ID).Speaks(c.mesh.Map.ClusterVersion+1)
}

func (c *Council) judge(member *clustermap.Member) clustermap.Health {
	switch {
	case !member.Reachable():
		return member.Health
	case !member.Stopping && c.mesh.Vouched(member):
		return clustermap.Up
	case member.Health == clustermap.Up && c.mesh.Peer(member.ID).Silence() >= c.mesh.Timers.Suspect:
		return clustermap.Down
	case member.Health == clustermap.Down && c.mesh.Blame(c.duties.downSince[member.ID]) >= c.mesh.Map.Settings.RepairAfter:
		return clustermap.Gone
	}
	return member.Health
}

func (c *Council) plan() {
	view, d := c.mesh.Map, &c.duties
	if d.idle == view.Version {
		return
	}
	anyBusy, began := false, c.host.Work.Total()
	changes := planner.Plan(view, func(id clustermap.MemberID) bool {
		busy := d.transferring[id] == view.Version
		anyBusy = anyBusy || busy
		return busy
	}, &c.host.Work)
	if took := c.host.Work.Total() - began; took >= longPlan {
		// Clients keep most of the leader's time, and the next plan sees several changes at once.
		d.restUntil = c.host.Now + 2*took
	}
	if len(changes) == 0 && !anyBusy {
		d.idle = view.Version
	}
	if len(changes) > 0 {
		// Raft had no work left, so the plan goes right after the stored log.
		last, _ := c.group.log.LastIndex()
		if c.group.propose(clustermap.AppendChanges(nil, changes[:min(len(changes), 2*limits.ProposalTurn)])) {
			d.planned = last + 1
		}
	}
}

// pollLoads asks the members that send buckets for their load levels. One whose
// move was cancelled stays busy until its chunks have drained.
func (c *Council) pollLoads() {
	view, d := c.mesh.Map, &c.duties
	c.host.Work.Add(view.PassCost())
	for i := range view.Buckets {
		if b := &view.Buckets[i]; b.Move.Incoming != 0 {
			if _, known := d.transferring[b.Primary]; !known {
				d.transferring[b.Primary] = 0
			}
		}
	}
	for i := range view.Members {
		id := view.Members[i].ID
		if _, poll := d.transferring[id]; poll {
			c.pollLoad(id)
		}
	}
}

func (c *Council) pollLoad(id clustermap.MemberID) {
	if id == c.mesh.Self.ID || c.mesh.Peer(id).Control() == nil {
		delete(c.duties.transferring, id)
		return
	}
	peer := c.mesh.Peer(id)
	peer.Control().Ask(oc.ReqLoadLevels, nil, func(f oc.Frame) {
		r := oc.NewReader(f.Payload)
		if _, _, busy := r.Int(), r.Int(), r.Int(); f.Command == oc.LoadLevels && busy == 1 {
			c.duties.transferring[id] = peer.Applied
		} else {
			delete(c.duties.transferring, id)
		}
	})
}
