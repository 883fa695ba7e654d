package e2e

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestMain(m *testing.M) { rigtest.Main(m) }

func awaitOutput(t *testing.T, p *rig.Process, text string) {
	t.Helper()
	require.NoError(t, p.AwaitOutput(rigtest.Deadline(t), text))
}

func awaitExit(t *testing.T, p *rig.Process) int {
	t.Helper()
	code, err := p.Wait(rigtest.Deadline(t))
	require.NoError(t, err)
	return code
}

// cluster is a rig.Cluster whose errors fail the test.
type cluster struct {
	*rig.Cluster
	t *testing.T
}

func newCluster(t *testing.T, flags ...string) *cluster {
	return &cluster{Cluster: rigtest.NewCluster(t, rigtest.Program(t), flags...), t: t}
}

func (c *cluster) must(node *rig.Node, err error) *rig.Node {
	c.t.Helper()
	require.NoError(c.t, err)
	return node
}

// settleAt starts nodes until size are running, and waits for them to settle.
func (c *cluster) settleAt(size int) *admin.Status {
	c.t.Helper()
	status, err := c.Grow(rigtest.Deadline(c.t), size)
	require.NoError(c.t, err)
	require.Len(c.t, status.Members, size)
	return status
}

// awaitVoters waits until the cluster can lose any one node.
func (c *cluster) awaitVoters(count int) *admin.Status {
	c.t.Helper()
	status, err := c.SettleVoters(rigtest.Deadline(c.t), count)
	require.NoError(c.t, err)
	return status
}

func (c *cluster) connect() *client.Client {
	c.t.Helper()
	return rigtest.Connect(c.t, c.Addresses()...)
}
