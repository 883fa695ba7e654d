package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

// side is the servers on one side of a comparison.
type side struct {
	// primaries are the addresses that take writes.
	primaries []string
	processes []*rig.Process
	dir       string

	// cluster is nil for redis-server. dashboards are its nodes' --http, if they serve profiles.
	cluster    *rig.Cluster
	dashboards []string

	// keys counts what was preloaded, and span is redis-benchmark's -r that draws those.
	keys, span int
}

func newSide() (*side, error) {
	dir, err := os.MkdirTemp("", "hashmask-bench")
	return &side{dir: dir}, err
}

// unlessFailed returns a side that has started, and closes one that has not.
func (s *side) unlessFailed(err error) (*side, error) {
	if err == nil {
		return s, nil
	}
	s.close()
	for _, p := range s.processes {
		printed := p.Output()
		err = fmt.Errorf("%w\n%v:\n%s", err, p, printed[max(0, len(printed)-1000):])
	}
	return nil, err
}

func (s *side) close() {
	for _, p := range s.processes {
		p.Kill()
	}
	if s.cluster != nil {
		s.cluster.Close()
	}
	os.RemoveAll(s.dir)
}

// setup describes the servers of both sides.
type setup struct {
	nodes int
	// appendfsync, if it is set, gives both sides disks.
	appendfsync string
	// standalone sends all requests to the first node's standalone port, and to one Redis that has a replica.
	standalone bool
	// prefix is what the servers run under.
	prefix []string
}

func (b *bench) startBoth(ctx context.Context, u setup) (pair, error) {
	return startPair(func() (*side, error) { return b.startNodes(ctx, u) }, func() (*side, error) { return u.startRedis(ctx) })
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
	s.cluster = b.newCluster(u.prefix...)
	for n := range u.nodes {
		var flags []string
		if u.appendfsync != "" {
			flags = []string{"--data", filepath.Join(s.dir, strconv.Itoa(n))}
		}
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

// epochs sums those of the buckets, once the cluster has settled. It rises
// whenever one fails over or loses a copy.
func (s *side) epochs(ctx context.Context) (sum uint64, err error) {
	if s.cluster == nil {
		return 0, nil
	}
	status, err := s.cluster.Settle(ctx)
	if err != nil {
		return 0, err
	}
	for _, bucket := range status.Buckets {
		sum += bucket.Epoch
	}
	return sum, nil
}

func (s *side) countKeys(ctx context.Context) (keys int, err error) {
	for _, address := range s.primaries {
		reply, err := rig.Ask(ctx, address, "DBSIZE")
		if err != nil {
			return 0, err
		}
		keys += int(reply.Int)
	}
	return keys, nil
}

// pair is Hashmask and its yardstick.
type pair [2]*side

// startPair starts one side after the other.
func startPair(ours, theirs func() (*side, error)) (p pair, err error) {
	if p[0], err = ours(); err != nil {
		return p, err
	}
	if p[1], err = theirs(); err != nil {
		p[0].close()
	}
	return p, err
}

func (p pair) close() {
	p[0].close()
	p[1].close()
}

// each works on both sides at once, so it is not for what is timed.
func (p pair) each(work func(i int, s *side) error) error {
	other := make(chan error, 1)
	go func() { other <- work(1, p[1]) }()
	return errors.Join(work(0, p[0]), <-other)
}

// startProbes returns once every bucket has taken a write, through a client with default settings.
func startProbes(ctx context.Context, cluster *rig.Cluster) (probes *rig.Probes, stop func(), err error) {
	c, err := client.Connect(ctx, client.Options{Addresses: cluster.Addresses()})
	if err != nil {
		return nil, nil, err
	}
	probes = rig.StartProbes(ctx, c, time.Millisecond)
	stop = func() {
		probes.Stop()
		c.Close()
	}
	if err := probes.AwaitWrites(ctx); err != nil {
		stop()
		return nil, nil, err
	}
	return probes, stop, nil
}
