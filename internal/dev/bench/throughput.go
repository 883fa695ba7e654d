package main

import (
	"context"
	"fmt"
	"time"
)

// contest is Hashmask against redis-server under some loads.
type contest struct {
	work, against string
	setup
	loads []load
}

const (
	oneRedis     = "redis-server, no persistence"
	redisCluster = "Redis Cluster, 3 primaries and 3 async replicas"
)

var (
	oneNode = contest{work: "One node in memory", against: oneRedis, setup: setup{nodes: 1},
		loads: []load{{"GET", 16, 1.5}, {"SET", 16, 1.5}, {"GET", 1, 1}, {"SET", 1, 1}}}
	threeNodes = contest{work: "Three nodes in memory", against: redisCluster, setup: setup{nodes: 3},
		loads: []load{{"SET", 16, 1.3}, {"SET", 1, 0.9}, {"GET", 16, 1.3}, {"GET", 1, 1}}}
	standalonePort = contest{work: "The standalone port of three nodes", against: "redis-server with an async replica", setup: setup{nodes: 3, standalone: true},
		loads: []load{{"SET", 16, 0.8}, {"SET", 1, 0.6}, {"GET", 16, 0.8}, {"GET", 1, 0.8}}}
	threeDisks = contest{work: "Three nodes with disks", against: "that cluster with appendfsync everysec", setup: setup{nodes: 3, appendfsync: "everysec"},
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

func (c contest) run(b *bench, ctx context.Context) error {
	var loadCore []string
	if c.nodes == 1 {
		c.prefix, loadCore = twoCores(ctx)
	}
	sides, err := b.startBoth(ctx, c.setup)
	if err != nil {
		return err
	}
	defer sides.close()
	if err := sides.each(func(_ int, s *side) error { return b.preload(ctx, s, b.scaled(throughputKeys)) }); err != nil {
		return err
	}
	for _, l := range c.loads {
		if !b.wants(l.name()) {
			continue
		}
		r, _, err := b.compare(ctx, sides, l, loadCore)
		if err != nil {
			return err
		}
		r.Work, r.Against, r.Charted = fmt.Sprintf("%s: %v", c.work, l), c.against, true
		if l.command == "GET" && l.pipeline == 1 && !c.standalone {
			r.Costs.MostCalls = mostCalls
		}
		b.add(l.name(), r)
	}
	return nil
}

// compare lets the sides take turns. It also returns the slowest request of each turn.
func (b *bench) compare(ctx context.Context, sides pair, l load, loadCore []string) (r row, longest [2][]float64, err error) {
	before, err := sides[0].epochs(ctx)
	if err != nil {
		return r, longest, err
	}
	var loaders [2]*loader
	for i, s := range sides {
		// These turns only warm the side up, and size the first that counts.
		loaders[i] = b.newLoader(s, l, loadCore)
		for _, length := range []time.Duration{turnTime / 16, turnTime / 4} {
			if _, err := loaders[i].turn(ctx, b.lasting(length)); err != nil {
				return r, longest, err
			}
		}
	}
	var rates [2][]float64
	var spent [2]cost
	for round := range b.rounds {
		for _, i := range []int{round % 2, 1 - round%2} {
			b.awaitIdle(ctx)
			charge := spent[i].meter(sides[i])
			t, err := loaders[i].turn(ctx, b.lasting(turnTime))
			if err != nil {
				return r, longest, err
			}
			charge(t.requests)
			rates[i], longest[i] = append(rates[i], t.rate), append(longest[i], t.longest)
		}
	}
	r = row{Unit: perSecond, Ours: rates[0], Theirs: rates[1], Targets: atLeast(ofRatio, l.target), Costs: &costs{Ours: spent[0], Theirs: spent[1]}}
	if r.Void, err = sides.flaw(ctx, before); err != nil {
		return r, longest, err
	}
	return r, longest, b.profile(ctx, loaders[0])
}

// flaw says how the sides came to do other work than a row claims, if they did.
func (p pair) flaw(ctx context.Context, epochs uint64) (string, error) {
	if now, err := p[0].epochs(ctx); err != nil || now != epochs {
		return "a bucket failed over or lost a copy meanwhile", err
	}
	for _, s := range p {
		keys, err := s.countKeys(ctx)
		if err != nil || keys < s.keys || keys > s.keys+s.keys/100 {
			return fmt.Sprintf("%d keys were preloaded, but there are %d", s.keys, keys), err
		}
	}
	return "", nil
}
