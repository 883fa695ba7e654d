package planner

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// finest returns a cluster at the finest mask, with its buckets dealt out evenly.
func finest(t require.TestingT, settings cm.Settings, members, zones int) *cluster {
	c := newCluster(t, 1, settings, zoneName(0, zones))
	joined := ids{c.Members[0].ID}
	for c.joined < members {
		joined = append(joined, c.join(zoneName(c.joined, zones)))
	}
	for c.Mask != hashmask.FinestMask {
		c.split()
	}
	for i := range c.Buckets {
		b := &c.Buckets[i]
		b.Primary = joined[i%members]
		for rank := 1; rank < settings.Copies; rank++ {
			b.Backups = append(b.Backups, joined[(i+rank+i/members%max(1, members/16)*3*rank)%members])
		}
	}
	return c
}

// eachUpheaval visits the largest maps, right after each of the largest changes.
func eachUpheaval(t require.TestingT, visit func(name string, m *cm.Map)) {
	for _, s := range []struct {
		placement              cm.Placement
		copies, members, zones int
	}{{cm.Balanced, 2, 3, 0}, {cm.Balanced, 2, 500, 0}, {cm.Balanced, 3, 500, 3}, {cm.Balanced, 5, 500, 3}, {cm.Ring, 5, 500, 3}} {
		start := finest(t, cm.Settings{Copies: s.copies, Placement: s.placement}, s.members, s.zones)
		half := start.staying()[:s.members/2]
		toHalf := func(do func(*cluster, cm.MemberID)) func(*cluster) {
			return func(c *cluster) {
				for _, id := range half {
					do(c, id)
				}
				c.failOver()
			}
		}
		for _, event := range []struct {
			name   string
			happen func(*cluster)
		}{
			{"nothing", func(*cluster) {}},
			{"join", func(c *cluster) { c.join(zoneName(0, s.zones)) }},
			{"cut", func(c *cluster) { c.setCut(c.Buckets[0].Primary, c.Buckets[0].Backups...); c.failOver() }},
			{"half-leave", toHalf(func(c *cluster, id cm.MemberID) { c.leave(id) })},
			{"half-gone", toHalf(func(c *cluster, id cm.MemberID) { c.setHealth(id, cm.Gone) })},
			{"half-cut", toHalf(func(c *cluster, id cm.MemberID) {
				c.setCut(id, slices.Clone(start.staying()[len(half):])...)
			})},
			{"cold-start", func(c *cluster) {
				for i := range c.Buckets {
					c.Buckets[i].Primary, c.Buckets[i].Backups = half[0], nil
				}
			}},
		} {
			c := *start
			c.Map = c.Clone()
			event.happen(&c)
			visit(fmt.Sprintf("%v/copies=%d/members=%d/zones=%d/%s", s.placement, s.copies, s.members, s.zones, event.name), c.Map)
		}
	}
}

func TestNoCallIsLong(t *testing.T) {
	eachUpheaval(t, func(name string, m *cm.Map) {
		var meter work.Meter
		Assess(m, &meter)
		assert.Less(t, meter.Total(), 10*time.Millisecond, name)
		assert.Greater(t, meter.Total(), m.PassCost(), name)
	})
}

func TestAJoinAtTheFinestMaskTakesFewRounds(t *testing.T) {
	c := finest(t, twoCopies, 3, 0)
	c.join("")
	rounds := 0
	for ; c.plan() > 0; rounds++ {
		for moving := c.moving(); len(moving) > 0; moving = c.moving() {
			for _, i := range moving {
				c.advance(i)
			}
		}
	}
	copies, primaries := c.loads()
	assert.Len(t, c.copies, 2*4096/4)
	assert.LessOrEqual(t, max(gap(copies), gap(primaries)), 1)
	assert.Less(t, rounds, 100)
}

func TestClusterVersionOneMovesOneBucketAtATime(t *testing.T) {
	c := finest(t, twoCopies, 3, 0)
	c.ClusterVersion = 1
	c.join("")
	assert.Equal(t, 1, c.plan())
}

// BenchmarkEffort sets the counted work of a call beside its time.
func BenchmarkEffort(b *testing.B) {
	eachUpheaval(b, func(name string, m *cm.Map) {
		b.Run(name, func(b *testing.B) {
			var meter work.Meter
			for b.Loop() {
				Plan(m, nil, &meter)
			}
			b.ReportMetric(float64(meter.Total())/float64(b.N), "counted-ns/op")
		})
	})
}
