package client_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/node"
)

const patience = 30 * time.Second

func startCluster(t *testing.T, size int) (nodes []*node.Node) {
	config := node.Config{Listen: "127.0.0.1:0", Memory: true}
	for range size {
		n, err := node.Start(config)
		require.NoError(t, err)
		t.Cleanup(n.Close)
		nodes = append(nodes, n)
		config.Join = []string{nodes[0].Address()}
	}
	require.Eventually(t, func() bool {
		status := nodes[0].Status()
		return status != nil && status.Settled && len(status.Members) == size
	}, patience, 10*time.Millisecond)
	return nodes
}

func TestCallsOnKeys(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t, 3)
	c, ctx := connect(t, unusedAddress(t), nodes[2].Address()), t.Context()

	for key, value := range map[string][]byte{"": {}, "a\r\n\x00b": []byte("\r\n\xff"), "large": bytes.Repeat([]byte("v"), 3<<20)} {
		_, err := c.Get(ctx, key)
		require.ErrorIs(t, err, client.ErrNotFound)
		require.NoError(t, c.Set(ctx, key, value))
		got, err := c.Get(ctx, key)
		require.NoError(t, err)
		require.True(t, bytes.Equal(value, got), "%q", key)
		for _, want := range []bool{true, false} {
			existed, err := c.Delete(ctx, key)
			require.NoError(t, err)
			require.Equal(t, want, existed)
		}
	}

	sum, err := c.Increment(ctx, "n", -7)
	require.NoError(t, err)
	require.EqualValues(t, -7, sum)
	for _, want := range []bool{true, false} {
		swapped, err := c.CompareAndSet(ctx, "n", []byte("-7"), []byte("text"))
		require.NoError(t, err)
		require.Equal(t, want, swapped)
	}
	_, err = c.Increment(ctx, "n", 1)
	require.ErrorContains(t, err, "not an integer")
	require.NotErrorIs(t, err, client.ErrOutcomeUnknown)

	require.NoError(t, c.Set(ctx, "n", nil, client.WithTTL(time.Nanosecond)))
	require.Eventually(t, func() bool {
		_, err := c.Get(ctx, "n")
		return errors.Is(err, client.ErrNotFound)
	}, patience, time.Millisecond)

	answer, err := c.Admin(ctx, nodes[1].Address(), admin.Request{Op: admin.OpStatus})
	require.NoError(t, err)
	require.Equal(t, nodes[1].Status().Self, answer.Status.Self)
}

// countThrough increments counters all over the cluster before, during and
// after an event, checks them, and returns how many increments ended unknown.
func countThrough(t *testing.T, c *client.Client, event func()) int64 {
	const counters, roundsAround = 32, 20
	var started, finished sync.WaitGroup
	var over atomic.Bool
	var allUnknown atomic.Int64
	started.Add(counters)
	for i := range counters {
		finished.Go(func() {
			key, applied, unknown := fmt.Sprint("counter", i), int64(0), int64(0)
			for round, after := 1, 0; after < roundsAround; round++ {
				sum, err := c.Increment(t.Context(), key, 1)
				if errors.Is(err, client.ErrOutcomeUnknown) {
					unknown++
				} else if applied++; assert.NoError(t, err) {
					assert.True(t, applied <= sum && sum <= applied+unknown, "%s is %d after %d increments and %d unknown", key, sum, applied, unknown)
				}
				if round == roundsAround {
					started.Done()
				}
				if over.Load() {
					after++
				}
			}
			allUnknown.Add(unknown)
		})
	}
	started.Wait()
	event()
	over.Store(true)
	finished.Wait()
	return allUnknown.Load()
}

func TestNoIncrementIsLostOrDoubledInACrash(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t, 3)
	countThrough(t, connect(t, nodes[0].Address()), nodes[0].Close)
}

func TestAShutdownCostsNoCall(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t, 3)
	require.Zero(t, countThrough(t, connect(t, nodes[0].Address()), func() {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		assert.NoError(t, nodes[0].Shutdown(ctx))
	}))
}
