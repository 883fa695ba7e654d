package core

import (
	"errors"
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/planner"
)

// Readiness returns nil if, as far as this node can tell, any one node could be
// stopped now without a bucket or the voters' majority going with it. Otherwise
// it says why not. It is not an input.
func (n *Node) Readiness(now drive.Time) error {
	if err := n.ownReadiness(); err != nil {
		return err
	}
	// A leader's word comes after its map, so from here on the map is recent.
	leader, _ := n.mesh.Leader()
	if leader == 0 {
		return errors.New("there is no leader: this node does not hear a majority of the voters")
	}
	ailing := n.ailingMembers()
	if err := bucketReadiness(n.mesh.Map, ailing); err != nil {
		return err
	}
	if copies := n.countCopies(now); copies.Serving < copies.Primary {
		return fmt.Errorf("this node serves only %d of its %d buckets", copies.Serving, copies.Primary)
	}
	return voterReadiness(n.mesh.Map, leader, ailing)
}

func (n *Node) ownReadiness() error {
	switch self := n.mesh.Member(); {
	case n.shutdown.phase != running || n.twin != nil || n.host.Stopped():
		return errors.New("this node is stopping")
	case n.mesh.Map.Version == 0:
		return fmt.Errorf("this node is not a member yet: %s", n.mesh.Joining())
	case self == nil:
		return errors.New("this node has left the cluster")
	case self.State != clustermap.Active:
		return fmt.Errorf("this node is %v", self.State)
	case n.storage.stuck:
		return errors.New("this node's disk does not answer")
	case n.replicas.Fenced():
		return errors.New("this node has restarted or has damaged data, and its copies are not trusted yet")
	case self.Health != clustermap.Up || !self.Describes(&n.mesh.Self):
		return errors.New("the voters have yet to hear that this node is back")
	}
	return nil
}

// ailingMembers says what is wrong with each member that cannot be counted on.
func (n *Node) ailingMembers() map[clustermap.MemberID]string {
	view, ailing := n.mesh.Map, map[clustermap.MemberID]string{}
	// The map lags a death.
	for _, peer := range n.mesh.Peers() {
		if peer.Unreachable() {
			ailing[peer.ID] = "does not answer"
		}
	}
	for i := range view.Members {
		switch member := &view.Members[i]; {
		case member.Stopping:
			ailing[member.ID] = "is stopping or stopped"
		case member.Health != clustermap.Up:
			ailing[member.ID] = "is down"
		case member.Fenced:
			ailing[member.ID] = "has restarted or has damaged data"
		case len(member.Cut) > 0:
			ailing[member.ID] = "cannot reach another member"
		}
	}
	return ailing
}

func bucketReadiness(view *clustermap.Map, ailing map[clustermap.MemberID]string) error {
	if view.Settings.Copies == 1 {
		return errors.New("with --copies 1, a node that stops takes its buckets with it")
	}
	for i, holds := range view.Holders() {
		if member := &view.Members[i]; holds && ailing[member.ID] != "" {
			return fmt.Errorf("%s holds copies and %s", member.Address, ailing[member.ID])
		}
	}
	if counts := countBuckets(view); counts.Short > 0 {
		return fmt.Errorf("%d of %d buckets have fewer than %d copies in sync", counts.Short, counts.All, view.Settings.Copies)
	}
	return nil
}

func voterReadiness(view *clustermap.Map, leader clustermap.MemberID, ailing map[clustermap.MemberID]string) error {
	// While seats change, Raft needs a majority of the old voters and of the new.
	if len(view.Learners) > 0 || !slices.Equal(view.Voters, planner.Voters(view, leader)) {
		return errors.New("the voters are changing")
	}
	sound := 0
	for _, id := range view.Voters {
		sound += oneIf(ailing[id] == "")
	}
	switch voters := len(view.Voters); {
	case voters == 1:
		return errors.New("the only voter cannot be spared: run three nodes, of which one may be a --witness")
	case 2*(sound-1) <= voters:
		return fmt.Errorf("only %d of %d voters are up, so none can be spared", sound, voters)
	}
	return nil
}
