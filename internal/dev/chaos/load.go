//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/linearizability"
)

// habit is how one of the workers on each host behaves.
type habit struct {
	timeout, silence, rest time.Duration
	onlyReads              bool
}

var habits = []habit{
	// This one retries through a failover.
	{timeout: 5 * time.Second, silence: time.Second, rest: 20 * time.Millisecond},
	// This one leaves writes of unknown outcome behind, and keeps at a node that is cut off.
	{timeout: 200 * time.Millisecond, silence: 300 * time.Millisecond, rest: 20 * time.Millisecond},
	// No held write gets in the way of this one, so it would see a stale primary.
	{timeout: 30 * time.Millisecond, silence: time.Second, rest: 15 * time.Millisecond, onlyReads: true},
}

// maxOperations bounds what a worker does in a round.
const maxOperations = 20_000

type worker struct {
	habit
	client *client.Client
}

func hireWorkers(c *cluster) (workers []worker, err error) {
	for _, h := range c.servers {
		for _, habit := range habits {
			connected, err := c.connect(h, client.Options{Timeout: habit.timeout, Silence: habit.silence})
			if err != nil {
				return workers, err
			}
			workers = append(workers, worker{habit, connected})
		}
	}
	return workers, nil
}

// load is one round's work, on keys of its own.
type load struct {
	mix    *rig.Mix
	origin time.Time
	stop   func()

	mu      sync.Mutex
	history linearizability.History
	// odd is the first error that is neither a refusal nor an unknown outcome.
	odd error
}

func startLoad(ctx context.Context, workers []worker, seed uint64, round int) *load {
	ctx, cancel := context.WithCancel(ctx)
	var group sync.WaitGroup
	l := &load{mix: rig.NewMix(fmt.Sprint(round, ":")), origin: time.Now(), stop: func() {
		cancel()
		group.Wait()
	}}
	for id, w := range workers {
		group.Go(func() { l.work(ctx, w, id, rand.New(rand.NewPCG(seed+uint64(id)+1, uint64(round)))) })
	}
	return l
}

func (l *load) work(ctx context.Context, w worker, id int, random *rand.Rand) {
	seen := map[string]string{}
	for n := 0; n < maxOperations && ctx.Err() == nil; n++ {
		op := l.mix.Choose(random, fmt.Sprint(id, ".", n), seen)
		for w.onlyReads && op.Kind != linearizability.Get {
			op = l.mix.Choose(random, "", seen)
		}
		op.Client = id
		if l.perform(ctx, w.client, &op) == nil && !l.mix.InLedger(op.Key) {
			seen[op.Key] = op.Result.Value + op.Value
		}
		time.Sleep(w.rest)
	}
}

func (l *load) perform(ctx context.Context, c *client.Client, op *linearizability.Operation) error {
	err := rig.Perform(ctx, c, op, l.origin)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.history = append(l.history, *op)
	if op.Outcome == linearizability.Unknown && !errors.Is(err, client.ErrOutcomeUnknown) && l.odd == nil {
		l.odd = fmt.Errorf("%v %s: %w", op.Kind, op.Key, err)
	}
	return err
}
