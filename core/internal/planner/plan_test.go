package planner

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

var twoCopies = cm.Settings{Copies: 2}

// laidOut returns a cluster with members 1 to n, whose buckets take the given
// owners in turn.
func laidOut(t *testing.T, copies, members int, owners ...[]cm.MemberID) *cluster {
	c := newCluster(t, 1, cm.Settings{Copies: copies}, "")
	c.Members, c.Voters = nil, []cm.MemberID{1}
	for id := range members {
		c.Members = append(c.Members, cm.Member{ID: cm.MemberID(id + 1), Joined: cm.Version(id)})
	}
	for i := range c.Buckets {
		ids := owners[i%len(owners)]
		c.Buckets[i].Primary, c.Buckets[i].Backups = ids[0], ids[1:]
	}
	return c
}

type ids = []cm.MemberID

func TestNinthNodeSplitsBeforeAnythingMoves(t *testing.T) {
	c := grown(t, 1, twoCopies, unzoned(8)...)
	witness := c.joinAs("", cm.Witness)
	require.Empty(t, Plan(c.Map, nil, new(work.Meter)))
	c.join("")
	require.Equal(t, []cm.Change{{Op: cm.Split, Base: c.Version, Mask: 0xF}}, Plan(c.Map, nil, new(work.Meter)))
	require.False(t, Assess(c.Map, new(work.Meter)).Balanced)
	c.settle()
	require.Equal(t, hashmask.Mask(0xFF), c.Mask)
	require.Len(t, c.copies, 512/9)
	require.False(t, c.Holds(witness))
}

func TestRepairComesBeforeEveningOut(t *testing.T) {
	c := laidOut(t, 2, 3, ids{1, 2}, ids{2, 1})
	c.Buckets[6].Backups = nil
	require.Equal(t, 1, Assess(c.Map, new(work.Meter)).Short)
	c.plan()
	require.Equal(t, []hashmask.Bucket{6}, c.moving())
	require.Equal(t, cm.Move{Incoming: 3}, c.Buckets[6].Move)
}

func TestJoinersAreFilledInParallel(t *testing.T) {
	c := grown(t, 1, twoCopies, unzoned(4)...)
	for range 4 {
		c.join("")
	}
	require.Equal(t, 16, Assess(c.Map, new(work.Meter)).MovesLeft)
	require.Equal(t, 4, c.plan())
	require.Equal(t, 16, Assess(c.Map, new(work.Meter)).MovesLeft)
	require.Zero(t, c.plan())
}

func TestGoneMemberIsReplaced(t *testing.T) {
	c := laidOut(t, 2, 4, ids{1, 2}, ids{2, 3}, ids{3, 4}, ids{4, 1})
	c.setHealth(1, cm.Down)
	require.Equal(t, 8, Assess(c.Map, new(work.Meter)).Short)
	c.settle()
	require.Equal(t, Assessment{Short: 8, MovesLeft: 8}, Assess(c.Map, new(work.Meter)))
	c.setHealth(1, cm.Gone)
	c.settle()
	require.Len(t, c.copies, 8)
	c.requireSettled()
}

func TestLeaveFinishesWhileAnotherMemberIsDown(t *testing.T) {
	for _, placement := range []cm.Placement{cm.Balanced, cm.Ring} {
		for away := 1; away < 4; away++ {
			c := grown(t, 1, cm.Settings{Copies: 2, Placement: placement}, unzoned(4)...)
			c.setHealth(c.Members[away].ID, cm.Down)
			require.True(t, c.leave(c.Members[0].ID))
			c.settle()
			require.False(t, c.Holds(c.Members[0].ID))
		}
	}
}

func TestLeaverWithNowhereToGoHandsOverAndStays(t *testing.T) {
	c := laidOut(t, 2, 3, ids{1, 2}, ids{2, 3}, ids{3, 1})
	c.setHealth(3, cm.Down)
	require.True(t, c.leave(1))
	c.settle()
	for i := range c.Buckets {
		require.Equal(t, cm.MemberID(2), c.Buckets[i].Primary)
	}
	require.True(t, c.Holds(1))
	c.setHealth(3, cm.Gone)
	c.settle()
	require.False(t, c.Holds(1))
}

