package client_test

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
)

// exampleCluster stands in for [client.Connect] and a cluster of your own.
func exampleCluster() (context.Context, *client.Client, func()) {
	ctx := context.Background()
	cluster, err := clustertest.Start(ctx, clustertest.Config{Nodes: 1})
	if err != nil {
		panic(err)
	}
	return ctx, cluster.Client(), cluster.Close
}

func ExampleClient_Do() {
	ctx, c, stop := exampleCluster()
	defer stop()

	fmt.Println(c.Do(ctx, "HSET", "user:7", "name", "Ada", "born", 1815).Int())
	fmt.Println(c.Do(ctx, "HGETALL", "user:7").Map())

	var refusal *client.ServerError
	if errors.As(c.Do(ctx, "INCR", "user:7").Err(), &refusal) {
		fmt.Println(refusal.Code)
	}
	// Output:
	// 2 <nil>
	// map[born:1815 name:Ada] <nil>
	// WRONGTYPE
}

func ExampleClient_Pipeline() {
	ctx, c, stop := exampleCluster()
	defer stop()

	for _, reply := range c.Pipeline(ctx, client.Command{"SET", "a", 1}, client.Command{"GET", "b"}, client.Command{"GET", "a"}) {
		fmt.Println(reply.Text())
	}
	// Output:
	// OK <nil>
	//  key not found
	// 1 <nil>
}

func ExampleClient_Transaction() {
	ctx, c, stop := exampleCluster()
	defer stop()

	// The braces put both keys in one slot.
	fmt.Println(c.WithDurability(client.Synced).Transaction(ctx,
		client.Command{"DECRBY", "{ada}current", 20},
		client.Command{"INCRBY", "{ada}savings", 20},
	).Strings())
	// Output: [-20 20] <nil>
}

func ExampleClient_Go() {
	ctx, c, stop := exampleCluster()
	defer stop()

	first, second := c.Go(ctx, "INCR", "visits"), c.Go(ctx, "INCR", "visits")
	<-second.Done()
	fmt.Println(first.Reply().Int())
	fmt.Println(second.Reply().Int())
	// Output:
	// 1 <nil>
	// 2 <nil>
}

func ExampleClient_Nodes() {
	ctx, c, stop := exampleCluster()
	defer stop()

	for node := range c.Nodes() {
		keys, err := c.DoOn(ctx, node.Address, "DBSIZE").Int()
		fmt.Println(node.Primaries, "buckets,", keys, "keys", err)
	}
	// Output: 16 buckets, 0 keys <nil>
}

func ExampleClient_Lock() {
	ctx, c, stop := exampleCluster()
	defer stop()

	lock, err := c.Lock(ctx, "nightly-report", 10*time.Second)
	if err != nil {
		panic(err)
	}
	// Work under the lock's context ends if the lock is lost.
	fmt.Println(c.Do(lock.Context(), "HSET", "report", "token", lock.Token()).Err())

	_, err = c.TryLock(ctx, "nightly-report", 10*time.Second)
	fmt.Println(err)
	fmt.Println(lock.Unlock(ctx))
	// Output:
	// <nil>
	// the lock is busy
	// <nil>
}

func ExampleClient_HashedMap() {
	ctx, c, stop := exampleCluster()
	defer stop()

	born := c.HashedMap("born")
	fmt.Println(born.SetInt(ctx, "Ada", 1815))
	fmt.Println(born.GetInt(ctx, "Ada"))
	// Output:
	// <nil>
	// 1815 <nil>
}
