package core

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
)

// DiskFormat is the version of the keys and values that a node stores. A data directory has a version of its own.
const DiskFormat = disk.Format

// storage is what a node with a disk keeps track of for its own state.
type storage struct {
	// started says that the node has read itself back, and restarted that it found a map.
	started, restarted bool
	stuck              bool
	deltas             int
	clocksDue          time.Duration
	volumeDue          time.Duration
	// formerLease is the longest lease that the last run granted.
	formerLease time.Duration
}

// DiskDone delivers the result of a request in Effects.Disk. It is an input.
func (n *Node) DiskDone(now drive.Time, result drive.DiskResult) {
	n.host.Begin(now)
	n.disk.Done(result)
}

// boot reads the node's own state, which lies on both sides of the items.
func (n *Node) boot() {
	n.mesh.Withdraw(mesh.Starting)
	state := disk.State{}
	gather := func(rows drive.Batch) {
		for row := range rows.Edits() {
			area := disk.Area(row.Key[0])
			state[area] = append(state[area], append([]byte{}, row.Value...))
		}
	}
	n.disk.ReadAll(disk.Area('a').Key(), disk.Items.Key(), gather, func(before error) {
		n.disk.ReadAll(disk.Items.End(), disk.Area('z').End(), gather, func(after error) {
			err := cmp.Or(before, after)
			if err == nil {
				err = n.restore(state)
			}
			if err != nil {
				n.host.Stop(fmt.Errorf("cannot read this node's own state: %w; move the data directory away, and start with --join to be given a new share", err))
			}
		})
	})
}

func (n *Node) restore(state disk.State) error {
	view := &clustermap.Map{}
	for _, delta := range state[disk.Maps] {
		if _, err := view.ApplyDelta(delta); err != nil {
			return err
		}
	}
	identity := codec.NewReader(state.One(disk.Identity))
	format, id, seed := identity.Uint(), clustermap.MemberID(identity.ID()), identity.ID()
	switch {
	case len(state) == 0:
		n.beginAfresh()
		return nil
	case identity.Done() != nil || format != disk.Format:
		return fmt.Errorf("its identity is missing, or not in format %d", disk.Format)
	case view.Member(id) == nil && len(state[disk.Buckets]) == 0 && view.Version != 0 && n.config.Bootstrap && len(n.config.Join) == 0:
		n.host.Stop(fmt.Errorf("this node has left cluster %v, and founding another could start an empty twin; "+
			"start it with --join to enter a cluster, or with an empty data directory to found one", view.Cluster))
		return nil
	case view.Member(id) == nil && len(state[disk.Buckets]) == 0:
		// It never got as far as storing a map, or it has left: it has promised nothing.
		n.beginAfresh()
		return nil
	case view.Member(id) == nil:
		return fmt.Errorf("it is no longer a member of cluster %v", view.Cluster)
	}
	if err := n.checkTwinMark(state.One(disk.Twin)); err != nil {
		n.host.Stop(err)
		return nil
	}
	n.mesh.Self.ID = id
	n.mesh.Recall(view)
	n.items.Seed(seed)
	return n.restart(state, view)
}

func (n *Node) beginAfresh() {
	seed := n.random.Uint64()
	n.mesh.Self.ID = n.newID()
	n.items.Seed(seed)
	n.disk.DeleteRange(disk.Area('a').Key(), disk.Area('z').End())
	n.disk.Set(disk.Identity.Key(), codec.ID(codec.ID(codec.Uint(nil, disk.Format), n.mesh.Self.ID), seed))
	n.disk.Sync(n.enter)
}

func (n *Node) restart(state disk.State, view *clustermap.Map) error {
	clocks := codec.NewReader(state.One(disk.Clocks))
	stoppedAt, stoppedAtWall, granted := clocks.Duration(), int64(clocks.ID()), min(clocks.Duration(), limits.MaxLease)
	n.storage.formerLease = granted
	n.mesh.Forgot(granted)
	// Only a bucket whose copies all stopped keeps this estimate: any that stayed
	// up sets the others' clocks.
	downtime := min(max(0, time.Duration(n.host.Wall-stoppedAtWall)), limits.Downtime)
	err := errors.Join(clocks.Done(), n.items.RestoreStages(state[disk.Stages]), n.council.Restore(state, view.Version.Generation()), n.replicas.Restore(replica.Restart{
		Map: view, Saved: state[disk.Buckets], Clean: len(state[disk.Clean]) > 0, Shift: stoppedAt + downtime - n.host.Now,
	}))
	if err != nil {
		return err
	}
	n.saveClocks()
	n.replicas.ReadIn(func() {
		n.disk.Delete(disk.Clean.Key())
		n.disk.Sync(func() {
			n.storage.started, n.storage.restarted = true, true
			n.mesh.Withdraw(mesh.Present)
			n.host.Report(event.Restarted, "cluster", view.Cluster.String(), "member", n.ID(), "clean", len(state[disk.Clean]) > 0)
			n.mesh.Adopt(view)
			n.mesh.Join(n.config.Join)
		})
	})
	return nil
}

// saveClocks ties this run's monotonic clock to the wall clock, and notes the
// longest lease that a restart would have to wait out.
func (n *Node) saveClocks() {
	lease := n.mesh.LongestAsked
	if n.host.Now < n.mesh.ForgottenUntil {
		lease = max(lease, n.storage.formerLease)
	}
	n.disk.Set(disk.Clocks.Key(), codec.Uint(codec.ID(codec.Uint(nil, n.host.Now), uint64(n.host.Wall)), lease))
	n.storage.clocksDue = n.host.Now + 4*n.mesh.Timers.Lease
}

func (n *Node) saveMap(since clustermap.Version) {
	view := n.mesh.Map
	if n.storage.deltas++; since == 0 || n.storage.deltas > limits.MapDeltas {
		n.disk.DeleteRange(disk.Maps.Key(), disk.Maps.End())
		n.saveClocks()
		n.storage.deltas, since = 0, 0
	}
	delta := view.AppendDelta(nil, since)
	n.host.Work.Add(view.EncodeCost(delta))
	n.disk.Set(disk.Maps.At(uint64(view.Version)), delta)
}

// watchDisk runs once a heartbeat.
func (n *Node) watchDisk() {
	s, stuck := &n.storage, n.disk.Tick()
	if !s.started || n.shutdown.phase == saving {
		return
	}
	if n.host.Now >= s.clocksDue && !stuck {
		n.saveClocks()
	}
	if lease := n.mesh.LongestAsked; lease > n.mesh.LongestGrant && !stuck {
		n.saveClocks()
		n.disk.Sync(func() { n.mesh.LongestGrant = max(n.mesh.LongestGrant, lease) })
	}
	if stuck == s.stuck {
		return
	}
	s.stuck = stuck
	if n.replicas.DiskStuck(stuck); stuck {
		n.host.Report(event.DiskStuck)
		n.mesh.Withdraw(mesh.WaitingForDisk)
	} else {
		n.host.Report(event.DiskBack)
		n.mesh.Withdraw(mesh.Present)
	}
}

// markClean ends the run. With everything synced, the next one can trust its copies.
func (n *Node) markClean(then func()) {
	n.mesh.Withdraw(mesh.Stopping)
	n.replicas.Halt()
	n.replicas.SaveAll()
	n.saveClocks()
	n.disk.Set(disk.Clean.Key(), []byte{1})
	n.disk.Sync(then)
}
