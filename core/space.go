package core

import (
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

const (
	// The map is told of free space once that has changed by this share, and at most once in volumeLeases.
	volumeShare  = 16
	volumeLeases = 4
)

// DiskSpace delivers a measurement of the disk's volume. It is an input. A driver gives one at
// the start, and others as the free space changes. Without any, the node takes it to be endless.
func (n *Node) DiskSpace(now drive.Time, space drive.Space) {
	n.host.Begin(now)
	n.disk.Measured(space)
}

// volume is this node's own word, which is newer than the map's.
func (n *Node) volume() clustermap.Volume {
	if n.disk == nil || n.disk.Space().Total <= 0 {
		return clustermap.Volume{}
	}
	space := n.disk.Space()
	return clustermap.Volume{Free: max(0, space.Free), Total: space.Total, Full: n.disk.WasFull(), Low: n.disk.Low(), Closed: n.disk.Closed()}
}

// describeVolume runs once a heartbeat.
func (n *Node) describeVolume() {
	view, member := n.mesh.Map, n.mesh.Member()
	if member == nil || view.ClusterVersion < 2 || n.leaving() {
		return
	}
	own, told := n.volume(), member.Volume
	moved := differ(own.Free, told.Free) || differ(own.Total, told.Total)
	if told.Free, told.Total = own.Free, own.Total; own == told && (!moved || n.host.Now < n.storage.volumeDue) {
		return
	}
	change := view.OnMember(clustermap.SetVolume, member.ID)
	change.Volume, n.storage.volumeDue = own, n.host.Now+volumeLeases*n.mesh.Timers.Lease
	n.council.Propose(change)
}

func differ(a, b int64) bool { return max(a, b)-min(a, b) > max(a, b)/volumeShare }
