package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/internal/e2e/rig"
)

// stalls gathers the rounds of one row.
type stalls struct {
	longest           []time.Duration
	handovers, errors int
}

func (s *stalls) add(w window, handovers int) {
	s.longest = append(s.longest, w.stall)
	s.handovers += handovers
	s.errors += w.errors
}

func (b *bench) handover(ctx context.Context) error {
	fmt.Println("\nPlanned handovers: the longest that one write took in each round, with a writer on every bucket of three nodes.")
	cluster := b.newCluster()
	defer cluster.Close()
	if _, err := cluster.Grow(ctx, 3); err != nil {
		return err
	}
	probes, err := startProbes(ctx, cluster)
	if err != nil {
		return err
	}
	defer probes.stop()

	var moving, resting stalls
	for range b.rounds {
		started := time.Now()
		probes.nextWindow()
		handovers, err := joinAndLeave(ctx, cluster)
		if err != nil {
			return err
		}
		w, err := probes.finishWindow(ctx)
		if err != nil {
			return err
		}
		moving.add(w, handovers)

		time.Sleep(time.Since(started))
		if w, err = probes.finishWindow(ctx); err != nil {
			return err
		}
		resting.add(w, 0)
	}
	b.row("while\tmedian\tworst\thandovers\terrors")
	b.stallRow("a fourth node joins and leaves", moving)
	b.stallRow("at rest, for as long", resting)
	return nil
}

func (b *bench) stallRow(name string, s stalls) {
	b.row("%s\t%.1f ms\t%.1f ms\t%d\t%d", name, 1000*median(s.longest).Seconds(), 1000*slices.Max(s.longest).Seconds(), s.handovers, s.errors)
}

// joinAndLeave returns how many buckets were handed to the visitor and back.
func joinAndLeave(ctx context.Context, cluster *rig.Cluster) (int, error) {
	visitor, err := cluster.Add()
	if err != nil {
		return 0, err
	}
	status, err := cluster.Settle(ctx)
	if err != nil {
		return 0, err
	}
	if err := visitor.Terminate(ctx); err != nil {
		return 0, err
	}
	_, err = cluster.Settle(ctx)
	return 2 * status.Members[len(status.Members)-1].Primaries, err
}
