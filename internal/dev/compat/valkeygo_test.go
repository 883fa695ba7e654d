package compat

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/valkey-io/valkey-go"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// valkeyGoApplication is on the cluster port. Its keys and channels are in every bucket, so some are the killed node's.
type valkeyGoApplication struct {
	valkey.Client
	out *goWriter
	// other changes what is cached.
	other *client.Client
	// counts has the last result of the script in each bucket, and unsure its calls that have failed.
	counts, unsure [rig.Buckets]int64
}

func startValkeyGoApplication(t *testing.T, r *running) {
	addresses := r.cluster.Addresses()
	a := &valkeyGoApplication{Client: connectValkeyGo(t, addresses), out: &r.own, other: rigtest.Connect(t, addresses...)}
	a.subscribe(t)
	r.repeat(t, func(context.Context) error { return nil },
		a.inEveryBucket("invalidated", a.invalidate), a.inEveryBucket("scripted", a.count), a.publish)
}

func (a *valkeyGoApplication) inEveryBucket(activity string, step func(context.Context, hashmask.Bucket, int) error) func(context.Context, int) error {
	return func(ctx context.Context, n int) error {
		for bucket := range hashmask.Bucket(rig.Buckets) {
			if err := step(ctx, bucket, n); err != nil {
				return err
			}
		}
		a.out.println(activity, n)
		pause(ctx, 3*rigtest.Interval)
		return nil
	}
}

// invalidate changes a cached key, and waits until the new value is served from the cache.
// If the invalidation is lost, that takes an hour.
func (a *valkeyGoApplication) invalidate(ctx context.Context, bucket hashmask.Bucket, n int) error {
	key, value := rig.KeyIn(bucket, "cached"), strconv.Itoa(n)
	if err := a.other.Set(ctx, key, []byte(value)); err != nil {
		return err
	}
	for ; ctx.Err() == nil; pause(ctx, time.Millisecond) {
		reply := a.DoCache(ctx, a.B().Get().Key(key).Cache(), time.Hour)
		// The read is a transaction. If its bucket moves just before EXEC, the library does not follow the redirection.
		if errors.Is(reply.Error(), valkey.ErrDoCacheAborted) {
			continue
		}
		if got, err := reply.ToString(); err != nil && !valkey.IsValkeyNil(err) || got == value && reply.IsCacheHit() {
			return err
		}
	}
	return ctx.Err()
}

var increment = valkey.NewLuaScript(`local n = (tonumber(redis.call("GET", KEYS[1])) or 0) + 1; redis.call("SET", KEYS[1], n); return n`)

func (a *valkeyGoApplication) count(ctx context.Context, bucket hashmask.Bucket, _ int) error {
	got, err := increment.Exec(ctx, a, []string{rig.KeyIn(bucket, "scripted")}, nil).AsInt64()
	if err != nil {
		a.unsure[bucket]++
		return err
	}
	if last := a.counts[bucket]; got <= last || got > last+1+a.unsure[bucket] {
		a.out.println("wrong count of", got, "after", last)
	}
	a.counts[bucket] = got
	return nil
}

func channel(bucket int) string { return rig.KeyIn(hashmask.Bucket(bucket%rig.Buckets), "channel") }

func (a *valkeyGoApplication) publish(ctx context.Context, n int) error {
	return a.Do(ctx, a.B().Publish().Channel(channel(n)).Message(strconv.Itoa(n)).Build()).Error()
}

// subscribe returns once it is subscribed to each channel. It counts a round as received when all of them have delivered.
func (a *valkeyGoApplication) subscribe(t *testing.T) {
	var subscribers, ready sync.WaitGroup
	t.Cleanup(subscribers.Wait)
	var mu sync.Mutex
	heard, rounds := map[int]bool{}, 0
	for bucket := range rig.Buckets {
		ready.Add(1)
		subscribed, first := sync.OnceFunc(ready.Done), true
		// Receive subscribes again by itself, and only this tells of it.
		ctx := valkey.WithOnSubscriptionHook(t.Context(), func(valkey.PubSubSubscription) {
			mu.Lock()
			defer mu.Unlock()
			if subscribed(); !first {
				a.out.println("failed to stay subscribed")
			}
			first = false
		})
		next := bucket
		receive := func(m valkey.PubSubMessage) {
			n, _ := strconv.Atoi(m.Message)
			if n != next {
				a.out.println("gap from", next, "to", n)
			}
			next = n + rig.Buckets
			mu.Lock()
			defer mu.Unlock()
			if heard[bucket] = true; len(heard) == rig.Buckets {
				a.out.println("received", rounds)
				clear(heard)
				rounds++
			}
		}
		subscribers.Go(func() {
			for ; ctx.Err() == nil; pause(ctx, rigtest.Interval) {
				if err := a.Receive(ctx, a.B().Subscribe().Channel(channel(bucket)).Build(), receive); !errors.Is(err, context.Canceled) {
					a.out.println("failed to receive with", err)
				}
				subscribed()
			}
		})
	}
	ready.Wait()
}
