package planner

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

func (c *cluster) setVolume(id cm.MemberID, volume cm.Volume) {
	change := c.OnMember(cm.SetVolume, id)
	change.Volume = volume
	require.True(c.t, c.apply(change))
}

func TestAMemberWithLittleRoomGetsNoNewCopies(t *testing.T) {
	for _, placement := range []cm.Placement{cm.Balanced, cm.Ring} {
		c := grown(t, 1, cm.Settings{Copies: 2, Placement: placement}, unzoned(4)...)
		low := c.Buckets[0].Primary
		before := c.Clone()
		c.setVolume(low, cm.Volume{Total: 1, Low: true})
		require.True(t, c.leave(c.Buckets[0].Backups[0]))
		c.settle()
		c.requireWhole()
		c.join("")
		c.settle()
		c.requireWhole()
		for i := range c.Buckets {
			assert.False(t, c.Buckets[i].InSync(low) && !before.Buckets[i].InSync(low), "bucket %d", i)
		}
	}
}

func TestAMemberWithLittleRoomGetsItsOwnCopiesBackUnlessItIsClosed(t *testing.T) {
	for _, closed := range []bool{false, true} {
		c := grown(t, 1, cm.Settings{Copies: 2}, unzoned(3)...)
		id := c.Buckets[0].Primary
		want, _ := c.share(id)
		if c.setVolume(id, cm.Volume{Total: 1, Low: true, Closed: closed}); closed {
			want = 0
		}
		c.stall(id, 1)
		copies, _ := c.share(id)
		assert.Equal(t, want, copies)
		c.requireWhole()
	}
}
