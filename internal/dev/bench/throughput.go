package main

import (
	"context"
	"fmt"
	"time"
)

// contest is Hashmask against redis-server under some loads.
type contest struct {
	work, against string
	nodes         int
	// appendfsync, if it is set, gives both sides disks.
	appendfsync string
	loads       []load
}

var (
	oneNode = contest{"One node in memory", "redis-server, no persistence", 1, "",
		[]load{{"GET", 16, 1.5}, {"SET", 16, 1.5}, {"GET", 1, 0.95}, {"SET", 1, 0.95}}}
	threeNodes = contest{"Three nodes in memory", "Redis Cluster, 3 primaries and 3 async replicas", 3, "",
		[]load{{"SET", 16, 1.3}, {"SET", 1, 1}, {"GET", 16, 1.3}}}
	threeDisks = contest{"Three nodes with disks", "that cluster with appendfsync everysec", 3, "everysec", []load{{"SET", 16, 1}}}
	oneDisk    = contest{"One node with a disk", "redis-server with appendfsync always", 1, "always", []load{{"SET", 16, 1}}}
)

func (c contest) run(b *bench, ctx context.Context) error {
	var serverCore, loadCore []string
	if c.nodes == 1 {
		serverCore, loadCore = twoCores(ctx)
	}
	sides, err := startPair(
		func() (*side, error) { return b.startHashmask(ctx, c.nodes, c.appendfsync != "", serverCore...) },
		func() (*side, error) { return startRedis(ctx, c.nodes, c.appendfsync, serverCore...) })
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
	for round := range b.rounds {
		for _, i := range []int{round % 2, 1 - round%2} {
			b.awaitIdle(ctx)
			t, err := loaders[i].turn(ctx, b.lasting(turnTime))
			if err != nil {
				return r, longest, err
			}
			rates[i], longest[i] = append(rates[i], t.rate), append(longest[i], t.longest)
		}
	}
	r = row{Unit: perSecond, Ours: rates[0], Theirs: rates[1], Targets: atLeast(ofRatio, l.target)}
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
