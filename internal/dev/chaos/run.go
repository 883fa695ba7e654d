//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/linearizability"
)

const (
	// longestHold ends a fault that keeps a slot from writes, well after the limit.
	longestHold = 5 * time.Second
	probeRest   = 40 * time.Millisecond
)

// trial is one run.
type trial struct {
	options
	cluster *cluster
	workers []worker
	probes  *rig.Probes
	started time.Time
	// load is the present round's, and first and previous earlier ones, whose keys are still stored.
	load, first, previous *load

	faults, ledgerKeys int
	outcomes           map[linearizability.Outcome]int
	// outage is the longest with one node hurt, and cause its fault.
	outage  time.Duration
	cause   string
	samples samples
}

func run(ctx context.Context, o options) error {
	fmt.Println("Seed", o.seed)
	t := &trial{options: o, cluster: &cluster{binary: o.binary}, outcomes: map[linearizability.Outcome]int{}}
	err := t.cluster.open(ctx)
	if err == nil {
		err = t.play(ctx)
	}
	err = errors.Join(err, t.cluster.close())
	switch {
	case ctx.Err() != nil:
		return errors.New("interrupted")
	case err == nil:
		err = t.conclude()
	}
	if err != nil {
		return errors.Join(fmt.Errorf("seed %d: %w", o.seed, err), t.giveEvidence())
	}
	return nil
}

func (t *trial) play(ctx context.Context) (err error) {
	t.workers, err = hireWorkers(t.cluster)
	for _, w := range t.workers {
		defer w.client.Close()
	}
	if err != nil {
		return err
	}
	prober, err := t.cluster.connect(t.cluster.office, client.Options{})
	if err != nil {
		return err
	}
	defer prober.Close()
	t.probes, t.started = rig.StartProbes(ctx, prober, probeRest), time.Now()
	defer t.probes.Stop()
	for round := 0; round == 0 || time.Since(t.started) < t.duration; round++ {
		if err := t.playRound(ctx, round); err != nil {
			return err
		}
		if err := t.judgeRound(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) playRound(ctx context.Context, round int) error {
	t.load = startLoad(ctx, t.workers, t.seed, round)
	defer t.load.stop()
	leader, err := t.calm(ctx)
	if err != nil {
		return err
	}
	t.probes.NextWindow()
	for _, card := range deal(t.seed, round) {
		f, began := card.aim(t.cluster, leader), time.Now()
		if err = t.inflict(ctx, f); err == nil {
			leader, err = t.calm(ctx)
		}
		if err != nil {
			return fmt.Errorf("%v at %s: %w", f, began.Format(clockFormat), err)
		}
		gap := t.probes.NextWindow().Gap.Round(time.Millisecond)
		fmt.Printf("%s  %-26v settled after %4.1f s, longest without a write %4.2f s\n", began.Format(clockFormat), f, time.Since(began).Seconds(), gap.Seconds())
		if t.faults++; f.hurts <= 1 && gap > t.outage {
			t.outage, t.cause = gap, fmt.Sprint(f, " at ", began.Format(clockFormat))
		}
	}
	return nil
}

const clockFormat = "15:04:05.000"

func (t *trial) inflict(ctx context.Context, f *fault) error {
	if err := f.hurt(ctx, f); err != nil || f.mend == nil {
		return err
	}
	select {
	case <-time.After(f.hold):
	case <-ctx.Done():
	}
	if f.hurts == 1 && !f.brief {
		waiting, cancel := context.WithTimeout(ctx, longestHold-f.hold)
		defer cancel()
		_ = t.probes.AwaitWrites(waiting) // The gap shows a failure.
	}
	return f.mend(ctx, f)
}

// calm waits until nothing is left of a fault, takes a sample, and returns the leader.
func (t *trial) calm(ctx context.Context) (*host, error) {
	leader, err := t.cluster.settle(ctx)
	if err != nil {
		return nil, err
	}
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := t.probes.AwaitWrites(waiting); err != nil {
		return nil, err
	}
	sample, err := t.cluster.sample(ctx, time.Since(t.started))
	t.samples.add(sample)
	return leader, err
}

// judgeRound also reads the ledgers of the last round and the first, which have
// been through more since. It deletes older keys, so the nodes hold no more over time.
func (t *trial) judgeRound(ctx context.Context) error {
	c := t.cluster.operator
	for _, op := range t.load.history {
		t.outcomes[op.Outcome]++
	}
	written := t.load.ledger()
	if t.ledgerKeys += len(written); len(written) == 0 {
		return errors.New("the workers wrote nothing")
	}
	if err := t.load.readEveryKey(ctx, c, len(t.workers)); err != nil {
		return err
	}
	err := errors.Join(t.load.odd, judge(t.load.history))
	for _, l := range slices.Compact([]*load{t.first, t.previous, t.load}) {
		if l != nil {
			err = errors.Join(err, l.ledger().verify(ctx, c))
		}
	}
	if err == nil && t.previous != t.first {
		err = deleteKeys(ctx, c, t.previous.keys())
	}
	if t.previous = t.load; t.first == nil {
		t.first = t.load
	}
	return err
}
