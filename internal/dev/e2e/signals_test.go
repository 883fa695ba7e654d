package e2e

import (
	"encoding/json"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestTheLastNodeStopsCleanlyAndLogsJSON(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "--log-format", "json")
	c.settleAt(1)
	require.NoError(t, c.Nodes[0].Terminate(rigtest.Deadline(t)))
	var messages []string
	for line := range strings.Lines(c.Nodes[0].Output()) {
		var record struct{ Msg string }
		require.NoError(t, json.Unmarshal([]byte(line), &record), line)
		messages = append(messages, record.Msg)
	}
	assert.Subset(t, messages, []string{"listening", "cluster founded"})
}

func TestASecondSignalStopsAHandoverThatCannotFinish(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(2)
	// The older of two nodes is the only voter.
	c.Nodes[0].Kill()
	stuck := c.Nodes[1]
	require.NoError(t, stuck.Signal(syscall.SIGTERM))
	awaitOutput(t, stuck.Process, "handing over")
	require.NoError(t, stuck.Signal(os.Interrupt))
	assert.Equal(t, 1, awaitExit(t, stuck.Process))
	assert.Contains(t, stuck.Output(), "second signal")
}
