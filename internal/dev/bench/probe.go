package main

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/dev/e2e/rig"
)

const (
	buckets   = int(hashmask.FirstMask) + 1
	probeRest = time.Millisecond
)

// probes is a writer for each bucket, through one client with default settings.
type probes struct {
	stop func()

	mu     sync.Mutex
	window window
}

// window is what the writers have seen since some moment.
type window struct {
	start time.Time
	// resumed holds, by bucket, the time until a write that was called after the
	// start was acknowledged.
	resumed [buckets]time.Duration
	// stall is the longest that a write took, counting repeats after errors.
	stall  time.Duration
	errors int
}

func startProbes(ctx context.Context, cluster *rig.Cluster) (*probes, error) {
	c, err := client.Connect(ctx, client.Options{Addresses: cluster.Addresses()})
	if err != nil {
		return nil, err
	}
	p := &probes{window: window{start: time.Now()}}
	running, cancel := context.WithCancel(ctx)
	var group sync.WaitGroup
	for bucket := range hashmask.Bucket(buckets) {
		group.Go(func() { p.write(running, c, bucket) })
	}
	p.stop = func() {
		cancel()
		group.Wait()
		c.Close()
	}
	if _, err := p.awaitEveryBucket(ctx); err != nil {
		p.stop()
		return nil, err
	}
	return p, nil
}

func (p *probes) write(ctx context.Context, c *client.Client, bucket hashmask.Bucket) {
	key, value := rig.KeyIn(bucket, "probe"), make([]byte, smallValue)
	for firstTry := time.Now(); ctx.Err() == nil; {
		called := time.Now()
		err := c.Set(ctx, key, value)
		p.record(bucket, firstTry, called, err)
		time.Sleep(probeRest)
		if err == nil {
			firstTry = time.Now()
		}
	}
}

func (p *probes) record(bucket hashmask.Bucket, firstTry, called time.Time, err error) {
	now := time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	w := &p.window
	if err != nil {
		w.errors++
		return
	}
	w.stall = max(w.stall, now.Sub(firstTry))
	if w.resumed[bucket] == 0 && called.After(w.start) {
		w.resumed[bucket] = now.Sub(w.start)
	}
}

// nextWindow starts a window, and returns the one that it ends.
func (p *probes) nextWindow() window {
	p.mu.Lock()
	defer p.mu.Unlock()
	ended := p.window
	p.window = window{start: time.Now()}
	return ended
}

// awaitEveryBucket returns the window once every bucket has taken a write in it.
func (p *probes) awaitEveryBucket(ctx context.Context) (w window, err error) {
	err = rig.Poll(ctx, 10*time.Millisecond, func() error {
		p.mu.Lock()
		defer p.mu.Unlock()
		w = p.window
		for bucket, resumed := range w.resumed {
			if resumed == 0 {
				return fmt.Errorf("bucket %d takes no writes", bucket)
			}
		}
		return nil
	})
	return w, err
}

// finishWindow ends a window only once the writes under way have ended, so that
// a stall at its end counts in full.
func (p *probes) finishWindow(ctx context.Context) (window, error) {
	w := p.nextWindow()
	rest, err := p.awaitEveryBucket(ctx)
	w.stall, w.errors = max(w.stall, rest.stall), w.errors+rest.errors
	p.nextWindow()
	return w, err
}
