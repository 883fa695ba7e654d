//go:build linux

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
	// buckets never split in so small a cluster, so one key in each stands for every slot.
	buckets   = int(hashmask.FirstMask) + 1
	probeRest = 40 * time.Millisecond
)

// probes write to every bucket, and time the gaps between acknowledgements. With
// a client's default options, a gap includes what that takes to find a new primary.
type probes struct {
	stop func()

	mu sync.Mutex
	// called and answered are the times of each bucket's last acknowledged write.
	called, answered [buckets]time.Time
	longest          time.Duration
}

func startProbes(ctx context.Context, c *client.Client) *probes {
	ctx, cancel := context.WithCancel(ctx)
	var group sync.WaitGroup
	p := &probes{stop: func() {
		cancel()
		group.Wait()
	}}
	for bucket := range buckets {
		key := rig.KeyIn(hashmask.Bucket(bucket), "probe")
		group.Go(func() {
			for ctx.Err() == nil {
				if called := time.Now(); c.Set(ctx, key, []byte("up")) == nil {
					p.note(bucket, called, time.Now())
				}
				time.Sleep(probeRest)
			}
		})
	}
	return p
}

func (p *probes) note(bucket int, called, answered time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if last := p.answered[bucket]; !last.IsZero() {
		p.longest = max(p.longest, answered.Sub(last))
	}
	p.called[bucket], p.answered[bucket] = called, answered
}

// awaitWrites waits until every bucket has acknowledged a new write.
func (p *probes) awaitWrites(ctx context.Context) error {
	since := time.Now()
	return await(ctx, func(context.Context) error {
		p.mu.Lock()
		defer p.mu.Unlock()
		for bucket, called := range p.called {
			if called.Before(since) {
				return fmt.Errorf("bucket %d takes no writes", bucket)
			}
		}
		return nil
	})
}

// takeLongest returns the longest gap that has ended since the last call.
func (p *probes) takeLongest() (gap time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	gap, p.longest = p.longest, 0
	return gap
}
