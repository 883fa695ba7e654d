package council

import (
	"errors"
	"fmt"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/confchange"
	pb "go.etcd.io/raft/v3/raftpb"
	"go.etcd.io/raft/v3/tracker"
	"google.golang.org/protobuf/proto"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// farthest keeps terms and indexes clear of overflow.
const farthest = 1 << 62

// check refuses what no sound member sends. Raft trusts its peers, and would panic.
func (g *group) check(m *pb.Message) error {
	last, _ := g.log.LastIndex()
	status := g.raft.BasicStatus()
	if max(m.GetTerm(), m.GetIndex(), m.GetCommit()) > farthest {
		return errors.New("a Raft message with a number out of range")
	}
	switch m.GetType() {
	case pb.MsgApp:
		for _, entry := range m.GetEntries() {
			g.meter.Add(clustermap.DecodeCost(entry.GetData()))
		}
		return checkEntries(m)
	case pb.MsgSnap:
		g.meter.Add(clustermap.DecodeCost(m.GetSnapshot().GetData()))
		return checkSnapshot(m.GetSnapshot())
	case pb.MsgHeartbeat:
		if m.GetTerm() >= status.GetTerm() && m.GetCommit() > last || len(m.GetContext()) > 0 {
			return errors.New("a Raft heartbeat about entries or reads that this node never had")
		}
	case pb.MsgAppResp, pb.MsgHeartbeatResp:
		if m.GetTerm() == status.GetTerm() && status.RaftState == raft.StateLeader && m.GetIndex() > last || len(m.GetContext()) > 0 {
			return errors.New("a Raft reply about entries or reads that this node never sent")
		}
	case pb.MsgPreVote, pb.MsgPreVoteResp, pb.MsgVote, pb.MsgVoteResp, pb.MsgTimeoutNow:
	default:
		return fmt.Errorf("a Raft message of type %v", m.GetType())
	}
	return nil
}

func checkEntries(m *pb.Message) error {
	index, term := m.GetIndex(), m.GetLogTerm()
	if index > 0 && term == 0 {
		return errors.New("a Raft entry that follows no entry")
	}
	for _, entry := range m.GetEntries() {
		if index++; entry.GetIndex() != index || entry.GetTerm() < max(term, 1) || entry.GetTerm() > m.GetTerm() {
			return errors.New("a Raft entry out of order")
		}
		if term = entry.GetTerm(); checkEntry(entry) != nil {
			return errors.New("a Raft entry that cannot be decoded")
		}
	}
	return nil
}

func checkEntry(entry *pb.Entry) (err error) {
	switch {
	case entry.GetType() == pb.EntryConfChangeV2:
		err = proto.Unmarshal(entry.GetData(), &pb.ConfChangeV2{})
	case entry.GetType() != pb.EntryNormal:
		err = errors.ErrUnsupported
	case len(entry.GetData()) > 0:
		_, err = clustermap.ParseChanges(entry.GetData())
	}
	return err
}

func checkSnapshot(snapshot *pb.Snapshot) error {
	meta := snapshot.GetMetadata()
	diff, err := new(clustermap.Map).ApplyDelta(snapshot.GetData())
	if err != nil || diff == nil || len(meta.GetConfState().GetVoters()) == 0 || meta.GetIndex() > farthest || meta.GetTerm() == 0 {
		return errors.New("a Raft snapshot that holds no map, or no voters")
	}
	changer := confchange.Changer{Tracker: tracker.MakeProgressTracker(limits.RaftLog, 0), LastIndex: meta.GetIndex()}
	if changer.Tracker.Config, changer.Tracker.Progress, err = confchange.Restore(changer, meta.GetConfState()); err != nil {
		return err
	}
	return meta.GetConfState().Equivalent(changer.Tracker.ConfState())
}

// stopOnPanic is for what only shows itself to be impossible once it is committed,
// such as a change that leaves no voter. No link is to blame, and there is no way on.
func (c *Council) stopOnPanic() {
	if cause := recover(); cause != nil {
		c.group = nil
		c.host.Stop(fmt.Errorf("the Raft log holds something that cannot be applied: %v", cause))
	}
}