func TestMovesAreCancelled(t *testing.T) {
	for name, event := range map[string]func(*cluster){
		"receiver down":          func(c *cluster) { c.setHealth(4, cm.Down) },
		"receiver leaving":       func(c *cluster) { c.leave(4) },
		"receiver cut":           func(c *cluster) { c.setCut(4, 1) },
		"cut from outgoing copy": func(c *cluster) { c.setCut(3, 4) },
		"successor leaving":      func(c *cluster) { c.leave(2) },
		"successor cut":          func(c *cluster) { c.setCut(1, 2) },
		"leaver's copy needed":   func(c *cluster) { c.leave(1); c.leave(3) },
	} {
		c := laidOut(t, 3, 6, ids{1, 2, 3})
		change := c.OnBucket(cm.Plan, 0)
		change.Move = cm.Move{Incoming: 4, Successor: 2, Outgoing: 3}
		require.True(t, c.apply(change))
		require.NotContains(t, Plan(c.Map, nil, new(work.Meter)), c.OnBucket(cm.Cancel, 0))
		event(c)
		assert.Contains(t, Plan(c.Map, nil, new(work.Meter)), c.OnBucket(cm.Cancel, 0), name)
	}
}

func TestPrimaryMakesWayForThoseItIsCutFrom(t *testing.T) {
	c := laidOut(t, 3, 4, ids{1, 2})
	c.setCut(1, 3, 4)
	c.settle()
	for i := range c.Buckets {
		require.ElementsMatch(t, ids{2, 3, 4}, holders(&c.Buckets[i]))
	}
}

func TestPrimariesEvenOutAlongAChainLongerThanTheStallBound(t *testing.T) {
	owners := []ids{{1, 8}, {8, 1}}
	for id := cm.MemberID(1); id < 8; id++ {
		owners = append(owners, ids{id, id + 1}, ids{id, id + 1})
	}
	c := laidOut(t, 2, 8, owners...)
	c.setCut(1, 8)
	for range 50 {
		c.round()
	}
	_, primaries := c.loads()
	require.Equal(t, slices.Repeat([]int{2}, 8), primaries)
	require.Empty(t, c.copies)
}

func TestPrimariesEvenOutByACopyWhenNoChainExists(t *testing.T) {
	// Members 1 and 5 to 15 need 72 primaries between them, but hold only 67 buckets.
	c := laidOut(t, 2, 42, ids{1})
	c.split()
	for i := range c.Members {
		c.Members[i].Zone = fmt.Sprint(i < 4)
	}
	for i := range c.Buckets {
		backup := 5 + i/6
		if i >= 60 {
			backup = 15 + (i-60)/7
		}
		c.Buckets[i].Primary, c.Buckets[i].Backups = cm.MemberID(1+i/64), ids{cm.MemberID(backup)}
	}
	before := c.score()
	c.settle()
	before.copies = 72 - 67
	require.Equal(t, before, c.score())
	c.requireSettled()
}

func TestRingInvolvesOnlyNeighbours(t *testing.T) {
	c := grown(t, 1, cm.Settings{Copies: 2, Placement: cm.Ring}, unzoned(12)...)
	ring := c.staying()
	slices.SortFunc(ring, func(a, b cm.MemberID) int { return int(c.Member(a).Position) - int(c.Member(b).Position) })
	require.True(t, c.leave(ring[5]))
	c.settle()
	require.NotEmpty(t, c.copies)
	for _, move := range c.copies {
		require.Contains(t, ring[6:8], move.Incoming)
	}
	c.copies = nil
	joiner := c.join("")
	c.settle()
	require.NotEmpty(t, c.copies)
	for _, move := range c.copies {
		require.Equal(t, joiner, move.Incoming)
	}
}

func TestRingPositionsAreSpread(t *testing.T) {
	arcs := make([]int, 8)
	for port := range 400 {
		arcs[RingPosition(fmt.Sprintf("127.0.0.1:%d", 13600+port))>>29]++
	}
	require.InDeltaSlice(t, slices.Repeat([]int{50}, 8), arcs, 20)
}

func TestPrimariesFallOnManyBackups(t *testing.T) {
	c := grown(t, 1, twoCopies, unzoned(24)...)
	heirs := map[[2]cm.MemberID]bool{}
	for _, b := range c.Buckets {
		heirs[[2]cm.MemberID{b.Primary, b.Backups[0]}] = true
	}
	require.Greater(t, len(heirs), 24*6, "each member has about 11 primaries")
}

func TestSettledPlanAllocatesLittle(t *testing.T) {
	c := grown(t, 1, twoCopies, unzoned(10)...)
	require.LessOrEqual(t, testing.AllocsPerRun(10, func() { Plan(c.Map, nil, new(work.Meter)) }), 8.0)
}
