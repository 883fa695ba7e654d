package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/loadgen"
)

// manyCallers lets the requests for other buckets go on while one bucket stalls.
const manyCallers = 1000

// join compares latency at half load, at rest and from a fourth node's start until the cluster has settled.
func (b *bench) join(ctx context.Context) error {
	s, err := b.startHashmask(ctx, 3, false)
	if err != nil {
		return err
	}
	defer s.close()
	c, err := client.Connect(ctx, client.Options{Addresses: s.primaries})
	if err != nil {
		return err
	}
	defer c.Close()
	config, err := b.halfLoad(ctx, c)
	if err != nil {
		return err
	}

	r := row{Work: "p99 latency at half load while a fourth node joins", Unit: "ms", Against: "the same three nodes at rest", Targets: atMost(ofRatio, 3)}
	var lengths []float64
	for range b.rounds {
		b.awaitIdle(ctx)
		resting, err := loadgen.Run(ctx, c, config)
		if err != nil {
			return err
		}
		joining, err := loadWhileJoining(ctx, s.cluster, c, config)
		if err != nil {
			return err
		}
		r.Ours, r.Theirs, lengths = append(r.Ours, joining.All.P99), append(r.Theirs, resting.All.P99), append(lengths, joining.Seconds)
		if resting.Failed()+joining.Failed() > 0 {
			r.Void = fmt.Sprintf("requests failed, %v at rest and %v in a join", resting.Errors, joining.Errors)
		}
	}
	r.Note = fmt.Sprintf("The load is %d requests a second on %d keys, GET and SET alike: half of what %d goroutines reach through the Go client. A join takes %.1f s.",
		config.Rate, config.Keys, connections, median(lengths))
	b.add("p99", r)
	return nil
}

// halfLoad writes the keys, and finds the rate that is half of a closed loop's.
func (b *bench) halfLoad(ctx context.Context, c *client.Client) (loadgen.Config, error) {
	config := loadgen.Config{
		Prefix: keyPrefix, Keys: int64(b.scaled(throughputKeys)), ReadPercent: 50, ValueSize: smallValue,
		Concurrency: manyCallers, Duration: b.lasting(turnTime), Grace: 10 * time.Second,
	}
	if err := loadgen.Preload(ctx, c, config, func(float64) {}); err != nil {
		return config, err
	}
	b.awaitIdle(ctx)
	closed := config
	closed.Concurrency = connections
	full, err := loadgen.Run(ctx, c, closed)
	config.Rate = max(1, int64(full.Throughput/2))
	return config, err
}

// loadWhileJoining leaves the cluster with the nodes that it had.
func loadWhileJoining(ctx context.Context, cluster *rig.Cluster, c *client.Client, config loadgen.Config) (loadgen.Report, error) {
	size := len(cluster.Running()) + 1
	joiner, err := cluster.Add()
	if err != nil {
		return loadgen.Report{}, err
	}
	loading, stop := context.WithCancel(ctx)
	settled := make(chan error, 1)
	go func() {
		defer stop()
		settled <- awaitSettled(ctx, c, cluster.Nodes[0].Address, size)
	}()
	config.Duration = time.Hour
	report, err := loadgen.Run(loading, c, config)
	if err := errors.Join(err, <-settled); err != nil {
		return report, err
	}
	if err := joiner.Terminate(ctx); err != nil {
		return report, err
	}
	_, err = cluster.Settle(ctx)
	return report, err
}

// awaitSettled disturbs less than the rig's Settle, which connects anew to every node each time.
func awaitSettled(ctx context.Context, c *client.Client, address string, size int) error {
	return rig.Poll(ctx, 50*time.Millisecond, func() error {
		reply, err := c.Admin(ctx, address, admin.Request{Op: admin.OpStatus})
		if err == nil && (reply.Status == nil || !reply.Status.Settled || len(reply.Status.Members) != size) {
			err = fmt.Errorf("the cluster has not settled with %d members", size)
		}
		return err
	})
}
