package client_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/routing"
)

func TestEachDatabaseHasItsOwnKeys(t *testing.T) {
	t.Parallel()
	c, ctx := connect(t, startCluster(t, 3)[0].Address()), t.Context()
	for database := range routing.Databases {
		require.NoError(t, c.WithDatabase(database).WithDurability(client.Synced).Set(ctx, "k", fmt.Append(nil, database)))
	}
	for database := range routing.Databases {
		got, err := c.WithDatabase(database).Do(ctx, "GET", "k").Int()
		require.NoError(t, err)
		require.EqualValues(t, database, got)
	}
	for _, database := range []int{-1, 16, 257} {
		require.ErrorContains(t, c.WithDatabase(database).Set(ctx, "k", nil), fmt.Sprint("there is no database ", database))
		require.ErrorContains(t, c.WithDatabase(database).Do(ctx, "GET", "k").Err(), "only 0 to 15")
		_, err := client.New(client.Options{Addresses: []string{unusedAddress(t)}, Database: database})
		require.ErrorIs(t, err, routing.ErrInvalid)
	}
	require.ErrorContains(t, c.WithDurability(256).Set(ctx, "k", nil), "there is no durability")

	require.NoError(t, c.Do(ctx, "SELECT", 0).Err())
	require.ErrorContains(t, c.Do(ctx, "SELECT", 1).Err(), "use WithDatabase")
	require.ErrorContains(t, c.WithDatabase(1).Transaction(ctx, client.Command{"SELECT", 0}, client.Command{"DEL", "k"}).Err(), "use WithDatabase")

	lock, err := c.WithDatabase(1).TryLock(ctx, "k", time.Minute)
	require.NoError(t, err)
	_, err = c.WithDatabase(2).TryLock(ctx, "k", time.Minute)
	require.ErrorIs(t, err, client.ErrLockBusy)
	require.NoError(t, lock.Unlock(ctx))
}

func TestANumberedDatabaseTakesAnyKeysTogether(t *testing.T) {
	t.Parallel()
	all, ctx := connect(t, startCluster(t, 3)[0].Address()), t.Context()
	c := all.WithDatabase(7)
	require.NoError(t, all.Set(ctx, "elsewhere", nil))

	popped := c.Go(ctx, "BLMOVE", "jobs", "running", "LEFT", "RIGHT", 0)
	require.NoError(t, c.Transaction(ctx, client.Command{"MSET", "a", 1, "b", 2}, client.Command{"RPUSH", "jobs", "b"}).Err())
	job, err := popped.Reply().Text()
	require.NoError(t, err)
	require.Equal(t, "b", job)

	replies := c.Pipeline(ctx, client.Command{"RENAME", "a", "c"}, client.Command{"DBSIZE"}, client.Command{"KEYS", "*"},
		client.Command{"SORT", "running", "BY", "*", "GET", "*"}, client.Command{"SCAN", 0, "MATCH", "r*"})
	size, err := replies[1].Int()
	require.NoError(t, err)
	require.EqualValues(t, 3, size)
	keys, err := replies[2].Strings()
	require.NoError(t, err)
	require.ElementsMatch(t, []string{"b", "c", "running"}, keys)
	sorted, err := replies[3].Strings()
	require.NoError(t, err)
	require.Equal(t, []string{"2"}, sorted)
	page, err := replies[4].Array()
	require.NoError(t, err)
	keys, _ = page[1].Strings()
	require.Equal(t, []string{"running"}, keys)

	// A node that does not serve the database must not call it empty.
	for node := range c.Nodes() {
		if err := c.DoOn(ctx, node.Address, "DBSIZE").Err(); node.Address == c.Locate("")[0] {
			require.NoError(t, err)
		} else {
			require.ErrorContains(t, err, "redirected to "+c.Locate("")[0])
		}
	}
	require.ErrorContains(t, c.Do(ctx, "FLUSHALL").Err(), "covers one node only")
	require.NoError(t, c.Do(ctx, "FLUSHDB").Err())
	is(t, int64(0))(c.Do(ctx, "DBSIZE").Int())
	is(t, int64(1))(all.Do(ctx, "EXISTS", "elsewhere").Int())
}

func TestNoIncrementInADatabaseIsLostOrDoubledInACrash(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t, 3)
	c := connect(t, nodes[0].Address()).WithDatabase(3)
	countThrough(t, c, func() {
		primary := c.Locate("")[0]
		for _, n := range nodes {
			if n.Address() == primary {
				n.Close()
			}
		}
	})
}
