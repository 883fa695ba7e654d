package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/e2e/rig"
)

const movePoll = 10 * time.Millisecond

func (b *bench) move(ctx context.Context) error {
	fmt.Println("\nCopying every bucket to a joiner, from its start until its copies are in sync. Medians, in MB of keys and values a second.")
	b.row("keys\tvalue\tdata\thashmask\tredis-server's full sync\tratio\tbare loopback")
	if err := b.moveRow(ctx, b.scaled(1_000_000), smallValue); err != nil {
		return err
	}
	return b.moveRow(ctx, b.scaled(50_000), 4096)
}

func (b *bench) moveRow(ctx context.Context, keys, valueSize int) error {
	cluster := b.newCluster()
	defer cluster.Close()
	if _, err := cluster.Grow(ctx, 1); err != nil {
		return err
	}
	redis, err := startRedis(ctx)
	if err != nil {
		return err
	}
	defer redis.close()
	if err := errors.Join(fill(ctx, cluster.Nodes[0].Address, keys, valueSize), fill(ctx, redis.address, keys, valueSize)); err != nil {
		return err
	}

	size := keys * (keySize + valueSize)
	megabytes := float64(size) / 1e6
	var rates [3][]float64
	for range b.rounds {
		for i, measure := range []func() (time.Duration, error){
			func() (time.Duration, error) { return copyToJoiner(ctx, cluster) },
			func() (time.Duration, error) { return copyToReplica(ctx, redis) },
			func() (time.Duration, error) { return copyOverLoopback(ctx, size) },
		} {
			took, err := measure()
			if err != nil {
				return err
			}
			rates[i] = append(rates[i], megabytes/took.Seconds())
		}
	}
	ours, theirs := median(rates[0]), median(rates[1])
	b.row("%d\t%d B\t%.0f MB\t%.0f\t%.0f\t%.2fx\t%.0f", keys, valueSize, megabytes, ours, theirs, ours/theirs, median(rates[2]))
	return nil
}

// copyToJoiner leaves the cluster of one node as it found it.
func copyToJoiner(ctx context.Context, cluster *rig.Cluster) (time.Duration, error) {
	started := time.Now()
	joiner, err := cluster.Add()
	if err != nil {
		return 0, err
	}
	err = rig.Poll(ctx, movePoll, func() error {
		status, err := cluster.Nodes[0].Status(ctx)
		if err == nil && slices.ContainsFunc(status.Buckets, func(b admin.Bucket) bool { return len(b.Backups) == 0 }) {
			return errors.New("a bucket has no backup yet")
		}
		return err
	})
	took := time.Since(started)
	if err != nil {
		return 0, err
	}
	if err := joiner.Terminate(ctx); err != nil {
		return 0, err
	}
	_, err = cluster.Settle(ctx)
	return took, err
}

func copyToReplica(ctx context.Context, source *redisServer) (time.Duration, error) {
	replica, err := startRedis(ctx)
	if err != nil {
		return 0, err
	}
	defer replica.close()
	host, port, _ := strings.Cut(source.address, ":")
	started := time.Now()
	if _, err := ask(ctx, replica.address, "REPLICAOF", host, port); err != nil {
		return 0, err
	}
	err = rig.Poll(ctx, movePoll, func() error {
		info, err := ask(ctx, replica.address, "INFO", "replication")
		if err == nil && !strings.Contains(info, "master_link_status:up") {
			return errors.New("the replica is not in sync yet")
		}
		return err
	})
	return time.Since(started), err
}

func copyOverLoopback(ctx context.Context, size int) (time.Duration, error) {
	const piece = 256 << 10
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	defer listener.Close()
	sender, err := dial(ctx, listener.Addr().String())
	if err != nil {
		return 0, err
	}
	defer sender.Close()
	receiver, err := listener.Accept()
	if err != nil {
		return 0, err
	}
	defer receiver.Close()

	started := time.Now()
	go func() {
		defer sender.Close()
		buffer := make([]byte, piece)
		for left := size; left > 0; left -= piece {
			if _, err := sender.Write(buffer[:min(left, piece)]); err != nil {
				return
			}
		}
	}()
	buffer := make([]byte, piece)
	for left := size; left > 0; left -= piece {
		if _, err := io.ReadFull(receiver, buffer[:min(left, piece)]); err != nil {
			return 0, err
		}
	}
	return time.Since(started), nil
}
