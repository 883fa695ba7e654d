package main

import (
	"context"
	"fmt"
	"strings"
	"time"
)

const steadyTime, steadyTurn = 10 * time.Minute, 10 * time.Second

// steady counts failovers in a cluster that has no fault but its load.
func (b *bench) steady(ctx context.Context) error {
	s, err := b.startHashmask(ctx, 3, false)
	if err != nil {
		return err
	}
	defer s.close()
	if err := b.preload(ctx, s, b.scaled(throughputKeys)); err != nil {
		return err
	}
	before, err := s.epochs(ctx)
	if err != nil {
		return err
	}
	l, suspected, broken := b.newLoader(s, load{command: "SET", pipeline: 16}, nil), s.suspicions(), 0
	var rates []float64
	for end := time.Now().Add(b.lasting(steadyTime)); time.Now().Before(end); {
		// redis-benchmark gives up at an error, which a failover may well cause.
		switch t, err := l.turn(ctx, b.lasting(steadyTurn)); {
		case err == nil:
			rates = append(rates, t.rate)
		case len(rates) == 0 || ctx.Err() != nil || len(s.cluster.Running()) < len(s.primaries):
			return err
		default:
			broken++
		}
	}
	after, err := s.epochs(ctx)
	if err != nil {
		return err
	}
	r := row{
		Work: fmt.Sprintf("Three nodes at full load for %.3g minutes", b.lasting(steadyTime).Minutes()),
		Unit: "failovers", Ours: []float64{float64(s.suspicions() - suspected)}, Targets: atMost(ofWorst, 0),
		Note: fmt.Sprintf("The load is %v, at %s a second. The buckets' epochs rose by %d.", l.load, number(median(rates)), after-before),
	}
	if r.Ours[0] == 0 && (after != before || broken > 0) {
		r.Void = fmt.Sprintf("no failover was logged, but the map changed or the load failed (%d times)", broken)
	}
	b.add("failovers", r)
	return nil
}

// suspicions counts the failovers that the nodes have logged. Two may log the same one.
func (s *side) suspicions() (count int) {
	for _, p := range s.processes {
		count += strings.Count(p.Output(), "failing over from")
	}
	return count
}
