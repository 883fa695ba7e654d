package main

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// mostIdleUse is in percent of a core.
const idleTime, mostIdleUse = 2 * time.Second, 1

// idle measures the processor time of three nodes that have no client.
func (b *bench) idle(ctx context.Context) error {
	s, err := b.startHashmask(ctx, 3, false)
	if err != nil {
		return err
	}
	defer s.close()
	if _, known := s.usage(); !known {
		fmt.Println("  processor time is " + notCounted)
		return nil
	}
	// What is left of forming the cluster is not idling.
	if err := sleep(ctx, b.lasting(idleTime/2)); err != nil {
		return err
	}
	var busiest []float64
	each := make([][]float64, len(s.processes))
	for range b.rounds {
		uses, err := s.coreUse(ctx, b.lasting(idleTime))
		if err != nil {
			return err
		}
		busiest = append(busiest, slices.Max(uses))
		for n, use := range uses {
			each[n] = append(each[n], use)
		}
	}
	b.add("processor", row{
		Work: "Three idle nodes: processor time of the busiest", Unit: "% of a core", Ours: busiest, Targets: atMost(ofWorst, mostIdleUse),
		Note: fmt.Sprintf("The nodes take %.2f%%, %.2f%% and %.2f%%.", median(each[0]), median(each[1]), median(each[2])),
	})
	return nil
}

// coreUse returns the percentage of a core that each process takes over some time.
func (s *side) coreUse(ctx context.Context, length time.Duration) (uses []float64, err error) {
	before, err := s.usages()
	if err != nil {
		return nil, err
	}
	start := time.Now()
	if err := sleep(ctx, length); err != nil {
		return nil, err
	}
	after, err := s.usages()
	for n := range after {
		uses = append(uses, 100*float64(after[n].Processor-before[n].Processor)/float64(time.Since(start)))
	}
	return uses, err
}
