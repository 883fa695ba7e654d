package e2e

import (
	"context"
	"net/http"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestARollingRestartShowsClientsNoError(t *testing.T) {
	t.Parallel()
	const size = 3
	c := newDiskCluster(t)
	ports, err := rig.FreePorts(size)
	require.NoError(t, err)
	flags := func(i int) []string {
		return []string{"--data", filepath.Join(c.root, strconv.Itoa(i)), "--http", rig.Loopback(ports + i)}
	}
	awaitReady := func(i int) {
		rigtest.Await(t, func(ctx context.Context) error {
			_, err := rig.Fetch(ctx, http.DefaultClient, "http://"+rig.Loopback(ports+i)+"/readyz")
			return err
		})
	}
	for i := range size {
		c.must(c.Add(flags(i)...))
	}
	c.awaitVoters(size)

	load := c.startWorkload()
	// Nothing but /readyz says when to go on. The second pass meets what the first left unbalanced.
	for turn, i := range []int{0, 1, 2, 2, 1, 0} {
		old := c.Nodes[i]
		require.NoError(t, old.Terminate(rigtest.Deadline(t)), "turn %d", turn)
		c.must(c.StartAt(old.Address, flags(i)...))
		last := len(c.Nodes) - 1
		c.Nodes[i], c.Nodes[last] = c.Nodes[last], old
		awaitReady(i)
	}
	load.verify()
	assert.Empty(t, load.errors)
}
