package rigtest

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

// NewCluster returns a cluster with no node yet. When the test ends, its nodes are killed and inspected.
func NewCluster(t testing.TB, program string, flags ...string) *rig.Cluster {
	c := &rig.Cluster{Program: []string{program}, Flags: flags}
	t.Cleanup(func() {
		c.Close()
		var processes []*rig.Process
		for _, node := range c.Nodes {
			processes = append(processes, node.Process)
		}
		Inspect(t, processes...)
	})
	return c
}

// Connect returns a client that is closed when the test ends.
func Connect(t testing.TB, addresses ...string) *client.Client {
	t.Helper()
	c, err := client.Connect(Deadline(t), client.Options{Addresses: addresses, Timeout: Patience / 3})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, c.Close()) })
	return c
}
