package planner

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func zoneName(member, zones int) string {
	if zones == 0 {
		return ""
	}
	return fmt.Sprint("zone-", member%zones)
}

// large returns a settled cluster without the wait for it to grow: its buckets
// start out on the planner's own goal.
func large(t require.TestingT, settings cm.Settings, members, zones int) *cluster {
	c := newCluster(t, 1, settings, zoneName(0, zones))
	for c.joined < members {
		c.join(zoneName(c.joined, zones))
	}
	for newLayout(c.Map, nil, new(work.Meter)).mustSplit() {
		c.split()
	}
	l := newLayout(c.Map, nil, new(work.Meter))
	l.plan()
	for i := range c.Buckets {
		var owners ids
		for _, n := range l.buckets[i].goal.all() {
			owners = append(owners, l.id(n))
		}
		c.Buckets[i].Primary, c.Buckets[i].Backups = owners[0], owners[1:]
	}
	c.settle()
	c.copies = nil
	return c
}

// joinRatio adds members at once, and returns the buckets copied over the
// fewest that could give each member the share that it ends up with.
func (c *cluster) joinRatio(joiners, zones int) float64 {
	before := c.staying()
	for range joiners {
		c.join(zoneName(c.joined, zones))
	}
	c.copies = nil
	c.settle()
	copies, primaries := c.loads()
	require.LessOrEqual(c.t, gap(primaries), 1)
	require.LessOrEqual(c.t, gap(copies), 1)
	// Every joiner needs the even share, and one more if the others cannot hold the rest.
	total := len(c.Buckets) * c.want()
	least := joiners*slices.Min(copies) + max(0, total%len(copies)-len(before))
	return float64(len(c.copies)) / float64(least)
}

func TestLargeJoinsCopyLittle(t *testing.T) {
	for _, zones := range []int{0, 3} {
		c := large(t, twoCopies, 150, zones)
		require.LessOrEqual(t, c.joinRatio(1, zones), 1.1)
		require.LessOrEqual(t, c.joinRatio(8, zones), 1.1)
	}
}

// BenchmarkJoin reports the worst ratio of buckets copied to the least possible.
func BenchmarkJoin(b *testing.B) {
	for _, s := range []struct{ copies, zones, from, to, atOnce int }{
		{1, 0, 1, 100, 1}, {2, 0, 1, 500, 1}, {3, 0, 1, 100, 1}, {5, 0, 1, 100, 1}, {2, 0, 10, 100, 10},
		{2, 0, 100, 500, 400}, {2, 3, 6, 500, 1}, {3, 5, 10, 100, 1}, {2, 3, 99, 498, 399}, {3, 3, 9, 99, 9},
	} {
		b.Run(fmt.Sprintf("copies=%d/zones=%d/%d-%d-by-%d", s.copies, s.zones, s.from, s.to, s.atOnce), func(b *testing.B) {
			worst := 0.0
			for b.Loop() {
				for c := large(b, cm.Settings{Copies: s.copies}, s.from, s.zones); c.joined < s.to; {
					worst = max(worst, c.joinRatio(s.atOnce, s.zones))
				}
			}
			b.ReportMetric(worst, "worst-ratio")
		})
	}
}

func BenchmarkPlan(b *testing.B) {
	for _, s := range []struct {
		placement      cm.Placement
		members, zones int
	}{{cm.Balanced, 5, 0}, {cm.Balanced, 12, 0}, {cm.Balanced, 500, 0}, {cm.Balanced, 500, 3}, {cm.Ring, 500, 3}} {
		settled := large(b, cm.Settings{Copies: 2, Placement: s.placement}, s.members, s.zones)
		for _, event := range []struct {
			name   string
			happen func(*cluster)
		}{
			{"settled", func(*cluster) {}},
			{"join", func(c *cluster) { c.join(zoneName(0, s.zones)) }},
			{"cut", func(c *cluster) { c.setCut(c.Buckets[0].Primary, c.Buckets[0].Backups...); c.failOver() }},
			{"half-leave", func(c *cluster) {
				for _, id := range c.staying()[:s.members/2] {
					c.leave(id)
				}
			}},
		} {
			b.Run(fmt.Sprintf("%v/members=%d/zones=%d/%s", s.placement, s.members, s.zones, event.name), func(b *testing.B) {
				c := *settled
				c.Map = c.Clone()
				event.happen(&c)
				b.ReportAllocs()
				for b.Loop() {
					Plan(c.Map, nil, new(work.Meter))
				}
			})
		}
	}
}
