package council

import (
	"errors"

	"go.etcd.io/raft/v3"
	pb "go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
)

func (c *Council) save(key []byte, message proto.Message) {
	data, err := proto.Marshal(message)
	must(err)
	c.disk.Set(key, data)
}

// saveSnapshot stores the applied state in place of the log up to it, or of all of the log.
func (c *Council) saveSnapshot(replacesLog bool) {
	if c.disk == nil {
		return
	}
	g, end := c.group, disk.RaftEntries.End()
	if !replacesLog {
		end = disk.RaftEntries.At(g.applied.Index + 1)
	}
	c.disk.DeleteRange(disk.RaftEntries.Key(), end)
	c.save(disk.RaftSnapshot.Key(), g.snapshot())
	if state, _, _ := g.log.InitialState(); state != nil {
		c.save(disk.RaftState.Key(), state)
	}
}

// saveLog comes before the entries are appended in memory.
func (c *Council) saveLog(ready *raft.Ready) {
	if c.disk == nil {
		return
	}
	if last, _ := c.group.log.LastIndex(); len(ready.Entries) > 0 && ready.Entries[0].GetIndex() <= last {
		c.disk.DeleteRange(disk.RaftEntries.At(ready.Entries[0].GetIndex()), disk.RaftEntries.End())
	}
	for _, entry := range ready.Entries {
		c.save(disk.RaftEntries.At(entry.GetIndex()), entry)
	}
	if !raft.IsEmptyHardState(ready.HardState) {
		c.save(disk.RaftState.Key(), ready.HardState)
	}
}

// forget deletes the Raft state of a past generation. It goes in one batch with
// the map of the new one, so what is stored always belongs to the stored map.
func (c *Council) forget() {
	if c.disk != nil {
		c.disk.DeleteRange(disk.RaftEntries.Key(), disk.RaftEntries.End())
		c.disk.Delete(disk.RaftSnapshot.Key())
		c.disk.Delete(disk.RaftState.Key())
	}
}

// Restore takes up the Raft state that is on disk, if there is any.
func (c *Council) Restore(saved disk.State, generation clustermap.Generation) error {
	if saved.One(disk.RaftState) == nil {
		return nil
	}
	g, state, snapshot := newGroup(c.mesh.Self.ID, generation, &c.host.Work), &pb.HardState{}, &pb.Snapshot{}
	err := errors.Join(proto.Unmarshal(saved.One(disk.RaftState), state), proto.Unmarshal(saved.One(disk.RaftSnapshot), snapshot))
	if err == nil && !raft.IsEmptySnap(snapshot) {
		if err = checkSnapshot(snapshot); err == nil {
			err = g.restore(snapshot)
		}
	}
	last := g.applied.Index
	for _, data := range saved[disk.RaftEntries] {
		entry := &pb.Entry{}
		if last++; err != nil || proto.Unmarshal(data, entry) != nil || entry.GetIndex() != last || checkEntry(entry) != nil {
			return errors.Join(err, errors.New("the Raft log has a gap"))
		}
		must(g.log.Append([]*pb.Entry{entry}))
	}
	if state.Commit = new(max(state.GetCommit(), g.applied.Index)); err != nil || state.GetCommit() > last {
		return errors.Join(err, errors.New("the Raft log is cut short"))
	}
	must(g.log.SetHardState(state))
	g.start()
	c.group = g
	c.postponeCampaign(2)
	return nil
}
