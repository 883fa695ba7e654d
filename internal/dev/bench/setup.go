package main

import (
	"context"
	"path/filepath"
	"strconv"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
)

// setup describes the servers of both sides.
type setup struct {
	// flags are for each Hashmask node.
	flags []string
	nodes int
	// appendfsync, if it is set, gives both sides disks.
	appendfsync string
	// standalone sends all requests to the first node's standalone port, and to one Redis that has a replica.
	standalone bool
	// identity, if it is set, turns on mutual TLS. Of Redis, only a single server takes it.
	identity *testcert.Identity
	// prefix is what the servers run under.
	prefix []string
	// rival, if it is set, is another hashmask program, which takes the place of Redis.
	rival string
}

func (b *bench) startBoth(ctx context.Context, u setup) (pair, error) {
	theirs := func() (*side, error) { return u.startRedis(ctx) }
	if u.rival != "" {
		theirs = func() (*side, error) { return (&bench{hashmask: u.rival}).startNodes(ctx, u) }
	}
	return startPair(func() (*side, error) { return b.startNodes(ctx, u) }, theirs)
}

// startHashmask is startNodes for a plain cluster.
func (b *bench) startHashmask(ctx context.Context, nodes int, disks bool, prefix ...string) (*side, error) {
	u := setup{nodes: nodes, prefix: prefix}
	if disks {
		u.appendfsync = "everysec"
	}
	return b.startNodes(ctx, u)
}

// startNodes returns a settled cluster.
func (b *bench) startNodes(ctx context.Context, u setup) (*side, error) {
	port, err := rig.FreePorts(u.nodes)
	if err != nil {
		return nil, err
	}
	s, err := newSide()
	if err != nil {
		return nil, err
	}
	s.cluster, s.identity = b.newCluster(u.prefix...), u.identity
	s.cluster.Flags = tlsFlags(u.identity, "--tls-cert", "--tls-key", "--tls-ca")
	for n := range u.nodes {
		var flags []string
		if u.appendfsync != "" {
			flags = []string{"--data", filepath.Join(s.dir, strconv.Itoa(n))}
		}
		flags = append(flags, u.flags...)
		if u.standalone {
			flags = append(flags, "--listen-standalone", rig.Loopback(port+n))
		}
		if err := s.addNode(b.profiles != "", flags); err != nil {
			return s.unlessFailed(err)
		}
	}
	if u.standalone {
		s.primaries = []string{rig.Loopback(port)}
	}
	_, err = s.cluster.SettleVoters(ctx, u.nodes)
	return s.unlessFailed(err)
}

func (s *side) addNode(profiled bool, flags []string) error {
	if profiled {
		port, err := rig.FreePorts(1)
		if err != nil {
			return err
		}
		s.dashboards = append(s.dashboards, rig.Loopback(port))
		flags = append(flags, "--pprof", "--http", rig.Loopback(port))
	}
	node, err := s.cluster.Add(flags...)
	if err == nil {
		s.primaries, s.processes = append(s.primaries, node.Address), append(s.processes, node.Process)
	}
	return err
}
