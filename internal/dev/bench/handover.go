package main

import (
	"context"
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

// stalls gathers the rounds of one row.
type stalls struct {
	// longest is in milliseconds.
	longest           []float64
	handovers, errors int
}

func (s *stalls) add(w rig.Window, handovers int) {
	s.longest = append(s.longest, 1000*w.Stall.Seconds())
	s.handovers += handovers
	s.errors += w.Errors
}

// handover times the slowest write of each round, with a writer on every bucket of three nodes.
func (b *bench) handover(ctx context.Context) error {
	cluster := b.newCluster()
	defer cluster.Close()
	if _, err := cluster.Grow(ctx, 3); err != nil {
		return err
	}
	probes, stop, err := startProbes(ctx, cluster)
	if err != nil {
		return err
	}
	defer stop()

	var moving, resting stalls
	for range b.rounds {
		started := time.Now()
		probes.NextWindow()
		handovers, err := joinAndLeave(ctx, cluster)
		if err != nil {
			return err
		}
		w, err := probes.FinishWindow(ctx)
		if err != nil {
			return err
		}
		moving.add(w, handovers)

		time.Sleep(time.Since(started))
		if w, err = probes.FinishWindow(ctx); err != nil {
			return err
		}
		resting.add(w, 0)
	}
	b.add("stall", row{
		Work: "Slowest write while a fourth node joins and leaves", Unit: "ms", Ours: moving.longest,
		Against: "at rest, for as long", Theirs: resting.longest, Targets: atMost(ofWorst, 50),
		Note: fmt.Sprintf("There were %d handovers and %d errors, and %d errors at rest.", moving.handovers, moving.errors, resting.errors),
	})
	return nil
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
