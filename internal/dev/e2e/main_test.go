package e2e

import (
	"context"
	"fmt"
	"os"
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
	interval = 20 * time.Millisecond
	// logLines is how much of each process's log a failed test shows.
	logLines = 60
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
	dir, err := os.MkdirTemp("", "hashmask-e2e")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "hashmask")
	if err := rig.Build("../../..", binary); err != nil {
		return err
	}
	m.Run()
	return nil
}

// program returns the binary's path, and shows its sources to the test cache.
func program(t *testing.T) string {
	_, err := os.ReadDir("../../../cmd/hashmask")
	require.NoError(t, err)
	return binary
}

func deadline(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

func await(t *testing.T, check func(ctx context.Context) error) {
	t.Helper()
	ctx := deadline(t)
	require.NoError(t, rig.Poll(ctx, interval, func() error { return check(ctx) }))
}

func awaitOutput(t *testing.T, p *rig.Process, text string) {
	t.Helper()
	await(t, func(context.Context) error {
		if !strings.Contains(p.Output(), text) {
			return fmt.Errorf("%v has not printed %q", p, text)
		}
		return nil
	})
}

func awaitExit(t *testing.T, p *rig.Process) int {
	t.Helper()
	code, err := p.Wait(deadline(t))
	require.NoError(t, err)
	return code
}

// run runs a command line, requires an exit code, and returns the output.
func run(t *testing.T, wantCode int, argv ...string) string {
	t.Helper()
	output, code, err := rig.Run(deadline(t), argv...)
	require.NoError(t, err, output)
	require.Equal(t, wantCode, code, "%v printed:\n%s", argv, output)
	return output
}

// inspect looks at what ended processes printed.
func inspect(t *testing.T, processes ...*rig.Process) {
	for _, p := range processes {
		assert.NoError(t, p.Alarm())
	}
	if !t.Failed() {
		return
	}
	for _, p := range processes {
		t.Logf("%v:\n%s", p, p.LastLines(logLines))
	}
}

// cluster is a rig.Cluster whose errors fail the test.
type cluster struct {
	rig.Cluster
	t *testing.T
}

func newCluster(t *testing.T, flags ...string) *cluster {
	c := &cluster{Cluster: rig.Cluster{Program: []string{program(t)}, Flags: flags}, t: t}
	t.Cleanup(func() {
		c.Close()
		var processes []*rig.Process
		for _, node := range c.Nodes {
			processes = append(processes, node.Process)
		}
		inspect(t, processes...)
	})
	return c
}

func (c *cluster) must(node *rig.Node, err error) *rig.Node {
	c.t.Helper()
	require.NoError(c.t, err)
	return node
}

// settleAt starts nodes until size are running, and waits for them to settle.
func (c *cluster) settleAt(size int) *admin.Status {
	c.t.Helper()
	status, err := c.Grow(deadline(c.t), size)
	require.NoError(c.t, err)
	require.Len(c.t, status.Members, size)
	return status
}

// awaitVoters waits until the cluster can lose any one node.
func (c *cluster) awaitVoters(count int) (status *admin.Status) {
	c.t.Helper()
	await(c.t, func(ctx context.Context) (err error) {
		if status, err = c.Settle(ctx); err != nil {
			return err
		}
		voters := slices.DeleteFunc(slices.Clone(status.Members), func(m admin.Member) bool { return !m.Voter })
		if len(voters) != count {
			return fmt.Errorf("there are not %d voters: %+v", count, status.Members)
		}
		return nil
	})
	return status
}

func (c *cluster) connect() *client.Client {
	c.t.Helper()
	connected, err := client.Connect(deadline(c.t), client.Options{Addresses: c.Addresses(), Timeout: patience / 3})
	require.NoError(c.t, err)
	c.t.Cleanup(func() { assert.NoError(c.t, connected.Close()) })
	return connected
}
