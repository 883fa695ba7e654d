package e2e

import (
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

const (
	writers          = 8
	writerOperations = 100_000
	buckets          = rig.Buckets
)

// workload is a rig.Workload whose errors fail the test.
type workload struct {
	cluster *cluster
	load    *rig.Workload
	// errors is set by verify.
	errors []error
}

func (c *cluster) startWorkload() *workload {
	w := &workload{cluster: c, load: rig.StartWorkload(c.connect(), c.connect(), c.connect())}
	c.t.Cleanup(w.load.Stop)
	w.awaitWrites()
	return w
}

func (w *workload) awaitWrites() {
	t := w.cluster.t
	t.Helper()
	require.NoError(t, w.load.AwaitWrites(rigtest.Deadline(t)))
}

// verify stops the writers, reads every key with a new client, and judges the history.
func (w *workload) verify() {
	t := w.cluster.t
	t.Helper()
	w.awaitWrites()
	summary, err := w.load.Verify(w.cluster.connect(), rigtest.Patience)
	assert.NoError(t, err)
	t.Log(summary)
	w.errors = w.load.Failures()
}
