package e2e

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestKillingAPrimaryAndThenTheLeaderLosesNothing(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(3)
	before := c.awaitVoters(3)
	load := c.startWorkload()

	primary := c.Find(before, func(m admin.Member) bool { return m.Primaries > 0 && m.ID != before.Leader })
	require.NotNil(t, primary)
	old, err := primary.Status(rigtest.Deadline(t))
	require.NoError(t, err)
	primary.Kill()
	load.awaitWrites()

	c.must(c.JoinAt(primary.Address))
	after := c.awaitVoters(3)
	for _, member := range after.Members {
		assert.NotEqual(t, old.Self, member.ID, "the old self is still a member")
		assert.Positive(t, member.Primaries, member.Address)
	}
	load.awaitWrites()

	leader := c.Find(after, func(m admin.Member) bool { return m.ID == after.Leader })
	require.NotNil(t, leader)
	leader.Kill()
	load.verify()
}

func TestAWitnessLetsTwoNodesFailOverEitherWay(t *testing.T) {
	t.Parallel()
	for victim, name := range []string{"older", "younger"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCluster(t)
			c.settleAt(2)
			c.must(c.Add("--witness"))
			witness := c.awaitVoters(3).Members[2]
			assert.Equal(t, "witness", witness.Role)
			assert.Zero(t, witness.Primaries+witness.Backups)

			load := c.startWorkload()
			c.Nodes[victim].Kill()
			load.verify()
		})
	}
}

func TestAWipedFirstNodeRefusesToFoundATwin(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(3)
	before := c.awaitVoters(3)
	load := c.startWorkload()

	first := c.Nodes[0]
	first.Kill()
	// The long lease makes it listen for long enough on the busiest machine.
	twin := c.must(c.StartAt(first.Address, "--lease", "10s"))
	assert.Equal(t, 1, awaitExit(t, twin.Process))
	assert.Contains(t, twin.Output(), "--join")
	assert.NotContains(t, twin.Output(), "cluster founded")

	c.must(c.JoinAt(first.Address))
	assert.Equal(t, before.Cluster, c.settleAt(3).Cluster)
	load.verify()
}
