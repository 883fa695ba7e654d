package loadgen

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"
)

// run is one load under way. Its times count from start.
type run struct {
	Config
	store  Store
	values values
	tally  tally

	start time.Time
	// end is when the schedule ends. It is brought forward, if at all, before over is closed.
	end  atomic.Int64
	over chan struct{}
	// taken counts the places on the schedule that callers have taken.
	taken atomic.Int64
}

// Run applies a load until its duration is over or ctx ends, and then waits for the
// requests under way, which the store has to bound. Failed requests are in the report.
func Run(ctx context.Context, store Store, config Config) (Report, error) {
	if err := config.Validate(); err != nil {
		return Report{}, err
	}
	r := &run{Config: config, store: store, values: newValues(config.ValueSize), over: make(chan struct{})}
	r.tally.errors = map[string]int64{}
	r.end.Store(int64(r.Duration))
	r.start = time.Now()

	var group sync.WaitGroup
	for range r.Concurrency {
		// A request that is cut off would count as faster than it was.
		group.Go(func() { r.call(context.WithoutCancel(ctx)) })
	}
	select {
	case <-ctx.Done():
		r.end.Store(int64(min(r.now(), r.Duration)))
	case <-time.After(r.Duration - r.now()):
	}
	close(r.over)
	group.Wait()
	r.countUnsent()
	return r.tally.report(r.now()), nil
}

func (r *run) now() time.Duration    { return time.Since(r.start) }
func (r *run) ending() time.Duration { return time.Duration(r.end.Load()) }

func (r *run) dueAt(place int64) time.Duration {
	return time.Duration(float64(place) * float64(time.Second) / float64(r.Rate))
}

func (r *run) call(ctx context.Context) {
	random := newRandom()
	choose, timer := r.chooser(random), time.NewTimer(0)
	defer timer.Stop()
	for due, more := r.awaitTurn(timer); more; due, more = r.awaitTurn(timer) {
		if key := r.key(choose()); 100*random.Float64() < r.ReadPercent {
			_, err := r.store.Get(ctx, key)
			r.tally.record(&r.tally.reads, r.now()-due, err)
		} else {
			err := r.store.Set(ctx, key, r.values.draw())
			r.tally.record(&r.tally.writes, r.now()-due, err)
		}
	}
}

// awaitTurn returns the time from which the next request's latency counts, once that has come.
func (r *run) awaitTurn(timer *time.Timer) (due time.Duration, more bool) {
	now := r.now()
	if r.Rate == 0 {
		return now, now < r.ending()
	}
	if now-r.ending() > r.Grace {
		return 0, false
	}
	if due = r.dueAt(r.taken.Add(1) - 1); due > now {
		timer.Reset(due - now)
		select {
		case <-timer.C:
		case <-r.over:
		}
	}
	return due, due < r.ending()
}

// countUnsent gives the rest of the schedule the time that it has waited so far,
// or a stall at the end would vanish. It takes a bounded number of steps.
func (r *run) countUnsent() {
	const steps = 10_000
	next, now := r.taken.Load(), r.now()
	total := int64(math.Ceil(r.ending().Seconds() * float64(r.Rate)))
	for step := (total-next)/steps + 1; next < total && r.dueAt(next) < r.ending(); next += step {
		count := min(step, total-next)
		r.tally.all.add(now-r.dueAt(next), count)
		r.tally.fail(KindNotSent, count)
	}
}
