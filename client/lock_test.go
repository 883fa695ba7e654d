package client_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
)

func TestALockHasOneHolderAtATime(t *testing.T) {
	t.Parallel()
	c, ctx := clustertest.New(t, 2).Client(), t.Context()
	var holders atomic.Int32
	var last atomic.Uint64
	var running sync.WaitGroup
	for range 4 {
		running.Go(func() {
			for range 10 {
				lock, err := c.Lock(ctx, "door", time.Minute)
				if !assert.NoError(t, err) {
					return
				}
				assert.EqualValues(t, 1, holders.Add(1))
				assert.Less(t, last.Swap(lock.Token()), lock.Token())
				assert.ErrorIs(t, errOf(c.TryLock(ctx, "door", time.Minute)), client.ErrLockBusy)
				assert.NoError(t, lock.Err())
				holders.Add(-1)
				assert.NoError(t, lock.Unlock(ctx))
				assert.NoError(t, lock.Unlock(ctx))
				assert.Error(t, lock.Context().Err())
				assert.NotErrorIs(t, lock.Err(), client.ErrLockLost)
			}
		})
	}
	running.Wait()
	require.ErrorContains(t, errOf(c.Lock(ctx, "door", 0)), "lease")
}

func TestALockIsRenewedUntilTheClusterIsGone(t *testing.T) {
	t.Parallel()
	const lease = 3 * time.Second
	cluster := clustertest.New(t, 1)
	c := cluster.Client()
	lock, err := c.Lock(t.Context(), "door", lease)
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), lease+lease/4)
	defer cancel()
	require.ErrorIs(t, errOf(c.Lock(ctx, "door", lease)), context.DeadlineExceeded)
	require.NoError(t, lock.Err())

	cluster.Nodes()[0].Close()
	<-lock.Context().Done()
	require.ErrorIs(t, context.Cause(lock.Context()), client.ErrLockLost)
	require.ErrorIs(t, lock.Unlock(t.Context()), client.ErrLockLost)
}

func TestClosingLosesLocksAndEndsWaits(t *testing.T) {
	t.Parallel()
	cluster := clustertest.New(t, 1)
	c := connect(t, cluster.Addresses()...)
	lock, err := c.Lock(t.Context(), "door", time.Minute)
	require.NoError(t, err)
	waited := make(chan error)
	go func() { waited <- errOf(c.Lock(t.Context(), "door", time.Minute)) }()
	require.NoError(t, c.Do(t.Context(), "PING").Err())
	require.NoError(t, c.Close())
	require.ErrorIs(t, <-waited, client.ErrClosed)
	require.ErrorIs(t, lock.Err(), client.ErrLockLost)
	require.ErrorIs(t, lock.Unlock(t.Context()), client.ErrClosed)
	require.ErrorIs(t, errOf(cluster.Client().TryLock(t.Context(), "door", time.Minute)), client.ErrLockBusy, "the holder gets its lease to stop in")
}
