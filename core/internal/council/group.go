package council

import (
	"fmt"
	"slices"

	"go.etcd.io/raft/v3"
	pb "go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// group is a Raft node with its log and its state machine.
type group struct {
	self       clustermap.MemberID
	generation clustermap.Generation
	raft       *raft.RawNode
	log        *raft.MemoryStorage
	leader     clustermap.MemberID
	meter      *work.Meter
	// touched says that raft may have work, which spares asking on every input.
	touched bool
	// saving says that a Ready waits for the disk.
	saving bool

	// state is the map as of applied. The mesh's view may be ahead of it.
	state   *clustermap.Map
	config  *pb.ConfState
	applied clustermap.Entry
}

func newGroup(self clustermap.MemberID, generation clustermap.Generation, meter *work.Meter) *group {
	g := &group{self: self, generation: generation, meter: meter, log: raft.NewMemoryStorage(), state: &clustermap.Map{}, config: &pb.ConfState{}}
	g.start()
	return g
}

// foundGroup starts the log with a snapshot, so everyone who follows gets one.
func foundGroup(self clustermap.MemberID, first *clustermap.Map, meter *work.Meter) *group {
	g := &group{self: self, generation: first.Version.Generation(), meter: meter, log: raft.NewMemoryStorage(), state: first}
	g.config, g.applied = &pb.ConfState{Voters: []uint64{uint64(self)}}, clustermap.Entry{Index: 1, Term: 1}
	must(g.log.ApplySnapshot(g.snapshot()))
	must(g.log.SetHardState(&pb.HardState{Term: new(g.applied.Term), Commit: new(g.applied.Index)}))
	g.start()
	return g
}

func (g *group) start() {
	node, err := raft.NewRawNode(&raft.Config{
		ID: uint64(g.self), Storage: storage{g.log, g}, Applied: g.applied.Index, Logger: quiet{},
		HeartbeatTick: 1, ElectionTick: 6, PreVote: true, CheckQuorum: true,
		DisableProposalForwarding: true, StepDownOnRemoval: true,
		MaxCommittedSizePerReady: limits.RaftTurn,
		MaxSizePerMsg:            limits.Chunk, MaxInflightMsgs: limits.RaftLog, MaxUncommittedEntriesSize: limits.RaftPending,
	})
	must(err)
	g.raft, g.leader, g.touched = node, 0, true
}

// propose reports whether the leader took the changes into its log.
func (g *group) propose(changes []byte) bool {
	g.touched = true
	return g.raft.Propose(changes) == nil
}

func (g *group) snapshot() *pb.Snapshot {
	data := g.state.AppendDelta(nil, 0)
	g.meter.Add(g.state.EncodeCost(data))
	return &pb.Snapshot{
		Data:     data,
		Metadata: &pb.SnapshotMetadata{ConfState: g.config, Index: new(g.applied.Index), Term: new(g.applied.Term)},
	}
}

func (g *group) restore(snapshot *pb.Snapshot) error {
	state := &clustermap.Map{}
	g.meter.Add(clustermap.DecodeCost(snapshot.GetData()))
	if _, err := state.ApplyDelta(snapshot.GetData()); err != nil {
		return err
	}
	meta := snapshot.GetMetadata()
	g.state, g.config = state, meta.GetConfState()
	g.applied = clustermap.Entry{Index: meta.GetIndex(), Term: meta.GetTerm()}
	return g.log.ApplySnapshot(snapshot)
}

// apply runs a committed entry, and returns how many of its changes were stale.
func (g *group) apply(entry *pb.Entry) (stale int, err error) {
	before := g.state.Version
	g.applied = clustermap.Entry{Index: entry.GetIndex(), Term: entry.GetTerm()}
	switch {
	case entry.GetType() == pb.EntryConfChangeV2:
		change := &pb.ConfChangeV2{}
		if err := proto.Unmarshal(entry.GetData(), change); err != nil {
			return 0, err
		}
		g.config = g.raft.ApplyConfChange(change)
		g.state.SetRaft(members(g.config.GetVoters(), g.config.GetVotersOutgoing()), members(g.config.GetLearners()))
	case len(entry.GetData()) > 0:
		changes, err := clustermap.ParseChanges(entry.GetData())
		if err != nil {
			return 0, err
		}
		g.meter.Add(g.state.ApplyCost(changes))
		stale = len(changes) - g.state.Apply(changes)
	}
	if g.state.Version != before {
		g.state.Entry = g.applied
	}
	return stale, nil
}

func (g *group) compact() bool {
	first, _ := g.log.FirstIndex()
	if g.applied.Index <= first+2*limits.RaftLog {
		return false
	}
	must(g.log.Compact(g.applied.Index - limits.RaftLog))
	return true
}

// learnCommit takes the mesh's word that an entry is committed. Without it, a
// voter that missed the end of a swap of voters would campaign under the joint
// configuration, and might never get the old voters' votes.
func (g *group) learnCommit(committed clustermap.Entry) {
	state, _, _ := g.log.InitialState()
	if term, err := g.log.Term(committed.Index); err != nil || term != committed.Term || committed.Index <= state.GetCommit() {
		return
	}
	// To Raft this is a restart from its own storage.
	must(g.log.SetHardState(&pb.HardState{Term: new(state.GetTerm()), Vote: new(state.GetVote()), Commit: new(committed.Index)}))
	g.start()
}

func members(lists ...[]uint64) (ids []clustermap.MemberID) {
	for _, id := range slices.Concat(lists...) {
		ids = append(ids, clustermap.MemberID(id))
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// storage makes a snapshot when one is wanted, so that it always names the
// member that it is for.
type storage struct {
	*raft.MemoryStorage
	group *group
}

func (s storage) Snapshot() (*pb.Snapshot, error) { return s.group.snapshot(), nil }

func (s storage) InitialState() (*pb.HardState, *pb.ConfState, error) {
	state, _, err := s.MemoryStorage.InitialState()
	return state, pb.EnsureConfState(s.group.config), err
}

func must(err error) {
	if err != nil {
		panic(fmt.Sprintf("raft: %v", err))
	}
}

// quiet drops Raft's log, which the council's events replace.
type quiet struct{}

func (quiet) Debug(...any)                   {}
func (quiet) Debugf(string, ...any)          {}
func (quiet) Info(...any)                    {}
func (quiet) Infof(string, ...any)           {}
func (quiet) Warning(...any)                 {}
func (quiet) Warningf(string, ...any)        {}
func (quiet) Error(...any)                   {}
func (quiet) Errorf(string, ...any)          {}
func (quiet) Fatal(v ...any)                 { panic(fmt.Sprint(v...)) }
func (quiet) Fatalf(format string, v ...any) { panic(fmt.Sprintf(format, v...)) }
func (quiet) Panic(v ...any)                 { panic(fmt.Sprint(v...)) }
func (quiet) Panicf(format string, v ...any) { panic(fmt.Sprintf(format, v...)) }
