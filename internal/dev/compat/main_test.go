package compat

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/dev/e2e/rig"

	// With this, a change to the node makes Go's test cache run the tests again.
	_ "github.com/hashmask-kv/hashmask/node"
)

const (
	// patience bounds each wait.
	patience = time.Minute
	interval = 50 * time.Millisecond
)

// binary is the program under test.
var binary string

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) error {
	dir, err := os.MkdirTemp("", "hashmask-compat")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "hashmask")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", binary, "../../../cmd/hashmask").CombinedOutput(); err != nil {
		return fmt.Errorf("building hashmask: %w\n%s", err, output)
	}
	m.Run()
	return nil
}

func deadline(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// startCluster returns three settled nodes.
func startCluster(t testing.TB) *rig.Cluster {
	c := &rig.Cluster{Program: []string{binary}}
	t.Cleanup(func() {
		c.Close()
		for _, node := range c.Nodes {
			assert.NotContains(t, node.Output(), "panic:")
			if t.Failed() {
				t.Logf("%v:\n%s", node, lastLines(node.Output(), 20))
			}
		}
	})
	grow(t, c, 3)
	return c
}

// grow returns once the cluster has a size, has settled, and can lose any one node.
func grow(t testing.TB, c *rig.Cluster, size int) {
	ctx := deadline(t)
	_, err := c.Grow(ctx, size)
	require.NoError(t, err)
	require.NoError(t, rig.Poll(ctx, interval, func() error {
		status, err := c.Settle(ctx)
		if err == nil && len(slices.DeleteFunc(status.Members, func(m admin.Member) bool { return !m.Voter })) < 3 {
			err = fmt.Errorf("%s sees fewer than three voters", status.Self)
		}
		return err
	}))
}

func connect(t testing.TB, c *rig.Cluster) *client.Client {
	connected, err := client.Connect(deadline(t), client.Options{Addresses: c.Addresses(), Timeout: patience / 3})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, connected.Close()) })
	return connected
}

// run requires a command line to succeed, and returns its output.
func run(t testing.TB, input string, argv ...string) string {
	t.Helper()
	cmd := exec.CommandContext(deadline(t), argv[0], argv[1:]...)
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	require.NoError(t, err, "%v printed:\n%s", argv, output)
	return string(output)
}

func lastLines(text string, count int) string {
	lines := strings.Split(text, "\n")
	return strings.Join(lines[max(0, len(lines)-count):], "\n")
}
