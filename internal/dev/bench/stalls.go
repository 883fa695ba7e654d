package main

import (
	"context"
	"fmt"
	"strings"
	"time"
)

const (
	stallTime, stallPause, stallsFor = 700 * time.Millisecond, 300 * time.Millisecond, 8 * time.Second
	// mostFailovers allows for the first stall, and one more before the node has a record.
	mostFailovers = 3
)

// stalls freezes one of three nodes again and again, and counts how often the others fail over from it.
func (b *bench) stalls(ctx context.Context) error {
	for i, name := range []string{"failovers", "failovers-10"} {
		length := []time.Duration{stallsFor, 10 * stallsFor}[i]
		if !b.wants(name) {
			continue
		}
		count, err := b.countFailovers(ctx, max(b.lasting(length), 2*stallTime))
		if err != nil {
			return err
		}
		b.add(name, row{
			Work: fmt.Sprintf("A node is frozen for %v in every second, for %v: stalls that cause a failover", stallTime, length),
			Unit: "stalls", Ours: []float64{count}, Targets: atMost(ofMedian, mostFailovers),
		})
	}
	return nil
}

func (b *bench) countFailovers(ctx context.Context, length time.Duration) (count float64, err error) {
	s, err := b.startHashmask(ctx, 3, false)
	if err != nil {
		return 0, err
	}
	defer s.close()
	_, stop, err := startProbes(ctx, s.cluster)
	if err != nil {
		return 0, err
	}
	defer stop()
	victim, logged := s.cluster.Nodes[2], func() int {
		return strings.Count(s.processes[0].Output()+s.processes[1].Output(), "failing over from a silent member")
	}
	for end := time.Now().Add(length); err == nil && time.Now().Before(end); {
		before := logged()
		if err = freezeFor(victim, stallTime); err == nil {
			err = sleep(ctx, stallPause)
		}
		if logged() > before {
			count++
		}
	}
	return count, err
}
