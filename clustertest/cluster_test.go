package clustertest_test

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
	"github.com/hashmask-kv/hashmask/node"
)

func Example() {
	// In a test, clustertest.New(t, 3) does this and cleans up.
	ctx := context.Background()
	cluster, err := clustertest.Start(ctx, clustertest.Config{Nodes: 3})
	if err != nil {
		panic(err)
	}
	defer cluster.Close()

	c := cluster.Client()
	fmt.Println(c.Increment(ctx, "visits", 1))
	for _, n := range cluster.Nodes() {
		if n.Address() == c.Locate("visits")[0] {
			n.Close() // The key's primary crashes.
			break
		}
	}
	fmt.Println(c.Increment(ctx, "visits", 1))
	// Output:
	// 1 <nil>
	// 2 <nil>
}

func TestAClusterOnDiskGrows(t *testing.T) {
	t.Parallel()
	ctx, dir := t.Context(), t.TempDir()
	cluster, err := clustertest.Start(ctx, clustertest.Config{Nodes: 1, Node: node.Config{Data: dir}})
	require.NoError(t, err)
	defer cluster.Close()
	require.NoError(t, cluster.Client().Set(ctx, "k", []byte("v")))

	joiner, err := cluster.Add(ctx)
	require.NoError(t, err)
	require.DirExists(t, filepath.Join(dir, "node1"))
	require.Len(t, joiner.Status().Members, 2)
	c, err := joiner.Connect(ctx, client.Options{})
	require.NoError(t, err)
	defer c.Close()
	value, err := c.Get(ctx, "k")
	require.NoError(t, err)
	require.Equal(t, "v", string(value))

	cluster.Close()
	require.Empty(t, cluster.Addresses())
	_, err = cluster.Add(ctx)
	require.ErrorContains(t, err, "has stopped")
}

func TestAStartThatFailsSaysWhy(t *testing.T) {
	t.Parallel()
	_, err := clustertest.Start(t.Context(), clustertest.Config{Nodes: -1})
	require.ErrorContains(t, err, "-1 nodes")
	_, err = clustertest.Start(t.Context(), clustertest.Config{Node: node.Config{Placement: "anyhow"}})
	require.ErrorContains(t, err, "anyhow")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = clustertest.Start(ctx, clustertest.Config{})
	require.ErrorIs(t, err, context.Canceled)
}
