package core

import (
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
)

// followMembership logs what a new map changed, and acts on this node's own fate.
func (n *Node) followMembership(diff *clustermap.Diff) {
	view, before := n.mesh.Map, &diff.Before
	n.host.Report(event.MapChanged)
	if before.Version == 0 {
		n.arrived()
		return
	}
	if view.Mask != before.Mask {
		n.host.Report(event.MaskSplit, "mask", view.Mask.String())
	}
	if view.ClusterVersion > before.ClusterVersion {
		n.host.Report(event.Upgraded, "version", view.ClusterVersion)
	}
	if !slices.Equal(view.Voters, before.Voters) {
		n.host.Report(event.VotersChanged, "voters", fmt.Sprint(view.Voters))
	}
	if !diff.Members {
		return
	}
	for i := range view.Members {
		if member := &view.Members[i]; member.Changed > before.Version {
			was := before.Member(member.ID)
			n.memberChanged(was, member)
			n.stallsChanged(was, member)
		}
	}
	for i := range before.Members {
		if member := &before.Members[i]; view.Departed > before.Version && view.Member(member.ID) == nil {
			n.reportMember(event.MemberRemoved, member)
			n.operator.Removed(member.ID)
		}
	}
	n.ownFate(before)
}

func (n *Node) arrived() {
	view := n.mesh.Map
	if !n.storage.restarted && view.Founder != n.mesh.Self.ID {
		n.host.Report(event.Joined, "cluster", view.Cluster.String(), "member", n.mesh.Self.ID.String())
	}
	if !n.storage.restarted && slices.Contains(view.Drained, n.mesh.Self.ID) {
		// It was told to leave before it had heard that it had joined.
		n.host.Report(event.Left)
	}
	c, asked, has := &n.config, n.config.settings(), view.Settings
	// A flag that was left at its default asks for nothing.
	defaults := (&Config{}).settings()
	if asked.Copies != defaults.Copies && asked.Copies != has.Copies ||
		asked.MinCopies != defaults.MinCopies && asked.MinCopies != has.MinCopies ||
		asked.Placement != defaults.Placement && asked.Placement != has.Placement ||
		c.RepairAfter != 0 && asked.RepairAfter != defaults.RepairAfter && asked.RepairAfter != has.RepairAfter {
		n.host.Report(event.SettingsDiffer,
			"copies", has.Copies, "min-copies", has.MinCopies, "placement", has.Placement.String(), "repair-after", has.RepairAfter)
	}
}

func (n *Node) reportMember(kind event.Kind, member *clustermap.Member) {
	n.host.Report(kind, "member", member.ID.String(), "address", member.Address)
}

func (n *Node) memberChanged(was, is *clustermap.Member) {
	switch {
	case was == nil:
		n.reportMember(event.MemberJoined, is)
	case was.State != is.State && is.State == clustermap.Leaving:
		n.reportMember(event.MemberLeaving, is)
	case was.State != is.State && is.State == clustermap.Replaced:
		n.reportMember(event.MemberReplaced, is)
	case was.Address != is.Address:
		n.reportMember(event.AddressMoved, is)
	case was.State == clustermap.Replaced && is.State == clustermap.Active:
		n.reportMember(event.PlaceRetaken, is)
	case was.Role != is.Role:
		n.host.Report(event.RoleChanged, "member", is.ID.String(), "role", is.Role.String())
	case is.Stopping && is.ID == n.mesh.Self.ID:
		// It has said so itself, and is not down yet.
	case was.Health != is.Health:
		n.reportMember([...]event.Kind{event.MemberBack, event.MemberDown, event.MemberGone}[is.Health], is)
	case is.ID == n.mesh.Self.ID && len(is.Cut) > len(was.Cut):
		n.host.Report(event.LinkCut, "members", fmt.Sprint(is.Cut))
	}
}

