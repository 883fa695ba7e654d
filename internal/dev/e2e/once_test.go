package e2e

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// killPrimaryOf kills the node that serves a name, starts another in its place,
// and returns when the cluster can lose a node again.
func (c *cluster) killPrimaryOf(connected *client.Client, name string) {
	address, running := connected.Locate(name)[0], c.Running()
	running[slices.IndexFunc(running, func(n *rig.Node) bool { return n.Address == address })].Kill()
	c.must(c.JoinAt(address))
	c.awaitVoters(3)
}

// repeatUntil calls step on some goroutines until the returned function is called.
func repeatUntil(t *testing.T, goroutines int, step func(i int)) (stop func()) {
	var stopped atomic.Bool
	var running sync.WaitGroup
	for i := range goroutines {
		running.Go(func() {
			for !stopped.Load() {
				step(i)
				time.Sleep(time.Millisecond)
			}
		})
	}
	stop = func() { stopped.Store(true); running.Wait() }
	t.Cleanup(stop)
	return stop
}

func TestCountersAreExactThroughKills(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(3)
	c.awaitVoters(3)
	clients := []*client.Client{c.connect(), c.connect()}

	const counters = 8
	var mu sync.Mutex
	var sums [counters][]int64
	stop := repeatUntil(t, 4*counters, func(i int) {
		counter := i / 4
		sum, err := clients[i%2].Increment(t.Context(), fmt.Sprint("counter", counter), 1)
		mu.Lock()
		defer mu.Unlock()
		// The timeout outlasts a failover, so no increment may end unknown.
		if assert.NoError(t, err) {
			sums[counter] = append(sums[counter], sum)
		}
	})
	for kill := range 3 {
		c.killPrimaryOf(clients[0], fmt.Sprint("counter", kill))
	}
	stop()

	for counter, got := range sums {
		value, err := clients[0].Get(rigtest.Deadline(t), fmt.Sprint("counter", counter))
		require.NoError(t, err)
		require.Equal(t, strconv.Itoa(len(got)), string(value), "the counter is the number of increments that succeeded")
		slices.Sort(got)
		for i, sum := range got {
			require.EqualValues(t, i+1, sum, "each increment got its own first result")
		}
	}
}

func TestLocksSurviveKills(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(3)
	c.awaitVoters(3)
	first, second, ctx := c.connect(), c.connect(), t.Context()
	// The braces put both locks on one primary.
	kept, err := first.Lock(ctx, "{a}kept", rigtest.Patience)
	require.NoError(t, err)

	var last, turns atomic.Uint64
	var held atomic.Bool
	stop := repeatUntil(t, 4, func(i int) {
		lock, err := []*client.Client{first, second}[i%2].Lock(ctx, "{a}contended", rigtest.Patience)
		if !assert.NoError(t, err) {
			return
		}
		assert.False(t, held.Swap(true), "two holders")
		assert.Less(t, last.Swap(lock.Token()), lock.Token(), "a token fell")
		time.Sleep(time.Millisecond)
		held.Store(false)
		assert.NoError(t, lock.Unlock(ctx))
		turns.Add(1)
	})
	awaitTurns := func() {
		target := turns.Load() + 20
		rigtest.Await(t, func(context.Context) error {
			if turns.Load() < target {
				return errors.New("the lock does not change hands")
			}
			return nil
		})
	}
	for range 2 {
		awaitTurns()
		c.killPrimaryOf(first, "{a}")
	}
	awaitTurns()
	stop()

	_, err = second.TryLock(ctx, "{a}kept", rigtest.Patience)
	require.ErrorIs(t, err, client.ErrLockBusy)
	require.NoError(t, kept.Unlock(ctx))
	next, err := second.TryLock(ctx, "{a}kept", rigtest.Patience)
	require.NoError(t, err)
	require.Greater(t, next.Token(), kept.Token())
}
