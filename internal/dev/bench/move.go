package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const movePoll = 10 * time.Millisecond

// move times the copying of every bucket to a joiner, from its start until its copies are in sync.
func (b *bench) move(ctx context.Context) error {
	if err := b.moveRow(ctx, "small", b.scaled(1_000_000), smallValue); err != nil {
		return err
	}
	return b.moveRow(ctx, "large", b.scaled(50_000), 4096)
}

func (b *bench) moveRow(ctx context.Context, name string, keys, valueSize int) error {
	if !b.wants(name) {
		return nil
	}
	sides, err := b.startSingles(ctx)
	if err != nil {
		return err
	}
	defer sides.close()
	if err := sides.each(func(_ int, s *side) error { return s.sendAll(ctx, setSized(valueSize), keys) }); err != nil {
		return err
	}

	size := keys * (keySize + valueSize)
	megabytes := float64(size) / 1e6
	var rates [3][]float64
	for range b.rounds {
		for i, measure := range []func() (time.Duration, error){
			func() (time.Duration, error) { return copyToJoiner(ctx, sides[0].cluster) },
			func() (time.Duration, error) { return copyToReplica(ctx, sides[1].primaries[0]) },
			func() (time.Duration, error) { return copyOverLoopback(ctx, size) },
		} {
			took, err := measure()
			if err != nil {
				return err
			}
			rates[i] = append(rates[i], megabytes/took.Seconds())
		}
	}
	b.add(name, row{
		Work: fmt.Sprintf("Copying %d keys with %d-byte values to a joiner", keys, valueSize), Unit: "MB/s", Ours: rates[0],
		Against: "redis-server's full sync", Theirs: rates[1], Targets: atLeast(ofMedian, 100),
		Note: fmt.Sprintf("Bare loopback carries those %.0f MB at %.0f MB/s.", megabytes, median(rates[2])),
	})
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

func copyToReplica(ctx context.Context, source string) (time.Duration, error) {
	replica, err := startRedis(ctx, 1, "")
	if err != nil {
		return 0, err
	}
	defer replica.close()
	host, port := splitAddress(source)
	started := time.Now()
	if _, err := rig.Ask(ctx, replica.primaries[0], "REPLICAOF", host, strconv.Itoa(port)); err != nil {
		return 0, err
	}
	err = rig.AwaitReply(ctx, replica.primaries[0], "master_link_status:up", "INFO", "replication")
	return time.Since(started), err
}

func copyOverLoopback(ctx context.Context, size int) (time.Duration, error) {
	const piece = 256 << 10
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	defer listener.Close()
	sender, err := rig.Dial(ctx, listener.Addr().String())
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
