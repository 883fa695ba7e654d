package e2e

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// One waiter on each path, all on one key, while its primary is killed and then stopped.
func TestWaitersOutlastAFailoverAndAMove(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	port, err := rig.FreePorts(1)
	require.NoError(t, err)
	front := c.must(c.Add("--listen-standalone", rig.Loopback(port)))
	c.settleAt(4)
	c.awaitVoters(3)
	connected, ctx := c.connect(), t.Context()
	primaryOf := func(key string) *rig.Node {
		return c.Running()[slices.IndexFunc(c.Running(), func(n *rig.Node) bool { return n.Address == connected.Locate(key)[0] })]
	}
	awaitBlocked := func(n *rig.Node, count int) {
		rigtest.Await(t, func(ctx context.Context) error {
			info, err := connected.DoOn(ctx, n.Address, "INFO", "clients").Text()
			if err == nil && !strings.Contains(info, fmt.Sprintf("blocked_clients:%d\r", count)) {
				err = fmt.Errorf("%s says %q", n.Address, info)
			}
			return err
		})
	}

	for _, round := range []string{"failover", "move"} {
		key := round
		for primaryOf(key) == front {
			key += "+"
		}
		primary := primaryOf(key)
		standalone, direct := dial(t, rig.Loopback(port)), dial(t, primary.Address)
		exchange(t, standalone, "BLPOP "+key+" 0\r\nPING\r\n", "")
		exchange(t, direct, "BLPOP "+key+" 0\r\n", "")
		call := connected.Go(ctx, "BLPOP", key, 0)
		awaitBlocked(front, 1)
		awaitBlocked(primary, 2)

		if round == "failover" {
			primary.Kill()
			c.must(c.JoinAt(primary.Address))
			c.awaitVoters(3)
		} else {
			require.NoError(t, primary.Terminate(rigtest.Deadline(t)))
			exchange(t, direct, "", "-MOVED ")
		}
		_, err = connected.List(key).Push(ctx, client.Right, []byte("job"), []byte("job"), []byte("left"))
		require.NoError(t, err)
		exchange(t, standalone, "", fmt.Sprintf("*2\r\n$%d\r\n%s\r\n$3\r\njob\r\n+PONG\r\n", len(key), key))
		popped, err := call.Reply().Strings()
		require.NoError(t, err)
		require.Equal(t, []string{key, "job"}, popped)
		rest, err := connected.List(key).Range(ctx, 0, -1)
		require.NoError(t, err)
		require.Equal(t, [][]byte{[]byte("left")}, rest)
	}

	last := dial(t, rig.Loopback(port))
	exchange(t, last, "BLPOP empty 0\r\n", "")
	awaitBlocked(front, 1)
	require.NoError(t, front.Terminate(rigtest.Deadline(t)))
	exchange(t, last, "", "-TRYAGAIN This node is shutting down\r\n")
}
