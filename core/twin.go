package core

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// twinLeases bounds how long a twin takes to stop. It serves nothing meanwhile.
const twinLeases = 6

// twin is the end of a node whose cluster was founded at an address of an older one.
//
// If the elder is established, the whole twin ends: the node at that address tells
// the other members, and each notes it on its disk. An elder that has had no leader
// may be one forgotten node of a cluster that was shut down. It stops only that node.
type twin struct {
	elder mesh.Elder
	// since is a reading of the mesh's Clock.
	since time.Duration
	// untold lists the members that this node has yet to tell.
	untold []clustermap.MemberID
	saving bool
}

// outranked ends the node's service, and starts to tell the members given.
func (n *Node) outranked(by mesh.Elder, tell []clustermap.Member) {
	if n.shutdown.phase == saving {
		return // Its disk is being closed. The elder will call again.
	}
	if n.twin == nil {
		n.host.Report(event.TwinFound, "older cluster", by.Cluster.String(), "via", by.Via)
		n.replicas.Halt()
		n.mesh.Close()
	} else if n.twin.elder.Established || !by.Established {
		return
	}
	t := &twin{elder: by, since: n.mesh.Clock()}
	if n.twin = t; !by.Established {
		// It stays for a while, in case the elder is just electing its leader.
		n.mesh.Withdraw(mesh.Stopping)
		return
	}
	n.mesh.Withdraw(mesh.Present)
	for i := range tell {
		if tell[i].ID != n.mesh.Self.ID && tell[i].Reachable() {
			t.untold = append(t.untold, tell[i].ID)
		}
	}
	if n.disk != nil {
		t.saving = true
		n.disk.Set(disk.Twin.Key(), by.Append(codec.Bytes(nil, n.mesh.Self.Address)))
		n.disk.Sync(func() { t.saving = false })
	}
}

func (n *Node) toldOfElder(link *mesh.Link, f oc.Frame) error {
	in := codec.NewReader(f.Payload)
	elder := mesh.ReadElder(&in)
	if in.Done() == nil {
		n.outranked(elder, nil)
		link.Send(link.Reply(f, oc.Ack))
	}
	return in.Done()
}

// endTwin runs once a heartbeat.
func (n *Node) endTwin() {
	t := n.twin
	late := n.mesh.Clock()-t.since >= twinLeases*n.mesh.Timers.Lease
	if late || t.elder.Established && len(t.untold) == 0 && !t.saving {
		n.host.Stop(n.errTwin(t.elder))
		return
	}
	for _, id := range slices.Clone(t.untold) {
		peer := n.mesh.Peer(id)
		if peer.Watch(); peer.Control() != nil {
			peer.Control().Ask(mesh.Twin, t.elder.Append(nil), func(oc.Frame) {
				t.untold = slices.DeleteFunc(t.untold, func(told clustermap.MemberID) bool { return told == id })
			})
		}
	}
}

func (n *Node) errTwin(elder mesh.Elder) error {
	what := fmt.Sprintf("this node's cluster is a twin: it was founded at %q, where the older cluster %v has or had a member", elder.Origin, elder.Cluster)
	switch {
	case !elder.Established:
		return fmt.Errorf("%s; if that cluster is the real one, start this node empty with --join %q; if not, stop the node at that address", what, elder.Via)
	case n.disk == nil:
		return fmt.Errorf("%s; start this node with --join %q, and repeat there any writes that the twin took", what, elder.Via)
	}
	return fmt.Errorf("%s; move the data directory away and start with --join %q; to read any writes that the twin took, start its nodes on other addresses", what, elder.Via)
}

// checkTwinMark keeps a twin from serving again where clients of the elder would find it.
func (n *Node) checkTwinMark(mark []byte) error {
	if mark == nil {
		return nil
	}
	in := codec.NewReader(mark)
	if address, elder := string(in.Bytes()), mesh.ReadElder(&in); address == n.mesh.Self.Address {
		return n.errTwin(elder)
	}
	n.disk.Delete(disk.Twin.Key())
	return nil
}
