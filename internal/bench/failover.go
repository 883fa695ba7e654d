package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
)

func (b *bench) failover(ctx context.Context) error {
	fmt.Println("\nFailover of three nodes with default settings: from kill -9 until every bucket takes writes again.")
	b.row("killed\tmedian\tworst")
	for _, victim := range []struct {
		name   string
		leader bool
	}{{"a primary", false}, {"a primary that is Raft's leader", true}} {
		var outages []time.Duration
		for range b.rounds {
			outage, err := b.killOne(ctx, victim.leader)
			if err != nil {
				return err
			}
			outages = append(outages, outage)
		}
		b.row("%s\t%.2f s\t%.2f s", victim.name, median(outages).Seconds(), slices.Max(outages).Seconds())
	}
	return nil
}

func (b *bench) killOne(ctx context.Context, leader bool) (time.Duration, error) {
	cluster := b.newCluster()
	defer cluster.Close()
	if _, err := cluster.Grow(ctx, 3); err != nil {
		return 0, err
	}
	probes, err := startProbes(ctx, cluster)
	if err != nil {
		return 0, err
	}
	defer probes.stop()
	// The kill falls anywhere between two heartbeats.
	time.Sleep(core.DefaultLease + rand.N(core.DefaultLease))
	status, err := cluster.Settle(ctx)
	if err != nil {
		return 0, err
	}
	victim := cluster.Find(status, func(m admin.Member) bool { return m.Primaries > 0 && (m.ID == status.Leader) == leader })
	if victim == nil {
		return 0, errors.New("no member fits the part of the victim")
	}
	// The window opens once the victim is gone, so that it answers none of its writes.
	killed := time.Now()
	victim.Kill()
	probes.nextWindow()
	w, err := probes.awaitEveryBucket(ctx)
	return w.start.Sub(killed) + slices.Max(w.resumed[:]), err
}
