package loadgen

import (
	"context"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/hashmask-kv/hashmask/client"
)

// Store is the part of [client.Client] that a load uses.
type Store interface {
	Get(ctx context.Context, key string) ([]byte, error)
	Set(ctx context.Context, key string, value []byte, options ...client.SetOption) error
	Delete(ctx context.Context, key string) (bool, error)
}

func (c Config) key(n int64) string {
	var digits [keyDigits]byte
	for i := range digits {
		digits[keyDigits-1-i], n = '0'+byte(n%10), n/10
	}
	return c.Prefix + string(digits[:])
}

// chooser returns a source of keys' numbers, for one goroutine.
func (c Config) chooser(random *rand.Rand) func() int64 {
	if !c.Zipf {
		return func() int64 { return random.Int64N(c.Keys) }
	}
	zipf := rand.NewZipf(random, c.Exponent, 1, uint64(c.Keys-1))
	return func() int64 { return int64(zipf.Uint64()) }
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())) }

// values are windows on random bytes, so that a disk gains little by compressing them.
type values struct {
	pool []byte
	size int
}

func newValues(size int) values {
	const windows = 1 << 20
	v := values{make([]byte, size+windows), size}
	_, _ = rand.NewChaCha8([32]byte{}).Read(v.pool)
	return v
}

func (v values) draw() []byte { return v.pool[rand.IntN(len(v.pool)-v.size):][:v.size] }

// Preload writes every key once. It tells progress the share that is done.
func Preload(ctx context.Context, store Store, config Config, progress func(float64)) error {
	if err := config.Validate(); err != nil {
		return err
	}
	values := newValues(config.ValueSize)
	return config.eachKey(ctx, progress, func(key string) error { return store.Set(ctx, key, values.draw()) })
}

// Clean deletes every key that the load could have written, and no other.
func Clean(ctx context.Context, store Store, config Config, progress func(float64)) error {
	if err := config.Validate(); err != nil {
		return err
	}
	return config.eachKey(ctx, progress, func(key string) error {
		_, err := store.Delete(ctx, key)
		return err
	})
}

// eachKey stops at the first error.
func (c Config) eachKey(ctx context.Context, progress func(float64), visit func(key string) error) error {
	const keysBetweenNews = 4096
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var (
		taken   atomic.Int64
		telling sync.Mutex
		group   sync.WaitGroup
	)
	for range c.Concurrency {
		group.Go(func() {
			for n := taken.Add(1); n <= c.Keys && ctx.Err() == nil; n = taken.Add(1) {
				if err := visit(c.key(n - 1)); err != nil {
					cancel(err)
				}
				if n%keysBetweenNews == 0 {
					telling.Lock()
					progress(float64(n) / float64(c.Keys))
					telling.Unlock()
				}
			}
		})
	}
	group.Wait()
	return context.Cause(ctx)
}
