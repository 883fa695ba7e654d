package e2e

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func onOldAndNewAddresses(t *testing.T, test func(t *testing.T, elsewhere bool)) {
	t.Parallel()
	for name, elsewhere := range map[string]bool{"same addresses": false, "other addresses": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, elsewhere)
		})
	}
}

func TestKillingEveryNodeLosesNoSyncedWrite(t *testing.T) {
	onOldAndNewAddresses(t, func(t *testing.T, elsewhere bool) {
		c := newDiskCluster(t, "--durability", "synced")
		before := c.growTo(3)
		writer := c.connect()
		var acknowledged sync.Map
		ctx, cancel := context.WithCancel(t.Context())
		var group sync.WaitGroup
		defer group.Wait()
		defer cancel()
		for id := range writers {
			group.Go(func() {
				for n := 0; n < writerOperations && ctx.Err() == nil; n++ {
					if key := fmt.Sprint(id, ".", n); writer.Set(ctx, key, []byte(key)) == nil {
						acknowledged.Store(key, true)
					}
				}
			})
		}
		require.Eventually(t, func() bool {
			_, done := acknowledged.Load("0.100")
			return done
		}, rigtest.Patience, rigtest.Interval)
		nodes := c.stopAll(syscall.SIGKILL, -1)
		cancel()
		group.Wait()

		c.restartAll(nodes, elsewhere)
		assert.Equal(t, memberIDs(before), memberIDs(c.awaitVoters(3)))
		reader := c.connect()
		for key := range acknowledged.Range {
			value, err := reader.Get(t.Context(), key.(string))
			require.NoError(t, err, key)
			require.Equal(t, key, string(value))
		}
	})
}

func TestStoppingEveryNodeKeepsEveryWriteAndLifetime(t *testing.T) {
	onOldAndNewAddresses(t, func(t *testing.T, elsewhere bool) {
		c := newDiskCluster(t)
		before, keys := c.growTo(3), stock{keys: 500, size: 10}
		do := c.command
		const life, brief = time.Hour, time.Second
		do("HSET", "hash", "field", "value")
		setAfter := time.Now()
		do("SET", "lasting", "value", "EX", fmt.Sprint(life.Seconds()))
		setBefore := time.Now()
		keys.write(c.cluster)
		do("SET", "brief", "value", "EX", fmt.Sprint(brief.Seconds()))
		nodes := c.stopAll(syscall.SIGTERM, 0)
		time.Sleep(brief)

		c.restartAll(nodes, elsewhere)
		assert.Equal(t, memberIDs(before), memberIDs(c.awaitVoters(3)))
		keys.verify(c.cluster)
		assert.Equal(t, "value", string(do("HGET", "hash", "field").Bytes))
		assert.Equal(t, resp.Null, do("GET", "brief").Type)
		least := time.Since(setBefore)
		lived := life - time.Duration(do("PTTL", "lasting").Int)*time.Millisecond
		assert.LessOrEqual(t, lived, time.Since(setAfter)+time.Millisecond, "its life was shortened")
		assert.Greater(t, lived, least-brief, "the stop did not count")
	})
}

func TestRestartingOneNodeUnderWritersLosesNothing(t *testing.T) {
	t.Parallel()
	c := newDiskCluster(t)
	before := c.growTo(3)
	load := c.startWorkload()
	for i, stop := range []func(*rig.Node){
		func(n *rig.Node) { n.Kill() },
		func(n *rig.Node) { require.NoError(t, n.Terminate(rigtest.Deadline(t))) },
		func(n *rig.Node) { n.Kill() },
	} {
		stop(c.Nodes[i])
		// The last is back before anyone misses it.
		if i < 2 {
			load.awaitWrites()
		}
		c.restart(c.Nodes[i])
		assert.Equal(t, memberIDs(before), memberIDs(c.awaitVoters(3)))
		load.awaitWrites()
	}
	load.verify()
}

func TestDevKeepsItsDataInADirectory(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for _, command := range [][]string{{"set", "greeting", "hello"}, {"get", "greeting"}} {
		port, err := rig.FreePorts(3)
		require.NoError(t, err)
		dev, err := rig.Start(rigtest.Program(t), "dev", "--port", strconv.Itoa(port), "--data", dir)
		require.NoError(t, err)
		t.Cleanup(func() {
			dev.Kill()
			rigtest.Inspect(t, dev)
		})
		awaitOutput(t, dev, "keeps its data")
		output := rigtest.Run(t, 0, append([]string{rigtest.Program(t), "--addr", rig.Loopback(port)}, command...)...)
		if command[0] == "get" {
			assert.Contains(t, output, "hello")
		}
		require.NoError(t, dev.Signal(os.Interrupt))
		assert.Zero(t, awaitExit(t, dev))
	}
}
