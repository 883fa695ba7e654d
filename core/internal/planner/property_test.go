package planner

import (
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func drawZones(t *rapid.T) *rapid.Generator[string] {
	return rapid.SampledFrom(rapid.SampledFrom([][]string{
		{""}, {"a", "b"}, {"a", "b", "c"}, {"a", "a", "a", "b", "c", "d"}, {"", "a", "b"}, {"a"},
	}).Draw(t, "zone names"))
}

func drawCluster(t *rapid.T, placement cm.Placement, zone *rapid.Generator[string], most func(copies int) int) *cluster {
	copies := rapid.IntRange(1, 5).Draw(t, "copies")
	members := rapid.IntRange(1, most(copies)).Draw(t, "members")
	zones := rapid.SliceOfN(zone, members, members).Draw(t, "zones")
	return grown(t, rapid.Uint64().Draw(t, "seed"), cm.Settings{Copies: copies, Placement: placement}, zones...)
}

func upTo(members int) func(int) int { return func(int) int { return members } }

func drawPlacement(t *rapid.T) cm.Placement {
	return rapid.SampledFrom([]cm.Placement{cm.Balanced, cm.Balanced, cm.Ring}).Draw(t, "placement")
}

// requireSettled checks the goals for a cluster that is up and has no cuts.
func (c *cluster) requireSettled() {
	require.Equal(c.t, Assessment{Balanced: true}, Assess(c.Map, new(work.Meter)))
	require.GreaterOrEqual(c.t, len(c.Buckets)*c.Settings.Copies, 4*len(c.staying()))
	for i := range c.Buckets {
		b, bucket := &c.Buckets[i], hashmask.Bucket(i)
		c.check(c.DataCopies(b) == c.want() && count(holders(b), c.takes) == c.want(), "a bucket has its copies", bucket)
		for _, p := range c.Members {
			c.check(p.Role != cm.Standby || b.IsBackup(p.ID) == (p.State == cm.Active), "active standbys have every bucket", bucket)
		}
		if c.Settings.Placement == cm.Ring && i%(len(c.Buckets)/16) == 0 {
			slot, _ := c.Mask.Slots(bucket)
			owners := c.ringOwners(uint32(slot) << 18)
			c.check(b.Primary == owners[0] && count(owners, b.InSync) == len(owners), "owners follow the ring", bucket)
		}
	}
	if c.Settings.Placement == cm.Ring {
		return
	}
	copies, primaries := c.loads()
	c.check(gap(primaries) <= 1, "primaries are even", 0)
	if len(c.Buckets) == 16 {
		best, got := c.bestScore(), c.score()
		got.copies = 0
		require.Equal(c.t, best, got, "%s", c)
	} else if !slices.ContainsFunc(c.Members, func(p cm.Member) bool { return p.Zone != "" }) {
		c.check(gap(copies) <= 1, "copies are even", 0)
	}
}

func TestJoinsAndLeavesCopyTheLeastPossible(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone := drawZones(t)
		c := drawCluster(t, cm.Balanced, zone, func(copies int) int { return 4*copies - 1 })
		for range rapid.IntRange(0, min(6, 4*c.Settings.Copies-len(c.Members))).Draw(t, "joins") {
			c.join(zone.Draw(t, "zone"))
		}
		for range rapid.IntRange(0, 2).Draw(t, "leaves") {
			c.leave(c.anyMember())
		}
		best := c.bestScore()
		for range 20 {
			c.busy = map[cm.MemberID]bool{c.anyMember(): true}
			c.round()
		}
		c.settle()
		require.Equal(t, best, c.score(), "%s", c)
		c.requireSettled()
	})
}

func TestShortAbsenceCausesNoReshuffle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawCluster(t, drawPlacement(t), drawZones(t), upTo(10))
		before, away := c.Clone(), []cm.MemberID{c.anyMember(), c.anyMember()}
		for _, id := range away {
			c.setHealth(id, cm.Down)
			c.failOver()
			require.Empty(t, Plan(c.Map, nil, new(work.Meter)))
		}
		for _, id := range away {
			c.setHealth(id, cm.Up)
			c.settle()
		}
		for _, move := range c.copies {
			require.Contains(t, away, move.Incoming)
		}
		for i := range c.Buckets {
			c.check(count(holders(&before.Buckets[i]), c.Buckets[i].InSync) == c.want(), "copies go back", hashmask.Bucket(i))
		}
		c.requireSettled()
	})
}

