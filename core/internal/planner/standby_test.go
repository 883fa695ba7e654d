package planner

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func (c *cluster) activate(id cm.MemberID) {
	if c.apply(c.OnMember(cm.Activate, id)) {
		c.activated++
	}
}

func (c *cluster) checkStandbyMove(i hashmask.Bucket, move cm.Move) {
	b := &c.Buckets[i]
	if in := c.Member(move.Incoming); in != nil {
		c.check(move == cm.Move{Incoming: in.ID}, "a standby's copy is an extra one", i)
		c.check(in.State == cm.Active && in.Health == cm.Up && !c.isCut(in.ID, b.Primary), "a standby that is sent a copy can take it", i)
		c.check(!c.busy[in.ID] && !c.busy[b.Primary], "busy nodes are left alone", i)
		return
	}
	c.check(move == cm.Move{Outgoing: move.Outgoing} && c.Member(move.Outgoing).State != cm.Active, "only a leaving standby loses a copy", i)
}

func (c *cluster) layout() (owners [][]cm.MemberID) {
	for i := range c.Buckets {
		owners = append(owners, c.servers(&c.Buckets[i]))
	}
	return owners
}

func TestStandbyComesAndGoesWithoutMovingData(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone := drawZones(t)
		c := drawCluster(t, drawPlacement(t), zone, upTo(8))
		before := c.layout()
		id := c.joinAs(zone.Draw(t, "zone"), cm.Standby)
		require.Equal(t, Assessment{Short: len(c.Buckets), MovesLeft: len(c.Buckets)}, Assess(c.Map, new(work.Meter)))
		c.settle()
		c.requireSettled()
		require.Len(t, c.copies, len(c.Buckets))
		require.True(t, c.leave(id))
		c.settle()
		require.False(t, c.Holds(id))
		require.Equal(t, before, c.layout())
	})
}

func TestDownStandbyHoldsNothingUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawCluster(t, drawPlacement(t), rapid.Just(""), upTo(6))
		id := c.joinAs("", cm.Standby)
		c.settle()
		c.setHealth(id, cm.Down)
		c.join("")
		c.settle()
		require.Equal(t, len(c.Buckets), Assess(c.Map, new(work.Meter)).Short)
		waiting := c.layout()
		c.setHealth(id, cm.Up)
		c.settle()
		c.requireSettled()
		require.Equal(t, waiting, c.layout())
		c.setHealth(id, cm.Gone)
		c.settle()
		require.Equal(t, Assessment{Balanced: true}, Assess(c.Map, new(work.Meter)))
	})
}

func TestRepairsComeBeforeStandbys(t *testing.T) {
	c := newCluster(t, 1, cm.Settings{Copies: 2}, "")
	c.joinAs("", cm.Standby)
	second := c.join("")
	c.settle()
	require.Len(t, c.copies, 32)
	for _, move := range c.copies[:16] {
		require.Equal(t, second, move.Incoming)
	}
}

func (c *cluster) requireActivationCopiesNothing(standbys int) {
	var added []cm.MemberID
	for range standbys {
		added = append(added, c.joinAs("", cm.Standby))
	}
	for i := range c.Buckets {
		c.Buckets[i].Backups = slices.Concat(c.Buckets[i].Backups, added)
	}
	for _, id := range added {
		c.activate(id)
	}
	c.copies = nil
	c.settle()
	require.Empty(c.t, c.copies, "%s", c)
	c.requireSettled()
}

func TestActivationCopiesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawCluster(t, drawPlacement(t), rapid.Just(""), upTo(10))
		standbys := rapid.IntRange(1, 4).Draw(t, "standbys")
		if c.Settings.Placement == cm.Ring && len(c.Buckets)*c.Settings.Copies < minBuckets*(len(c.Members)+standbys) {
			// On a ring, the split that the new members call for moves data itself.
			c.split()
			c.settle()
		}
		c.requireActivationCopiesNothing(standbys)
	})
	for _, members := range []int{2, 3, 40} {
		t.Run(fmt.Sprintf("%d members at the finest mask", members), func(t *testing.T) {
			c := grown(t, 1, cm.Settings{Copies: 2}, unzoned(members)...)
			c.split()
			c.split()
			c.settle()
			c.requireActivationCopiesNothing(1)
		})
	}
}

func TestRetiringMemberIsDrainedAndThenFilled(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone := drawZones(t)
		c := drawCluster(t, drawPlacement(t), zone, upTo(6))
		c.join(zone.Draw(t, "zone"))
		c.settle()
		id := c.anyMember()
		require.True(t, c.apply(c.OnMember(cm.Retire, id)))
		c.settle()
		require.True(t, c.IsStandby(id))
		c.requireSettled()
	})
}

func TestStoppingPrimaryKeepsItsSwap(t *testing.T) {
	c := grown(t, 1, cm.Settings{Copies: 2}, unzoned(3)...)
	b := &c.Buckets[0]
	stop := c.OnMember(cm.Describe, b.Primary)
	own := *c.Member(b.Primary)
	own.Stopping, stop.Member = true, &own
	swap := c.OnBucket(cm.Plan, 0)
	swap.Move.Successor = b.Backups[0]
	require.True(t, c.leave(b.Backups[0]) && c.apply(stop) && c.apply(swap))
	cancels := func(change cm.Change) bool { return change.Op == cm.Cancel && change.Bucket == 0 }
	require.Zero(t, count(Plan(c.Map, nil, new(work.Meter)), cancels), "even to a leaver")
	c.setHealth(b.Backups[0], cm.Down)
	require.Equal(t, 1, count(Plan(c.Map, nil, new(work.Meter)), cancels))
}
