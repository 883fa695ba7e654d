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
	if !slices.Equal(view.Voters, before.Voters) {
		n.host.Report(event.VotersChanged, "voters", fmt.Sprint(view.Voters))
	}
	if !diff.Members {
		return
	}
	for i := range view.Members {
		if member := &view.Members[i]; member.Changed > before.Version {
			n.memberChanged(before.Member(member.ID), member)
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
	if !n.storage.restarted && len(n.config.Join) > 0 {
		n.host.Report(event.Joined, "cluster", view.Cluster.String(), "member", n.mesh.Self.ID.String())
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

func (n *Node) ownFate(before *clustermap.Map) {
	view, self, was := n.mesh.Map, n.mesh.Member(), before.Member(n.mesh.Self.ID)
	ousted := self == nil && was != nil && was.State != clustermap.Leaving && !slices.Contains(view.Drained, was.ID)
	switch other := view.MemberAt(n.mesh.Self.Address); {
	case was == nil:
	case self != nil && self.State == clustermap.Expelled, ousted && view.Version.Generation() != before.Version.Generation():
		n.host.Stop(fmt.Errorf("cluster %v was recovered without this node; %s", view.Cluster, n.howToRejoin()))
	case other != nil && (self == nil && other.Joined > was.Joined || self != nil && self.State == clustermap.Replaced && self.Address == other.Address):
		n.host.Stop(fmt.Errorf("another node has joined cluster %v under this node's address %s; check --advertise", view.Cluster, other.Address))
	case ousted && n.disk != nil && n.replicas.Holds():
		// Following the map would delete data that an operator may yet want.
		n.host.Stop(fmt.Errorf("this node was removed from cluster %v while it was away; %s", view.Cluster, n.howToRejoin()))
	case self == nil:
		n.host.Report(event.Left)
	}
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
	if member := n.mesh.Member(); member != nil && !member.Describes(&n.mesh.Self) {
		change := n.mesh.Map.OnMember(clustermap.Describe, member.ID)
		change.Member = new(n.mesh.Self)
		n.council.Propose(change)
	}
}

// leaving reports whether the node is on its way out, or out already.
func (n *Node) leaving() bool {
	return n.shutdown.phase != running || n.mesh.Map.Version != 0 && n.mesh.Member() == nil
}
