//go:build unix

package e2e

import (
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestOneCommandLineServesEveryNodeThroughRestarts(t *testing.T) {
	t.Parallel()
	first, err := rig.FreePorts(3)
	require.NoError(t, err)
	addresses := []string{rig.Loopback(first), rig.Loopback(first + 1), rig.Loopback(first + 2)}
	// The list has other names for the nodes than they advertise.
	c := newCluster(t, "--bootstrap", "--join", strings.ReplaceAll(strings.Join(addresses, ","), "127.0.0.1", "localhost"))
	founder := c.must(c.StartAt(addresses[0]))
	c.must(c.StartAt(addresses[2]))
	awaitOutput(t, founder.Process, "once all the others in --join say that they belong to none")
	c.must(c.StartAt(addresses[1]))
	before := c.awaitVoters(3)
	load := c.startWorkload()

	require.NoError(t, founder.Terminate(rigtest.Deadline(t)))
	founder = c.must(c.StartAt(addresses[0]))
	c.awaitVoters(3)
	load.awaitWrites()
	founder.Kill()
	c.must(c.StartAt(addresses[0]))
	assert.Equal(t, before.Cluster, c.awaitVoters(3).Cluster)
	load.verify()
}

func TestAStoppedFounderIsNotStartedAsATwin(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(3)
	first := c.Nodes[0]
	require.NoError(t, first.Terminate(rigtest.Deadline(t)))

	twin := c.must(c.StartAt(first.Address))
	assert.Equal(t, 1, awaitExit(t, twin.Process))
	assert.Contains(t, twin.Output(), "twin")

	rigtest.Run(t, 0, rigtest.Program(t), "leave", first.Address, "--addr", c.Nodes[1].Address)
	awaitOutput(t, c.must(c.StartAt(first.Address)).Process, "cluster founded")
}

func TestATwinStopsWhenPausedPeersWake(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(3)
	c.awaitVoters(3)
	first, others := c.Nodes[0], c.Nodes[1:3]
	for _, node := range others {
		require.NoError(t, node.Signal(syscall.SIGSTOP))
	}
	first.Kill()
	dir := t.TempDir()
	twin := c.must(c.StartAt(first.Address, "--data", dir))
	awaitOutput(t, twin.Process, "cluster founded")
	for _, node := range others {
		require.NoError(t, node.Signal(syscall.SIGCONT))
	}
	for range 2 {
		assert.Equal(t, 1, awaitExit(t, twin.Process))
		assert.Contains(t, twin.Output(), "is a twin: it was founded at")
		twin = c.must(c.StartAt(first.Address, "--data", dir))
	}
}

func TestAMemberTakesItsPlaceBackAfterAMistypedDirectory(t *testing.T) {
	t.Parallel()
	c, right := newCluster(t, "--copies", "1"), t.TempDir()
	c.must(c.Add("--data", t.TempDir()))
	c.must(c.Add("--data", t.TempDir()))
	member := c.must(c.Add("--data", right))
	c.awaitVoters(3)
	load := c.startWorkload()
	require.NoError(t, member.Terminate(rigtest.Deadline(t)))

	wrong := c.must(c.JoinAt(member.Address, "--data", t.TempDir()))
	awaitOutput(t, wrong.Process, "joined the cluster")
	require.NoError(t, wrong.Terminate(rigtest.Deadline(t)))

	c.must(c.JoinAt(member.Address, "--data", right))
	c.awaitVoters(3)
	load.verify()
}
