package e2e

import (
	"errors"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestGrowingToNineAndBackToThreeShowsClientsNoError(t *testing.T) {
	// Nothing fails here. The long lease keeps a starved process from looking dead.
	c := newCluster(t, "--lease", "2s")
	c.settleAt(1)
	load := c.startWorkload()
	settleAt := func(size, mask int) {
		t.Helper()
		status := c.settleAt(size)
		assert.Equal(t, mask, status.Mask, "with %d nodes", size)
		assertBalanced(t, status)
		load.awaitWrites()
	}
	settleAt(2, 0xF)
	settleAt(5, 0xF)
	settleAt(8, 0xF)
	settleAt(9, 0xFF)

	// The founder goes first, and with it the only address that the clients were given.
	for _, node := range c.Nodes[:3] {
		rigtest.Run(t, 0, rigtest.Program(t), "leave", node.Address, "--addr", c.Nodes[8].Address)
		require.NoError(t, node.Terminate(rigtest.Deadline(t)))
	}
	settleAt(6, 0xFF)

	require.NoError(t, c.Nodes[3].Terminate(rigtest.Deadline(t)))
	together := []*rig.Node{c.Nodes[4], c.Nodes[7]}
	for _, node := range together {
		require.NoError(t, node.Signal(syscall.SIGTERM))
	}
	for _, node := range together {
		assert.Zero(t, awaitExit(t, node.Process))
	}
	settleAt(3, 0xFF)

	load.verify()
	assert.NoError(t, errors.Join(load.errors[:min(len(load.errors), 20)]...))
}

func assertBalanced(t *testing.T, status *admin.Status) {
	t.Helper()
	var primaries, copies []int
	for _, member := range status.Members {
		primaries = append(primaries, member.Primaries)
		copies = append(copies, member.Primaries+member.Backups)
	}
	assert.LessOrEqual(t, slices.Max(primaries)-slices.Min(primaries), 1, "primaries: %v", primaries)
	assert.LessOrEqual(t, slices.Max(copies)-slices.Min(copies), 1, "copies: %v", copies)
}
