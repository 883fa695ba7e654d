package council

import (
	"errors"
	"time"

	"go.etcd.io/raft/v3"
	pb "go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// Step handles a Raft message.
func (c *Council) Step(from clustermap.MemberID, payload []byte) error {
	r := codec.NewReader(payload)
	generation, message := clustermap.Generation(r.Uint()), &pb.Message{}
	if err := proto.Unmarshal(r.Rest(), message); err != nil {
		return err
	}
	if message.GetFrom() != uint64(from) || message.GetTo() != uint64(c.mesh.Self.ID) || message.GetTerm() == 0 {
		return errors.New("a Raft message that is not from this peer to this node")
	}
	if generation != c.mesh.Map.Version.Generation() {
		return nil
	}
	if c.group == nil {
		c.group = newGroup(c.mesh.Self.ID, generation, &c.host.Work)
	}
	g := c.group
	if err := g.check(message); err != nil {
		return err
	}
	kind := message.GetType()
	if kind == pb.MsgSnap && g.saving {
		// Raft would take the snapshot's voters at once, and then be given the older
		// changes of voters that still wait for the disk. The leader sends it again.
		return nil
	}
	if (kind == pb.MsgPreVote || kind == pb.MsgVote) && !c.hearsLeader() {
		// A follower never ticks, so it would stay loyal to a dead leader.
		_ = g.raft.ForgetLeader()
	}
	g.touched = true
	_ = g.raft.Step(message) // Only a message from outside the group is refused.
	if kind == pb.MsgApp || kind == pb.MsgHeartbeat || kind == pb.MsgSnap {
		if g.raft.BasicStatus().Lead == uint64(from) {
			c.leaderHeard, c.campaigns = c.mesh.Clock(), 0
			c.postponeCampaign(5)
			if kind == pb.MsgHeartbeat && g.saving {
				c.sendPastDisk(pb.MsgHeartbeatResp, from)
			}
		}
	}
	return nil
}

// beatPastDisk keeps a leader in office while a slow sync holds Raft's messages back.
func (c *Council) beatPastDisk() {
	for _, id := range c.mesh.Map.Voters {
		if id != c.mesh.Self.ID {
			c.sendPastDisk(pb.MsgHeartbeat, id)
		}
	}
}

// sendPastDisk sends a heartbeat or its answer. With no commit index, neither
// promises anything that would have to be on the disk first.
func (c *Council) sendPastDisk(kind pb.MessageType, to clustermap.MemberID) {
	c.send(&pb.Message{Type: kind.Enum(), From: new(uint64(c.mesh.Self.ID)), To: new(uint64(to)), Term: new(c.group.raft.BasicStatus().GetTerm())})
}

func (c *Council) hearsLeader() bool {
	return c.mesh.Clock()-c.leaderHeard < 4*c.mesh.Timers.Heartbeat
}

// postponeCampaign sets the seeded timer that stands in for Raft's own.
func (c *Council) postponeCampaign(heartbeats time.Duration) {
	beat := c.mesh.Timers.Heartbeat
	c.campaignAt = c.mesh.Clock() + heartbeats*beat + time.Duration(c.random.Int64N(int64(3*beat)))
}

// Wake starts an election if it is time, and asks for a tick when it will be.
func (c *Council) Wake() {
	c.hadTurn = false
	if c.group == nil || c.leading() || !c.mesh.Map.IsVoter(c.mesh.Self.ID) {
		return
	}
	if c.mesh.Clock() >= c.campaignAt {
		c.campaign()
	}
	c.host.WakeAt(c.host.Now + c.campaignAt - c.mesh.Clock())
}

func (c *Council) campaign() {
	c.postponeCampaign(2)
	if !c.group.saving && c.group.touched && c.group.raft.HasReady() {
		c.advance()
	}
	if c.group == nil || c.group.saving {
		return
	}
	if c.group.raft.BasicStatus().RaftState == raft.StateCandidate && c.disk != nil {
		// The voters were willing, so they may only be slow to sync their votes.
		c.campaigns++
	}
	c.postponeCampaign(2 << min(c.campaigns, 5))
	c.host.Report(event.Campaigning)
	c.group.learnCommit(c.mesh.Map.Entry)
	c.group.touched = true
	_ = c.group.raft.Campaign()
}

// advance takes one Ready. Nothing is sent or applied before the disk has what it
// rests on. Without a disk the log is as durable as the member: a node that loses
// it comes back under another ID.
func (c *Council) advance() {
	g := c.group
	ready := g.raft.Ready()
	restored := !raft.IsEmptySnap(ready.Snapshot)
	if restored {
		must(g.restore(ready.Snapshot))
		c.host.Report(event.SnapshotApplied)
		c.saveSnapshot(true)
	}
	c.saveLog(&ready)
	must(g.log.Append(ready.Entries))
	if !raft.IsEmptyHardState(ready.HardState) {
		must(g.log.SetHardState(ready.HardState))
	}
	if c.disk == nil || !ready.MustSync && !restored {
		c.finish(&ready)
		return
	}
	g.saving = true
	c.disk.Sync(func() {
		if g.saving, g.touched = false, true; c.group == g {
			c.advanced = true
			c.finish(&ready)
		}
	})
}

func (c *Council) finish(ready *raft.Ready) {
	defer c.stopOnPanic()
	g := c.group
	for _, entry := range ready.CommittedEntries {
		stale, err := g.apply(entry)
		must(err)
		if stale > 0 {
			c.host.Report(event.ChangeStale)
		}
	}
	c.duties.due = c.duties.due || len(ready.CommittedEntries) > 0
	g.raft.Advance(*ready)
	if g.compact() {
		c.saveSnapshot(false)
	}
	for _, message := range ready.Messages {
		c.send(message)
	}
	if ready.SoftState != nil {
		c.leaderChanged(clustermap.MemberID(ready.Lead))
	}
	c.mesh.Adopt(g.state)
}

func (c *Council) send(message *pb.Message) {
	g, to := c.group, message.GetTo()
	if message.GetType() == pb.MsgVoteResp && !message.GetReject() {
		c.postponeCampaign(3)
	}
	peer := c.mesh.Peer(clustermap.MemberID(to))
	peer.Watch()
	link, outcome := peer.Control(), raft.SnapshotFailure
	if link == nil || link.Congested() {
		g.raft.ReportUnreachable(to)
	} else {
		out, err := proto.MarshalOptions{}.MarshalAppend(codec.Uint(link.Tell(mesh.Raft), g.generation), message)
		must(err)
		link.Send(out)
		outcome = raft.SnapshotFinish
	}
	if message.GetType() == pb.MsgSnap {
		g.raft.ReportSnapshot(to, outcome)
	}
}

func (c *Council) leaderChanged(leader clustermap.MemberID) {
	was := c.leading()
	c.group.leader = leader
	switch {
	case was && !c.leading():
		c.postponeCampaign(3)
	case !was && c.leading():
		c.host.Report(event.Elected, "member", leader.String())
		c.duties.due, c.duties.votersAt, c.campaigns = true, 0, 0
		c.duties.planned, _ = c.group.log.LastIndex()
		// Heartbeats tell everyone where to send their proposals.
		for i := range c.mesh.Map.Members {
			if id := c.mesh.Map.Members[i].ID; id != leader {
				c.mesh.Peer(id).Beat()
			}
		}
	}
}
