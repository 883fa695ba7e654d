package main

import (
	"context"
	"fmt"
	"time"
)

// latencyRate is well below what either side reaches without a pipeline on two slow cores.
const latencyRate = 10_000

func (b *bench) latency(ctx context.Context) error {
	for i, c := range []contest{oneNode, threeNodes} {
		name := []string{"one", "three"}[i]
		if !b.wants(name) {
			continue
		}
		c.ownLoad = true
		r, err := b.compareLatency(ctx, c)
		if err != nil {
			return err
		}
		b.add(name, r)
	}
	return nil
}

func (b *bench) compareLatency(ctx context.Context, c contest) (r row, err error) {
	sides, err := c.start(ctx, b)
	if err != nil {
		return r, err
	}
	defer sides.close()
	var p50, p99 [2][]float64
	r, err = b.takeTurns(ctx, sides, func(i int, length time.Duration, counts bool) (requests int, err error) {
		sorted, err := sides[i].plan.Pace(ctx, latencyRate, length)
		if err == nil && counts {
			at := func(percent int) float64 { return 1000 * sorted[len(sorted)*percent/100].Seconds() }
			p50[i], p99[i] = append(p50[i], at(50)), append(p99[i], at(99))
		}
		return len(sorted), err
	})
	if err != nil {
		return r, err
	}
	r.Work, r.Unit = fmt.Sprintf("%s: p99 latency at %s requests a second", c.work, number(latencyRate)), "ms"
	r.Ours, r.Against, r.Theirs = p99[0], c.against, p99[1]
	r.Note = fmt.Sprintf("The median latency is %.2f ms, against %.2f ms.", median(p50[0]), median(p50[1]))
	return r, nil
}
