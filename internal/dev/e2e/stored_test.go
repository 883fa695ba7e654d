package e2e

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// diskCluster is a cluster whose nodes have data directories.
type diskCluster struct {
	*cluster
	root string
	data map[*rig.Node]string
}

func newDiskCluster(t *testing.T, flags ...string) *diskCluster {
	// The directories are removed after the nodes are gone.
	root := t.TempDir()
	return &diskCluster{cluster: newCluster(t, flags...), root: root, data: map[*rig.Node]string{}}
}

func (c *diskCluster) addOn(dir string) *rig.Node {
	node := c.must(c.Add("--data", dir))
	c.data[node] = dir
	return node
}

// growTo returns once the cluster can lose any one node, if it has three.
func (c *diskCluster) growTo(size int) *admin.Status {
	c.t.Helper()
	for len(c.Running()) < size {
		c.addOn(filepath.Join(c.root, strconv.Itoa(len(c.Nodes))))
	}
	return c.awaitVoters(1 + (size-1)/2*2)
}

// restart starts a node again where it was, and tells it nothing of the others.
func (c *diskCluster) restart(old *rig.Node) *rig.Node {
	node := c.must(c.StartAt(old.Address, "--data", c.data[old]))
	c.data[node] = c.data[old]
	return node
}

func (c *diskCluster) stopAll(signal os.Signal, wantCode int) []*rig.Node {
	c.t.Helper()
	nodes := c.Running()
	for _, node := range nodes {
		require.NoError(c.t, node.Signal(signal))
	}
	for _, node := range nodes {
		require.Equal(c.t, wantCode, awaitExit(c.t, node.Process))
	}
	return nodes
}

func (c *diskCluster) restartAll(nodes []*rig.Node, elsewhere bool) {
	for _, node := range nodes {
		if elsewhere {
			c.addOn(c.data[node])
		} else {
			c.restart(node)
		}
	}
}

func memberIDs(status *admin.Status) (ids []string) {
	for _, member := range status.Members {
		ids = append(ids, member.ID)
	}
	return ids
}

// stock is keys with known values, in every bucket.
type stock struct{ keys, size int }

func (s stock) entry(n int) (key string, value []byte) {
	return fmt.Sprint("stock", n), fmt.Appendf(nil, "%0*d", s.size, n)
}

func (s stock) each(t *testing.T, do func(key string, value []byte) error) {
	t.Helper()
	var group sync.WaitGroup
	for first := range writers {
		group.Go(func() {
			for n := first; n < s.keys; n += writers {
				if !assert.NoError(t, do(s.entry(n))) {
					return
				}
			}
		})
	}
	if group.Wait(); t.Failed() {
		t.FailNow()
	}
}

func (s stock) write(c *cluster) {
	c.t.Helper()
	writer := c.connect()
	s.each(c.t, func(key string, value []byte) error { return writer.Set(c.t.Context(), key, value) })
}

func (s stock) verify(c *cluster) {
	c.t.Helper()
	reader := c.connect()
	s.each(c.t, func(key string, want []byte) error {
		value, err := reader.Get(c.t.Context(), key)
		if err != nil || string(value) != string(want) {
			return fmt.Errorf("%s holds %.20q: %w", key, value, err)
		}
		return nil
	})
}

// command offers a Valkey command to each node, until one does not refuse it.
func (c *cluster) command(args ...string) (reply resp.Value) {
	c.t.Helper()
	rigtest.Await(c.t, func(context.Context) error {
		for _, address := range c.Addresses() {
			if reply = askOnce(c.t, address, args); reply.Type != resp.Error {
				return nil
			}
		}
		return fmt.Errorf("%v: %s", args, reply.Bytes)
	})
	return reply
}

func askOnce(t *testing.T, address string, args []string) resp.Value {
	conn, err := net.Dial("tcp", address)
	require.NoError(t, err)
	defer conn.Close()
	require.NoError(t, conn.SetDeadline(time.Now().Add(rigtest.Patience)))
	_, err = conn.Write(resp.AppendCommand(nil, args...))
	require.NoError(t, err)
	require.NoError(t, conn.(*net.TCPConn).CloseWrite())
	data, err := io.ReadAll(conn)
	require.NoError(t, err)
	reply, used, err := resp.ParseValue(data)
	require.NoError(t, err)
	require.Positive(t, used)
	return reply
}
