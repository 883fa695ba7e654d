package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

// startRedis is for a plain server or cluster.
func startRedis(ctx context.Context, primaries int, appendfsync string) (*side, error) {
	return setup{nodes: primaries, appendfsync: appendfsync}.startRedis(ctx)
}

// startRedis returns one server, or a cluster of primaries with a replica each.
// Without an appendfsync they have no persistence.
func (u setup) startRedis(ctx context.Context) (*side, error) {
	s, err := newSide()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	s.identity = u.identity
	flags := []string{"--appendonly", "no"}
	if u.appendfsync != "" {
		flags = []string{"--appendonly", "yes", "--appendfsync", u.appendfsync}
	}
	if u.nodes > 1 && !u.standalone {
		return s.unlessFailed(s.formRedisCluster(ctx, u.nodes, append(flags, "--cluster-enabled", "yes")))
	}
	server, err := s.addRedis(ctx, u.prefix, flags)
	if err != nil {
		return s.unlessFailed(err)
	}
	if s.primaries = []string{server.Address()}; u.identity != nil {
		s.primaries = []string{rig.Loopback(server.TLSPort())}
	}
	if u.standalone {
		if _, err = s.addRedis(ctx, u.prefix, append(flags, "--replicaof", "127.0.0.1", strconv.Itoa(server.Port))); err == nil {
			err = s.awaitReplicas(ctx)
		}
	}
	return s.unlessFailed(err)
}

// fastestSync is Redis's fastest full sync on loopback: no file, no delay and no compression.
var fastestSync = []string{"--repl-diskless-sync", "yes", "--repl-diskless-sync-delay", "0", "--repl-diskless-load", "on-empty-db", "--rdbcompression", "no"}

func (s *side) addRedis(ctx context.Context, prefix, flags []string) (*rig.Redis, error) {
	dir, err := os.MkdirTemp(s.dir, "redis")
	if err != nil {
		return nil, err
	}
	server, err := rig.NewRedis(dir, prefix...)
	if err != nil {
		return nil, err
	}
	secure := tlsFlags(s.identity, "--tls-cert-file", "--tls-key-file", "--tls-ca-cert-file", "--tls-port", strconv.Itoa(server.TLSPort()))
	err = server.Start(ctx, rig.RedisReady, slices.Concat(fastestSync, flags, secure)...)
	if server.Process != nil {
		s.processes = append(s.processes, server.Process)
	}
	return server, err
}

// formRedisCluster returns once every slot is served and every replica is in sync.
func (s *side) formRedisCluster(ctx context.Context, primaries int, flags []string) error {
	const slots = 16384
	var servers []*rig.Redis
	var ranges [][2]int
	for n := range 2 * primaries {
		server, err := s.addRedis(ctx, nil, flags)
		if err != nil {
			return err
		}
		if servers = append(servers, server); n < primaries {
			ranges = append(ranges, [2]int{n * slots / primaries, (n+1)*slots/primaries - 1})
			s.primaries = append(s.primaries, server.Address())
		}
	}
	if err := rig.FormRedisCluster(ctx, servers, ranges...); err != nil {
		return err
	}
	for n, replica := range servers[primaries:] {
		id, err := rig.Ask(ctx, s.primaries[n], "CLUSTER", "MYID")
		if err != nil {
			return err
		}
		if err := rig.AwaitReply(ctx, replica.Address(), "OK", "CLUSTER", "REPLICATE", string(id.Bytes)); err != nil {
			return err
		}
	}
	if err := s.awaitReplicas(ctx); err != nil {
		return err
	}
	// redis-benchmark asks the first, and would take for a primary any that it does not know as a replica.
	return rig.Poll(ctx, movePoll, func() error {
		nodes, err := rig.Ask(ctx, s.primaries[0], "CLUSTER", "NODES")
		if err == nil && bytes.Count(nodes.Bytes, []byte("slave")) != len(s.primaries) {
			err = fmt.Errorf("not every replica is known yet:\n%s", nodes.Bytes)
		}
		return err
	})
}

func (s *side) awaitReplicas(ctx context.Context) error {
	for _, address := range s.primaries {
		if err := rig.AwaitReply(ctx, address, "state=online", "INFO", "replication"); err != nil {
			return err
		}
	}
	return nil
}
