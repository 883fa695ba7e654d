package planner

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// stall has a member fail and come back several times, with the cluster settling in between.
func (c *cluster) stall(id cm.MemberID, times int) {
	for range times {
		c.setHealth(id, cm.Down)
		c.failOver()
		c.setHealth(id, cm.Up)
		c.settle()
	}
}

func (c *cluster) share(id cm.MemberID) (copies, primaries int) {
	return count(c.Buckets, func(b cm.Bucket) bool { return b.InSync(id) }), count(c.Buckets, func(b cm.Bucket) bool { return b.Primary == id })
}

func (c *cluster) requireWhole() {
	for i := range c.Buckets {
		require.Len(c.t, c.servers(&c.Buckets[i]), c.Settings.Copies, "%v", c)
	}
	a := Assess(c.Map, new(work.Meter))
	require.True(c.t, a.Balanced && a.Short == 0, "%+v", a)
}

func TestAStallerLosesItsPrimariesAndThenItsCopiesUntilItIsPardoned(t *testing.T) {
	for _, placement := range []cm.Placement{cm.Balanced, cm.Ring} {
		c := grown(t, 1, cm.Settings{Copies: 2, Placement: placement}, unzoned(4)...)
		id := c.Buckets[0].Primary
		fair, _ := c.share(id)
		for _, want := range []struct{ copies, leads bool }{{true, true}, {true, false}, {false, false}} {
			c.stall(id, 1)
			copies, primaries := c.share(id)
			assert.Equal(t, want.copies, copies > 0)
			assert.Equal(t, want.leads, primaries > 0)
			c.requireWhole()
		}
		c.apply(c.OnMember(cm.Pardon, id))
		c.settle()
		copies, primaries := c.share(id)
		assert.Equal(t, fair, copies)
		assert.Positive(t, primaries)
	}
}

func TestAStallerGetsTheCopiesThatNobodyElseCanTake(t *testing.T) {
	for name, c := range map[string]struct {
		zones   []string
		trouble func(c *cluster, others ids)
	}{
		"two nodes":          {unzoned(2), func(*cluster, ids) {}},
		"alone in its zone":  {[]string{"a", "b", "b"}, func(*cluster, ids) {}},
		"another is gone":    {unzoned(3), func(c *cluster, others ids) { c.setHealth(others[0], cm.Gone) }},
		"another leaves":     {unzoned(3), func(c *cluster, others ids) { c.leave(others[0]) }},
		"the others are cut": {unzoned(3), func(c *cluster, others ids) { c.setCut(others[0], others[1]) }},
	} {
		t.Run(name, func(t *testing.T) {
			cluster := grown(t, 1, twoCopies, c.zones...)
			id := cluster.ByAge()[0].ID
			cluster.stall(id, 4)
			require.True(t, cluster.Member(id).Stalls.BarsCopies())
			c.trouble(cluster, slices.DeleteFunc(cluster.staying(), func(other cm.MemberID) bool { return other == id }))
			cluster.settle()
			cluster.requireWhole()
			copies, primaries := cluster.share(id)
			assert.Equal(t, 16, copies)
			assert.Zero(t, primaries)
		})
	}
}

func TestAStallerLeadsWhenNobodyElseIsLeft(t *testing.T) {
	c := grown(t, 1, twoCopies, unzoned(2)...)
	staller, other := c.Members[0].ID, c.Members[1].ID
	c.stall(staller, 3)
	require.True(t, c.leave(other))
	c.settle()
	_, primaries := c.share(staller)
	assert.Equal(t, 16, primaries)
}

func TestAtMostAThirdAreBarred(t *testing.T) {
	c := grown(t, 1, twoCopies, unzoned(6)...)
	for _, id := range c.staying() {
		c.stall(id, 3)
	}
	assert.Len(t, Assess(c.Map, new(work.Meter)).Bars, 2)
	c.requireWhole()
}

func TestAStallingStandbyIsNotFilled(t *testing.T) {
	c := grown(t, 1, twoCopies, unzoned(2)...)
	id := c.joinAs("", cm.Standby)
	c.settle()
	c.stall(id, 3)
	assert.False(t, c.Holds(id))
	c.setHealth(c.staying()[0], cm.Gone)
	c.settle()
	copies, _ := c.share(id)
	assert.Equal(t, 16, copies, "it is the only second copy")
}