func (n *Node) stallsChanged(was, is *clustermap.Member) {
	switch {
	case was == nil:
	case is.Stalls.Waiting && (!was.Stalls.Waiting || is.Stalls.Count > was.Stalls.Count):
		n.host.Report(event.MemberWaits, "member", is.ID.String(), "address", is.Address,
			"stalls", is.Stalls.Count, "for", is.Stalls.Term(n.mesh.Timers.Lease))
	case was.Stalls.Waiting && !is.Stalls.Waiting, is.Stalls.Count < was.Stalls.Count:
		n.host.Report(event.MemberPardoned, "member", is.ID.String(), "address", is.Address, "stalls", is.Stalls.Count)
	}
}

func (n *Node) ownFate(before *clustermap.Map) {
	view, self, was := n.mesh.Map, n.mesh.Member(), before.Member(n.mesh.Self.ID)
	ousted := self == nil && was != nil && was.State != clustermap.Leaving && !slices.Contains(view.Drained, was.ID)
	switch other := view.MemberAt(n.mesh.Self.Address); {
	case was == nil:
	case self != nil && self.State == clustermap.Expelled, ousted && view.Version.Generation() != before.Version.Generation():
		n.host.Stop(fmt.Errorf("cluster %v was recovered without this node; %s", view.Cluster, n.howToRejoin()))
	case other != nil && self == nil && other.Joined > was.Joined && n.disk != nil:
		n.host.Stop(fmt.Errorf("another node joined cluster %v at this node's address %s, and this node's copies have been rebuilt without it; "+
			"if that one runs elsewhere, check --advertise; if it ran here, start this node with the --data that it had, or %s", view.Cluster, other.Address, n.howToRejoin()))
	case other != nil && (self == nil && other.Joined > was.Joined || n.replacement() != nil && n.disk == nil):
		n.host.Stop(n.errAddressTaken())
	case ousted && n.disk != nil && n.replicas.Holds():
		// Following the map would delete data that an operator may yet want.
		n.host.Stop(fmt.Errorf("this node was removed from cluster %v while it was away; %s", view.Cluster, n.howToRejoin()))
	case self == nil:
		n.host.Report(event.Left)
	}
}

// replacement returns the member that has taken this node's place at the address that it still has, or nil.
func (n *Node) replacement() *clustermap.Member {
	if self := n.mesh.Member(); self != nil && self.Address == n.mesh.Self.Address {
		return n.mesh.Map.Replacement(self)
	}
	return nil
}

func (n *Node) errAddressTaken() error {
	return fmt.Errorf("another node has joined cluster %v under this node's address %s; check --advertise", n.mesh.Map.Cluster, n.mesh.Self.Address)
}

func (n *Node) howToRejoin() string {
	if n.disk != nil {
		return "start it with an empty data directory and --join, and it will be given a new share"
	}
	return "start it again with --join, and it will be given a new share"
}

// describeSelf keeps the map's word on this node true.
func (n *Node) describeSelf() {
	if n.disk == nil {
		return
	}
	n.mesh.Self.Fenced = n.replicas.Fenced()
	// The replacement may have been this very node with the wrong directory. If it
	// answers, it is not. If the voters find it down, this node takes its place back.
	switch other, view := n.replacement(), n.mesh.Map; {
	case other == nil:
	case other.Health == clustermap.Up:
		peer := n.mesh.Peer(other.ID)
		if peer.Watch(); peer.AnswersAt(other.Address) {
			n.host.Stop(n.errAddressTaken())
		}
		return
	case view.ClusterVersion < 2 && other.State == clustermap.Active && view.CanSpare(other.ID):
		// Under version 1 a Describe leaves the other a member, which would hold the version back for ever.
		n.council.Propose(view.OnMember(clustermap.Leave, other.ID))
		return
	}
	if member := n.mesh.Member(); member != nil && !member.Describes(&n.mesh.Self) {
		change := n.mesh.Map.OnMember(clustermap.Describe, member.ID)
		change.Member, change.Wall = new(n.mesh.Self), n.mesh.Map.Stamp(n.host.Wall)
		n.council.Propose(change)
	}
}

// leaving reports whether the node is on its way out, or out already.
func (n *Node) leaving() bool {
	return n.shutdown.phase != running || n.mesh.Map.Version != 0 && n.mesh.Member() == nil
}
