package council

import (
	"slices"

	"go.etcd.io/raft/v3"
	pb "go.etcd.io/raft/v3/raftpb"
	"go.etcd.io/raft/v3/tracker"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/planner"
)

// chooseVoters takes one step from the present voters to the wanted ones. A
// newcomer first catches up as a learner, and then all seats change at once by
// joint consensus, so the group never depends on a member that has no log.
func (c *Council) chooseVoters() {
	view, self, d := c.mesh.Map, c.mesh.Self.ID, &c.duties
	if c.mesh.Self.Stopping && c.heir() != 0 {
		c.handOver(c.heir())
		return
	}
	if d.votersAt != view.Version {
		d.voters, d.votersAt = planner.Voters(view, self), view.Version
	}
	wanted := d.voters
	if len(c.group.config.GetVotersOutgoing()) > 0 || len(view.Learners) == 0 && slices.Equal(wanted, view.Voters) {
		return
	}
	for _, id := range view.Learners {
		if !slices.Contains(wanted, id) {
			c.reconfigure(single(pb.ConfChangeRemoveNode, id))
			return
		}
	}
	for _, id := range wanted {
		if !view.InRaft(id) {
			c.reconfigure(single(pb.ConfChangeAddLearnerNode, id))
			return
		}
	}
	following := c.following()
	if !slices.Contains(wanted, self) {
		for _, id := range wanted {
			if view.IsVoter(id) && slices.Contains(following, id) {
				c.handOver(id)
				return
			}
		}
		// The leader keeps its seat until a voter can take over from it.
		wanted = append(slices.Clone(wanted), self)
	}
	c.swapVoters(wanted, following)
}

// heir returns a voter that could lead in place of this one, or 0.
func (c *Council) heir() clustermap.MemberID {
	for _, id := range c.following() {
		if view := c.mesh.Map; id != c.mesh.Self.ID && view.IsVoter(id) && view.IsUp(id) && !c.mesh.Peer(id).ShuttingDown() {
			return id
		}
	}
	return 0
}

func (c *Council) handOver(to clustermap.MemberID) {
	c.host.Report(event.LeaderHandover, "to", to.String())
	c.group.raft.TransferLeader(uint64(to))
	c.group.touched, c.duties.reconfigured = true, c.mesh.Map.Version
}

func (c *Council) swapVoters(wanted, following []clustermap.MemberID) {
	view, live := c.mesh.Map, 0
	var changes []*pb.ConfChangeSingle
	for _, id := range wanted {
		switch follows := slices.Contains(following, id); {
		case follows:
			live++
		case !view.IsVoter(id):
			return
		}
		if !view.IsVoter(id) {
			changes = append(changes, single(pb.ConfChangeAddNode, id))
		}
	}
	for _, id := range view.Voters {
		if !slices.Contains(wanted, id) {
			changes = append(changes, single(pb.ConfChangeRemoveNode, id))
		}
	}
	if len(changes) > 0 && 2*live > len(wanted) {
		c.reconfigure(changes...)
	}
}

// following returns the leader and the members that keep up with its log.
func (c *Council) following() (ids []clustermap.MemberID) {
	c.group.raft.WithProgress(func(raw uint64, _ raft.ProgressType, progress tracker.Progress) {
		id := clustermap.MemberID(raw)
		if id == c.mesh.Self.ID || progress.State == tracker.StateReplicate && c.mesh.Peer(id).HeardWithin(2*c.mesh.Timers.Heartbeat) {
			ids = append(ids, id)
		}
	})
	return ids
}

func (c *Council) reconfigure(changes ...*pb.ConfChangeSingle) {
	c.group.touched, c.duties.reconfigured = true, c.mesh.Map.Version
	// Raft ignores this while an earlier change is pending. It is made again.
	_ = c.group.raft.ProposeConfChange(&pb.ConfChangeV2{Changes: changes})
}

func single(kind pb.ConfChangeType, id clustermap.MemberID) *pb.ConfChangeSingle {
	return &pb.ConfChangeSingle{Type: kind.Enum(), NodeId: new(uint64(id))}
}

// Quorums returns the IDs in both halves of Raft's configuration.
func (c *Council) Quorums() (voters, outgoing []string) {
	if c.group == nil {
		return nil, nil
	}
	names := func(ids []uint64) (names []string) {
		for _, id := range members(ids) {
			names = append(names, id.String())
		}
		return names
	}
	return names(c.group.config.GetVoters()), names(c.group.config.GetVotersOutgoing())
}
