package main

import (
	"context"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/bench/traffic"
	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
)

// contest is Hashmask against redis-server under some loads.
type contest struct {
	work, against string
	setup
	secure bool
	// large gives it fewer keys, with large values.
	large bool
	// ownLoad takes package traffic in place of redis-benchmark, and zipf is that of its [traffic.Shape].
	ownLoad bool
	zipf    float64
	loads   []load
}

const (
	largeValue, largeValueKeys = 4096, 50_000

	oneRedis     = "redis-server, no persistence"
	redisCluster = "Redis Cluster, 3 primaries and 3 async replicas"
)

var (
	pipelined = []load{{"SET", 16, 0}, {"GET", 16, 0}}

	oneNode = contest{work: "One node in memory", against: oneRedis, setup: setup{nodes: 1},
		loads: []load{{"GET", 16, 1.5}, {"SET", 16, 1.5}, {"GET", 1, 1}, {"SET", 1, 1}}}
	threeNodes = contest{work: "Three nodes in memory", against: redisCluster, setup: setup{nodes: 3},
		loads: []load{{"SET", 16, 1.3}, {"SET", 1, 0.9}, {"GET", 16, 1.3}, {"GET", 1, 1}}}
	standalonePort = contest{work: "The standalone port of three nodes", against: "redis-server with an async replica", setup: setup{nodes: 3, standalone: true},
		loads: []load{{"SET", 16, 0.8}, {"SET", 1, 0.6}, {"GET", 16, 0.8}, {"GET", 1, 0.8}}}
	allSlots = contest{work: "Three nodes, keys in all slots", against: redisCluster, setup: setup{nodes: 3}, ownLoad: true, loads: pipelined}
	zipfKeys = contest{work: "Three nodes, Zipf keys", against: redisCluster, setup: setup{nodes: 3}, ownLoad: true, zipf: 1.01, loads: pipelined}
	overTLS  = contest{work: "One node with TLS", against: "redis-server with TLS", setup: setup{nodes: 1}, secure: true, ownLoad: true,
		loads: []load{{"SET", 16, 0}, {"GET", 1, 0}}}
	largeValues = contest{work: "One node, 4 KB values", against: oneRedis, setup: setup{nodes: 1}, large: true, loads: pipelined}
	threeDisks  = contest{work: "Three nodes with disks", against: "that cluster with appendfsync everysec", setup: setup{nodes: 3, appendfsync: "everysec"},
		loads: []load{{"SET", 16, 1}}}
	oneDisk = contest{work: "One node with a disk", against: "redis-server with appendfsync always", setup: setup{nodes: 1, appendfsync: "always"},
		loads: []load{{"SET", 16, 1}}}
)

// part has a row for each load.
func (c contest) part(name string) part {
	p := part{name: name, needs: redisTools, run: c.run}
	for _, l := range c.loads {
		p.rows = append(p.rows, l.name())
	}
	return p
}

// start returns the sides with every key written.
func (c contest) start(ctx context.Context, b *bench) (pair, error) {
	sides, err := b.startBoth(ctx, c.setup)
	if err != nil {
		return sides, err
	}
	shape := traffic.Shape{Keys: b.scaled(throughputKeys), ValueSize: smallValue, Connections: connections, Zipf: c.zipf}
	if c.large {
		shape.Keys, shape.ValueSize = b.scaled(largeValueKeys), largeValue
	}
	err = sides.each(func(_ int, s *side) (err error) {
		if s.keys, s.valueSize = shape.Keys, shape.ValueSize; !c.ownLoad {
			return b.preload(ctx, s, shape.Keys)
		}
		s.plan, err = traffic.Prepare(ctx, s.primaries, shape)
		return err
	})
	if err != nil {
		sides.close()
	}
	return sides, err
}

func (c contest) run(b *bench, ctx context.Context) error {
	if !c.secure {
		return c.measure(ctx, b)
	}
	return withTLS(ctx, func(ctx context.Context, id *testcert.Identity) error {
		c.identity = id
		return c.measure(ctx, b)
	})
}

func (c contest) measure(ctx context.Context, b *bench) error {
	var loadCore []string
	if c.nodes == 1 {
		c.prefix, loadCore = twoCores(ctx)
	}
	sides, err := c.start(ctx, b)
	if err != nil {
		return err
	}
	defer sides.close()
	for _, l := range c.loads {
		if !b.wants(l.name()) {
			continue
		}
		r, _, err := b.compare(ctx, sides, l, loadCore)
		if err != nil {
			return err
		}
		r.Work, r.Against, r.Charted = fmt.Sprintf("%s: %v", c.work, l), c.against, c.rival == ""
		if l.command == "GET" && l.pipeline == 1 && !c.standalone && !c.secure {
			r.Costs.MostCalls = mostCalls
		}
		b.add(l.name(), r)
	}
	return nil
}

// compare lets the sides take turns. It also returns the slowest request of each turn.
func (b *bench) compare(ctx context.Context, sides pair, l load, loadCore []string) (r row, longest [2][]float64, err error) {
	loaders := [2]*loader{b.newLoader(sides[0], l, loadCore), b.newLoader(sides[1], l, loadCore)}
	var rates [2][]float64
	r, err = b.takeTurns(ctx, sides, func(i int, length time.Duration, counts bool) (int, error) {
		t, err := loaders[i].turn(ctx, length)
		if counts {
			rates[i], longest[i] = append(rates[i], t.rate), append(longest[i], t.longest)
		}
		return t.requests, err
	})
	if err != nil {
		return r, longest, err
	}
	if r.Unit, r.Ours, r.Theirs = perSecond, rates[0], rates[1]; l.target > 0 {
		r.Targets = atLeast(ofRatio, l.target)
	}
	return r, longest, b.profile(ctx, l.name(), loaders[0])
}