// disturb makes one random thing happen to the cluster.
func (c *cluster) disturb(t *rapid.T, zone *rapid.Generator[string]) {
	id := c.anyMember()
	switch rapid.IntRange(0, 14).Draw(t, "event") {
	case 0, 1:
		if len(c.Members) < 11 {
			c.join(zone.Draw(t, "zone"))
		}
	case 2:
		c.joinAs("", cm.Witness)
	case 3:
		c.leave(id)
	case 4:
		c.setHealth(id, cm.Down)
	case 5:
		c.setHealth(id, cm.Gone)
	case 6:
		c.setHealth(id, cm.Up)
	case 7:
		if other := c.anyMember(); other != id && !c.isCut(id, other) {
			c.setCut(id, append(slices.Clone(c.Member(id).Cut), other)...)
		}
	case 8:
		if c.Mask == hashmask.FirstMask && c.random.IntN(20) == 0 {
			c.split()
		}
	case 9:
		for _, i := range c.moving() {
			c.apply(c.OnBucket(cm.Cancel, i))
		}
	case 10:
		c.busy = map[cm.MemberID]bool{id: true}
	case 11:
		c.apply(c.OnMember(cm.Remove, id))
	case 12:
		if len(c.Members) < 11 && c.Standbys() < limits.Standbys {
			c.joinAs(zone.Draw(t, "zone"), cm.Standby)
		}
	case 13:
		c.activate(id)
	case 14:
		c.apply(c.OnMember(cm.Retire, id))
	}
}

func (c *cluster) requireAssessAgrees() {
	if len(c.moving()) == 0 && count(c.Members, func(p cm.Member) bool { return p.Health != cm.Up }) == 0 {
		a := Assess(c.Map, new(work.Meter))
		c.check((a.Short == 0 && a.Balanced) == (len(Plan(c.Map, nil, new(work.Meter))) == 0), "Assess agrees with Plan", 0)
	}
}

func TestAnyMixOfEventsSettles(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone := drawZones(t)
		c := drawCluster(t, drawPlacement(t), zone, upTo(7))
		c.Settings.MinCopies = rapid.IntRange(1, min(2, c.want())).Draw(t, "min copies")
		for range rapid.IntRange(1, 30).Draw(t, "events") {
			c.disturb(t, zone)
			for range c.random.IntN(6) {
				if c.random.IntN(3) > 0 {
					c.failOver()
				}
				c.round()
			}
			c.requireAssessAgrees()
			c.check(reflect.DeepEqual(Plan(c.Map, nil, new(work.Meter)), Plan(c.Clone(), nil, new(work.Meter))), "plans are deterministic", 0)
		}
		c.settle()
		for _, p := range slices.Clone(c.Members) {
			c.setHealth(p.ID, cm.Up)
		}
		c.settle()
		c.requireAssessAgrees()
		for _, p := range slices.Clone(c.Members) {
			c.setCut(p.ID)
		}
		for len(c.staying()) < c.Settings.MinCopies {
			c.join(zone.Draw(t, "zone"))
		}
		c.settle()
		require.Zero(t, Assess(c.Map, new(work.Meter)).Short, "no bucket waits for a staller")
		for _, p := range slices.Clone(c.Members) {
			c.apply(c.OnMember(cm.Pardon, p.ID))
		}
		c.settle()
		c.requireSettled()
	})
}

func TestCutsLeaveAllTheCopiesThatCanBeHad(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone := drawZones(t)
		c := drawCluster(t, drawPlacement(t), zone, upTo(7))
		c.join(zone.Draw(t, "zone"))
		for _, id := range c.staying() {
			if other := c.anyMember(); other != id && rapid.Bool().Draw(t, "cut") {
				c.setCut(id, other)
			}
		}
		c.settle()
		require.Equal(t, Assessment{Balanced: true}, Assess(c.Map, new(work.Meter)), "%s", c)
		for i := range c.Buckets {
			if b := &c.Buckets[i]; !c.hasCut(holders(b)) {
				c.check(b.Copies() == c.mostCopies(b), "a bucket has all the copies it can", hashmask.Bucket(i))
			}
			c.check(c.Settings.Placement == cm.Ring || i >= 16 || !c.couldBeEvener(&c.Buckets[i]), "copies are even", hashmask.Bucket(i))
		}
	})
}

// couldBeEvener reports whether moving a copy of b, as cuts and zones allow,
// would even out the members' copies.
func (c *cluster) couldBeEvener(b *cm.Bucket) bool {
	copies, _ := c.loads()
	members, before := c.staying(), holders(b)
	for to, in := range members {
		for rank, out := range before {
			after := slices.Replace(holders(b), rank, rank+1, in)
			if !b.InSync(in) && !c.cutFrom(before, in) && c.crowding(after) <= c.crowding(before) &&
				copies[slices.Index(members, out)] >= copies[to]+2 {
				return true
			}
		}
	}
	return false
}
