package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/bench/traffic"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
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
	// plan is set if the load is our own, and not redis-benchmark.
	plan *traffic.Plan
	// valueSize is that of the preloaded values.
	valueSize int
	// identity is set if the primaries speak TLS.
	identity *testcert.Identity
}

func newSide() (*side, error) {
	dir, err := os.MkdirTemp("", "hashmask-bench")
	return &side{dir: dir, valueSize: smallValue}, err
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
	c, err := rig.Connect(ctx, cluster.Addresses()...)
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
