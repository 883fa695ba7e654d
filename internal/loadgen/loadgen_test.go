package loadgen

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/client"
)

// server answers every request with a function of its key.
type server func(key string) error

func (s server) Get(_ context.Context, key string) ([]byte, error)  { return nil, s(key) }
func (s server) Delete(_ context.Context, key string) (bool, error) { return true, s(key) }
func (s server) Set(_ context.Context, key string, _ []byte, _ ...client.SetOption) error {
	return s(key)
}

// stalling takes a millisecond for a request, and answers none between two times.
func stalling(from, until time.Duration) server {
	start := time.Now()
	return func(string) error {
		if now := time.Since(start); now >= from {
			time.Sleep(until - now)
		}
		time.Sleep(time.Millisecond)
		return nil
	}
}

func testConfig(rate int64) Config {
	return Config{Prefix: "p:", Keys: 100, ReadPercent: 80, Concurrency: 4, Rate: rate, Duration: 10 * time.Second, Grace: time.Second}
}

func mustRun(t *testing.T, store Store, config Config) Report {
	report, err := Run(t.Context(), store, config)
	require.NoError(t, err)
	return report
}

func TestAStallShowsAtAFixedRateAndHidesInAClosedLoop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fixed := mustRun(t, stalling(4*time.Second, 6*time.Second), testConfig(1000))
		assert.EqualValues(t, 10_000, fixed.All.Requests)
		assert.Empty(t, fixed.Errors)
		assert.InDelta(t, 1, fixed.All.P50, 0.01)
		// The 100th request of the stall came 100 ms into it, and waited 25 ms for those before it.
		assert.InEpsilon(t, 1925, fixed.All.P99, 0.01)
		assert.InEpsilon(t, 1250, fixed.All.P90, 0.01)

		closed := mustRun(t, stalling(4*time.Second, 6*time.Second), testConfig(0))
		assert.InDelta(t, 1, closed.All.P999, 0.01)
		assert.Equal(t, 2001.0, closed.All.Max)
		assert.InEpsilon(t, 3200, closed.Throughput, 0.01)
		assert.InEpsilon(t, 4*closed.Writes.Requests, closed.Reads.Requests, 0.15)
	})
}

func TestAStallThatOutlastsTheRunStillCounts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		report := mustRun(t, stalling(8*time.Second, 15*time.Second), testConfig(1000))
		assert.EqualValues(t, 10_000, report.All.Requests)
		assert.Equal(t, map[string]int64{KindNotSent: 2000 - 4}, report.Errors)
		assert.InEpsilon(t, 6000, report.All.P90, 0.01)
	})
}

func TestAnEndedContextEndsTheSchedule(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 2500*time.Millisecond)
		defer cancel()
		report, err := Run(ctx, stalling(0, 0), testConfig(1))
		require.NoError(t, err)
		assert.EqualValues(t, 3, report.All.Requests)
		assert.Equal(t, 2.5, report.Seconds)
		assert.Empty(t, report.Errors)
	})
}

func TestErrorsAreCountedByKind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		outcomes := []error{
			client.ErrNotFound, fmt.Errorf("set: %w", client.ErrOutcomeUnknown), client.ErrUnavailable, &client.ServerError{Code: "OOM"}, io.EOF,
		}
		var calls atomic.Int64
		report := mustRun(t, server(func(string) error { return outcomes[calls.Add(1)%5] }), testConfig(10))
		assert.Equal(t, map[string]int64{KindOutcomeUnknown: 20, KindUnavailable: 20, "OOM": 20, KindOther: 20}, report.Errors)
		assert.EqualValues(t, 20, report.Misses)
		assert.Equal(t, 2.0, report.Throughput)
	})
}

func TestKeysFollowTheirDistribution(t *testing.T) {
	const draws = 100_000
	for zipf, want := range map[bool][3]float64{false: {1. / 3, 1. / 3, 1. / 3}, true: {36. / 49, 9. / 49, 4. / 49}} {
		choose := Config{Keys: 3, Zipf: zipf, Exponent: 2}.chooser(newRandom())
		var got [3]float64
		for range draws {
			got[choose()] += 1. / draws
		}
		assert.InDeltaSlice(t, want[:], got[:], 0.02)
	}
}

func TestPreloadWritesEachKeyOnceOrStops(t *testing.T) {
	var mu sync.Mutex
	var got, want []string
	for n := range 100 {
		want = append(want, fmt.Sprintf("p:%012d", n))
	}
	require.NoError(t, Preload(t.Context(), server(func(key string) error {
		mu.Lock()
		defer mu.Unlock()
		got = append(got, key)
		return nil
	}), testConfig(0), func(float64) {}))
	assert.ElementsMatch(t, want, got)
	assert.ErrorIs(t, Preload(t.Context(), server(func(string) error { return io.EOF }), testConfig(0), func(float64) {}), io.EOF)
}

func TestQuantilesAreWithinOnePercentAboveTheTruth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		samples := rapid.SliceOfN(rapid.Int64Min(0), 1, 50).Draw(t, "samples")
		share := rapid.Float64Range(0.01, 1).Draw(t, "share")
		var h histogram
		for _, sample := range samples {
			h.add(time.Duration(sample), 1)
		}
		slices.Sort(samples)
		truth, got := samples[int(math.Ceil(share*float64(len(samples))))-1], int64(h.quantile(share))
		require.GreaterOrEqual(t, got, truth)
		require.LessOrEqual(t, got-truth, truth/100)
	})
}
