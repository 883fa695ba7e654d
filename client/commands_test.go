package client_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
)

// is returns a check that a call gave a value.
func is[T any](t *testing.T, want T) func(T, error) {
	return func(got T, err error) {
		t.Helper()
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func errOf[T any](_ T, err error) error { return err }

func requireCode(t *testing.T, code string, err error) {
	t.Helper()
	var refusal *client.ServerError
	require.ErrorAs(t, err, &refusal)
	require.Equal(t, code, refusal.Code)
}

func TestAnyCommandAndItsReply(t *testing.T) {
	t.Parallel()
	c, ctx := clustertest.New(t, 3).Client(), t.Context()
	type name string
	is(t, int64(5))(c.Do(ctx, "hset", name("h"), "int", -1, "uint", uint64(math.MaxUint64), "float", float32(0.1), "bytes", []byte{0}, "text", netip.IPv6Loopback()).Int())
	is(t, map[string]string{"int": "-1", "uint": "18446744073709551615", "float": "0.1", "bytes": "\x00", "text": "::1"})(c.Do(ctx, "HGETALL", "h").Map())
	is(t, 0.1)(c.Do(ctx, "HGET", "h", "float").Float())
	is(t, int64(-1))(c.Do(ctx, "HGET", "h", "int").Int())
	is(t, "5")(c.Do(ctx, "HLEN", "h").Text())
	is(t, "PONG")(c.Do(ctx, "PING").Text())
	is(t, true)(c.WithDurability(client.Synced).SetIfAbsent(ctx, "k", nil))
	is(t, false)(c.SetIfAbsent(ctx, "k", nil))

	null := c.Do(ctx, "GET", "none")
	require.NoError(t, null.Err())
	require.ErrorIs(t, errOf(null.Int()), client.ErrNotFound)
	require.ErrorIs(t, errOf(c.Do(ctx, "HMGET", "h", "int", "none").Strings()), client.ErrNotFound)
	require.ErrorContains(t, errOf(c.Do(ctx, "HGET", "h", "uint").Int()), "is not an integer")
	require.ErrorContains(t, errOf(c.Do(ctx, "HKEYS", "h").Map()), "not pairs")
	requireCode(t, "WRONGTYPE", errOf(c.Get(ctx, "h")))
	requireCode(t, "CROSSSLOT", c.Do(ctx, "MSET", "a", 1, "b", 2).Err())
	for _, bad := range []client.Command{{}, {"SET", "k", nil}, {"SET", "k", true}, {"SET", "k", (*time.Time)(nil)}, {"EXPIRE", "k", time.Hour}, {"NOSUCH", "k"}, {"DBSIZE"}} {
		require.ErrorContains(t, c.Do(ctx, bad...).Err(), "invalid request", bad)
		require.ErrorContains(t, c.Go(ctx, bad...).Reply().Err(), "invalid request", bad)
	}

	replies, err := c.Transaction(ctx, client.Command{"INCR", "{h}n"}, client.Command{"INCR", "h"}, client.Command{"GET", "{h}n"}).Array()
	require.NoError(t, err)
	requireCode(t, "WRONGTYPE", replies[1].Err())
	is(t, "1")(replies[2].Text())
	requireCode(t, "EXECABORT", c.Transaction(ctx, client.Command{"INCR", "{h}n"}, client.Command{"INCR"}).Err())
	is(t, []byte("1"))(c.Get(ctx, "{h}n"))
}

func TestAPipelineKeepsItsOrderThroughACrash(t *testing.T) {
	t.Parallel()
	cluster := clustertest.New(t, 3)
	const keys, rounds = 40, 60
	var commands []client.Command
	for range rounds {
		for key := range keys {
			commands = append(commands, client.Command{"INCR", key}, client.Command{"INCR", key}, client.Command{"GET", key})
		}
	}
	cluster.Nodes()[0].Close()
	c := connect(t, cluster.Addresses()...)
	replies := c.Pipeline(t.Context(), append(commands, client.Command{"NOSUCH"}, client.Command{"PING"})...)
	for i, reply := range replies[:len(commands)] {
		is(t, int64(i/(3*keys)*2+min(i%3+1, 2)))(reply.Int())
	}
	require.Error(t, replies[len(commands)].Err())
	is(t, "PONG")(replies[len(commands)+1].Text())

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := c.Pipeline(ctx, commands[0])[0].Err()
	require.ErrorIs(t, err, context.Canceled)
	require.ErrorIs(t, err, client.ErrUnavailable)
}

func TestAsynchronousCallsTakeNoGoroutineAndAreDrained(t *testing.T) {
	c := clustertest.New(t, 1).Client()
	var calls []*client.Call
	before := runtime.NumGoroutine()
	for range 5000 {
		calls = append(calls, c.Go(t.Context(), "INCR", "n"))
	}
	assert.Less(t, runtime.NumGoroutine(), before+100)
	require.NoError(t, c.Close())
	for i, call := range calls {
		select {
		case <-call.Done():
			is(t, int64(i+1))(call.Reply().Int())
		default:
			t.Fatal("Close left a call unfinished")
		}
	}
	require.ErrorIs(t, c.Go(t.Context(), "PING").Reply().Err(), client.ErrClosed)
	require.ErrorIs(t, c.Pipeline(t.Context(), client.Command{"PING"})[0].Err(), client.ErrClosed)
}

func TestNodesFollowsAChangingMap(t *testing.T) {
	t.Parallel()
	cluster := clustertest.New(t, 3)
	c, ctx := cluster.Client(), t.Context()
	for n := range 100 {
		require.NoError(t, c.Set(ctx, fmt.Sprint(n), nil))
	}
	var total int64
	for node := range c.Nodes() {
		size, err := c.DoOn(ctx, node.Address, "DBSIZE").Int()
		require.NoError(t, err)
		total += size
	}
	require.EqualValues(t, 100, total)
	owners := c.Locate("7")
	require.NoError(t, c.DoOn(ctx, owners[0], "GET", "7").Err())
	require.ErrorContains(t, c.DoOn(ctx, owners[1], "GET", "7").Err(), "redirected to "+owners[0])

	var visited []string
	for node := range c.Nodes() {
		if visited = append(visited, node.Address); len(visited) > 1 {
			continue
		}
		leaver := cluster.Nodes()[(slices.Index(cluster.Addresses(), node.Address)+1)%3]
		require.NoError(t, leaver.Shutdown(ctx))
		joiner, err := cluster.Add(ctx)
		require.NoError(t, err)
		require.Eventually(t, func() bool {
			return slices.ContainsFunc(slices.Collect(c.Nodes()), func(n client.Node) bool { return n.Address == joiner.Address() })
		}, patience, time.Millisecond)
	}
	require.ElementsMatch(t, cluster.Addresses(), visited)
}

func TestHashedItems(t *testing.T) {
	t.Parallel()
	c, ctx := clustertest.New(t, 2).Client(), t.Context()
	items, users := c.Hashed(), c.HashedMap("users")
	require.NoError(t, items.SetInt(ctx, "k", -7))
	require.NoError(t, items.SetLong(ctx, "long", 1<<31))
	require.NoError(t, users.SetString(ctx, "k", "\x00é"))
	is(t, int32(-7))(items.GetInt(ctx, "k"))
	is(t, int64(1<<31))(items.GetLong(ctx, "long"))
	is(t, "\x00é")(users.GetString(ctx, "k"))
	is(t, client.ItemInt)(items.Type(ctx, "k"))
	is(t, client.ItemLong)(items.Type(ctx, "long"))
	is(t, client.ItemString)(users.Type(ctx, "k"))
	require.ErrorContains(t, errOf(items.GetInt(ctx, "long")), "does not fit")
	requireCode(t, "WRONGTYPE", errOf(items.GetString(ctx, "k")))
	require.ErrorIs(t, errOf(users.GetLong(ctx, "long")), client.ErrNotFound)
	require.ErrorIs(t, errOf(c.Get(ctx, "k")), client.ErrNotFound)

	require.ErrorContains(t, items.SetInt(ctx, "k", 0, client.WithTTL(math.MaxInt64)), "limit")
	require.NoError(t, items.SetInt(ctx, "k", 0, client.WithTTL(time.Nanosecond)))
	require.Eventually(t, func() bool { return errors.Is(errOf(items.Type(ctx, "k")), client.ErrNotFound) }, patience, 20*time.Millisecond)
}
