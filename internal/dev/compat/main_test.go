package compat

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestMain(m *testing.M) { rigtest.Main(m) }

// startCluster returns three settled nodes.
func startCluster(t testing.TB) *rig.Cluster {
	c := rigtest.NewCluster(t, rigtest.Program(t))
	grow(t, c, 3)
	return c
}

// grow returns once the cluster has a size, has settled, and can lose any one node.
func grow(t testing.TB, c *rig.Cluster, size int) {
	ctx := rigtest.Deadline(t)
	_, err := c.Grow(ctx, size)
	require.NoError(t, err)
	_, err = c.SettleVoters(ctx, 3)
	require.NoError(t, err)
}

// run requires a command line to succeed, and returns its output.
func run(t testing.TB, input string, argv ...string) string {
	t.Helper()
	cmd := exec.CommandContext(rigtest.Deadline(t), argv[0], argv[1:]...)
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%v printed:\n%s", argv, output)
	return string(output)
}

func lastLines(text string, count int) string {
	lines := strings.Split(text, "\n")
	return strings.Join(lines[max(0, len(lines)-count):], "\n")
}
