package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/e2e/rig"
)

// startRedis returns one server, or a cluster of primaries with a replica each.
// Without an appendfsync they have no persistence.
func startRedis(ctx context.Context, primaries int, appendfsync string, prefix ...string) (*side, error) {
	s, err := newSide()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	flags := []string{"--appendonly", "no"}
	if appendfsync != "" {
		flags = []string{"--appendonly", "yes", "--appendfsync", appendfsync}
	}
	if primaries > 1 {
		return s.unlessFailed(s.formRedisCluster(ctx, primaries, append(flags, "--cluster-enabled", "yes")))
	}
	address, err := s.addRedis(ctx, prefix, flags)
	s.primaries = []string{address}
	return s.unlessFailed(err)
}

func (s *side) addRedis(ctx context.Context, prefix, flags []string) (address string, err error) {
	port, err := rig.FreePorts(2)
	if err != nil {
		return "", err
	}
	dir := filepath.Join(s.dir, strconv.Itoa(port))
	if err := os.Mkdir(dir, 0o700); err != nil {
		return "", err
	}
	process, err := rig.Start(slices.Concat(prefix, []string{
		"redis-server", "--bind", "127.0.0.1", "--port", strconv.Itoa(port), "--cluster-port", strconv.Itoa(port + 1), "--dir", dir, "--save", "",
		// Its fastest full sync on loopback: no file, no delay and no compression.
		"--repl-diskless-sync", "yes", "--repl-diskless-sync-delay", "0", "--repl-diskless-load", "on-empty-db", "--rdbcompression", "no",
	}, flags)...)
	if err != nil {
		return "", err
	}
	s.processes = append(s.processes, process)
	return rig.Loopback(port), awaitReply(ctx, rig.Loopback(port), "PONG", "PING")
}

// formRedisCluster returns once every slot is served and every replica is in sync.
func (s *side) formRedisCluster(ctx context.Context, primaries int, flags []string) error {
	var addresses []string
	for n := range 2 * primaries {
		address, err := s.addRedis(ctx, nil, flags)
		if err != nil {
			return err
		}
		if err := enrol(ctx, address, addresses, n, primaries); err != nil {
			return err
		}
		addresses = append(addresses, address)
	}
	s.primaries = addresses[:primaries]
	for n, replica := range addresses[primaries:] {
		id, err := ask(ctx, s.primaries[n], "CLUSTER", "MYID")
		if err != nil {
			return err
		}
		if err := awaitReply(ctx, replica, "OK", "CLUSTER", "REPLICATE", string(id.Bytes)); err != nil {
			return err
		}
	}
	return s.awaitRedisCluster(ctx, addresses)
}

// enrol introduces the nth server to those before it, and gives a primary its slots.
func enrol(ctx context.Context, address string, others []string, n, primaries int) error {
	const slots = 16384
	commands := [][]string{{"CLUSTER", "SET-CONFIG-EPOCH", strconv.Itoa(n + 1)}}
	if n < primaries {
		commands = append(commands, []string{"CLUSTER", "ADDSLOTSRANGE", strconv.Itoa(n * slots / primaries), strconv.Itoa((n+1)*slots/primaries - 1)})
	}
	for _, other := range others {
		host, port := splitAddress(other)
		commands = append(commands, []string{"CLUSTER", "MEET", host, strconv.Itoa(port), strconv.Itoa(port + 1)})
	}
	for _, command := range commands {
		if _, err := ask(ctx, address, command...); err != nil {
			return err
		}
	}
	return nil
}

func (s *side) awaitRedisCluster(ctx context.Context, addresses []string) error {
	for _, address := range addresses {
		if err := awaitReply(ctx, address, "cluster_state:ok", "CLUSTER", "INFO"); err != nil {
			return err
		}
	}
	for _, address := range s.primaries {
		if err := awaitReply(ctx, address, "state=online", "INFO", "replication"); err != nil {
			return err
		}
	}
	// redis-benchmark asks the first, and would take for a primary any that it does not know as a replica.
	return rig.Poll(ctx, movePoll, func() error {
		nodes, err := ask(ctx, addresses[0], "CLUSTER", "NODES")
		if err == nil && bytes.Count(nodes.Bytes, []byte("slave")) != len(s.primaries) {
			err = fmt.Errorf("not every replica is known yet:\n%s", nodes.Bytes)
		}
		return err
	})
}
