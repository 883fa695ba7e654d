package rig

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

const (
	// Buckets is how many a small cluster has, so one key in each stands for every slot.
	Buckets = int(hashmask.FirstMask) + 1

	probeValueSize = 64
	probePoll      = 10 * time.Millisecond
)

// Probes is a writer for each bucket, which times how long the bucket takes no
// writes. That includes the time that the client needs to find a new primary.
type Probes struct {
	cancel  context.CancelFunc
	running sync.WaitGroup

	mu sync.Mutex
	// called and answered are the times of each bucket's last acknowledged write.
	called, answered [Buckets]time.Time
	window           Window
}

// Window is what the probes have seen since some moment.
type Window struct {
	Start time.Time
	// Resumed holds, by bucket, the time until a write that was called after the
	// start was acknowledged.
	Resumed [Buckets]time.Duration
	// Stall is the longest that a write took, counting repeats after errors.
	Stall time.Duration
	// Gap is the longest between two acknowledgements in one bucket, counting the writer's rest.
	Gap    time.Duration
	Errors int
}

// StartProbes starts the writers, each of which rests between two writes.
func StartProbes(ctx context.Context, c *client.Client, rest time.Duration) *Probes {
	ctx, cancel := context.WithCancel(ctx)
	p := &Probes{cancel: cancel, window: Window{Start: time.Now()}}
	for bucket := range hashmask.Bucket(Buckets) {
		p.running.Go(func() { p.write(ctx, c, bucket, rest) })
	}
	return p
}

// Stop returns once the writers have ended.
func (p *Probes) Stop() {
	p.cancel()
	p.running.Wait()
}

func (p *Probes) write(ctx context.Context, c *client.Client, bucket hashmask.Bucket, rest time.Duration) {
	key, value := KeyIn(bucket, "probe"), make([]byte, probeValueSize)
	for firstTry := time.Now(); ctx.Err() == nil; {
		called := time.Now()
		err := c.Set(ctx, key, value)
		p.record(bucket, firstTry, called, time.Now(), err)
		time.Sleep(rest)
		if err == nil {
			firstTry = time.Now()
		}
	}
}

func (p *Probes) record(bucket hashmask.Bucket, firstTry, called, answered time.Time, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	w := &p.window
	if err != nil {
		w.Errors++
		return
	}
	w.Stall = max(w.Stall, answered.Sub(firstTry))
	if last := p.answered[bucket]; !last.IsZero() {
		w.Gap = max(w.Gap, answered.Sub(last))
	}
	if w.Resumed[bucket] == 0 && called.After(w.Start) {
		w.Resumed[bucket] = answered.Sub(w.Start)
	}
	p.called[bucket], p.answered[bucket] = called, answered
}

// AwaitWrites waits until every bucket has acknowledged a new write.
func (p *Probes) AwaitWrites(ctx context.Context) error {
	since := time.Now()
	return Poll(ctx, probePoll, func() error {
		p.mu.Lock()
		defer p.mu.Unlock()
		for bucket, called := range p.called {
			if !called.After(since) {
				return fmt.Errorf("bucket %d takes no writes", bucket)
			}
		}
		return nil
	})
}

// NextWindow starts a window, and returns the one that it ends.
func (p *Probes) NextWindow() Window {
	p.mu.Lock()
	defer p.mu.Unlock()
	ended := p.window
	p.window = Window{Start: time.Now()}
	return ended
}

// FinishWindow is NextWindow once every bucket has taken a new write, so that a
// stall at the window's end counts in full.
func (p *Probes) FinishWindow(ctx context.Context) (Window, error) {
	err := p.AwaitWrites(ctx)
	return p.NextWindow(), err
}
