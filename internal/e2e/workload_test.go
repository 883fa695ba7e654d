package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/e2e/rig"
	"github.com/hashmask-kv/hashmask/linearizability"
)

const (
	writers = 8
	buckets = int(hashmask.FirstMask) + 1
	// A writer rests between operations, which leaves the nodes some of a small machine.
	writerRest       = 2 * time.Millisecond
	writerOperations = 100_000
)

// workload is writers that draw from a rig.Mix.
type workload struct {
	cluster *cluster
	start   time.Time
	mix     *rig.Mix
	stop    func()

	mu      sync.Mutex
	history linearizability.History
	errors  []error
	// written holds, by bucket, when the last acknowledged write was called.
	written [buckets]time.Duration
}

func (c *cluster) startWorkload() *workload {
	w := &workload{cluster: c, start: time.Now(), mix: rig.NewMix("")}
	clients := []*client.Client{c.connect(), c.connect(), c.connect()}
	running, cancel := context.WithCancel(c.t.Context())
	var group sync.WaitGroup
	for id := range writers {
		group.Go(func() { w.write(running, clients[id%len(clients)], id) })
	}
	w.stop = func() {
		cancel()
		group.Wait()
	}
	c.t.Cleanup(w.stop)
	w.awaitWrites()
	return w
}

func (w *workload) write(running context.Context, c *client.Client, id int) {
	random := rand.New(rand.NewPCG(uint64(id), 0))
	seen := map[string]string{}
	for n := 0; n < writerOperations && running.Err() == nil; n++ {
		op := w.mix.Choose(random, fmt.Sprintf("%d.%d", id, n), seen)
		op.Client = id
		// The end of the workload does not cut a call short.
		w.perform(context.WithoutCancel(running), c, &op)
		if op.Result.Found || op.Value != "" {
			seen[op.Key] = op.Result.Value + op.Value
		}
		time.Sleep(writerRest)
	}
}

// perform carries out an operation and records it.
func (w *workload) perform(ctx context.Context, c *client.Client, op *linearizability.Operation) {
	err := rig.Perform(ctx, c, op, w.start)

	w.mu.Lock()
	defer w.mu.Unlock()
	if op.Outcome == linearizability.Unknown {
		assert.ErrorIs(w.cluster.t, err, client.ErrOutcomeUnknown)
	}
	if err != nil {
		w.errors = append(w.errors, fmt.Errorf("%s: %v %s: %w", time.Now().Format("15:04:05.000"), op.Kind, op.Key, err))
	} else if op.Kind == linearizability.Set || op.Kind == linearizability.Increment {
		bucket := rig.BucketOf(op.Key)
		w.written[bucket] = max(w.written[bucket], op.Call)
	}
	w.history = append(w.history, *op)
}

// awaitWrites waits until every bucket has acknowledged a few new writes.
func (w *workload) awaitWrites() {
	w.cluster.t.Helper()
	for range 3 {
		since := time.Since(w.start)
		await(w.cluster.t, func(context.Context) error {
			w.mu.Lock()
			defer w.mu.Unlock()
			if bucket := slices.IndexFunc(w.written[:], func(at time.Duration) bool { return at < since }); bucket >= 0 {
				return fmt.Errorf("bucket %d takes no writes; the last errors: %v", bucket, w.errors[max(0, len(w.errors)-writers):])
			}
			return nil
		})
	}
}

// verify stops the writers, reads every key with a new client, and judges the history.
func (w *workload) verify() {
	t := w.cluster.t
	t.Helper()
	w.awaitWrites()
	w.stop()
	final := w.readEveryKey()
	var lost []string
	for _, op := range w.history {
		once := op.Kind == linearizability.Set && w.mix.InLedger(op.Key)
		if once && op.Outcome == linearizability.OK && final[op.Key] != op.Value {
			lost = append(lost, op.Key)
		}
	}
	assert.Zero(t, len(lost), "acknowledged writes are lost, among them %v", lost[:min(len(lost), 10)])

	report, err := linearizability.Check(w.history, linearizability.Options{})
	require.NoError(t, err)
	assert.Equal(t, linearizability.Linearizable, report.Verdict, report.Explanation)
	t.Logf("%s Calls that failed: %d.", report.Explanation, len(w.errors))
}

func (w *workload) readEveryKey() map[string]string {
	c := w.cluster.connect()
	values := map[string]string{}
	for _, earlier := range w.history {
		if _, done := values[earlier.Key]; done {
			continue
		}
		await(w.cluster.t, func(ctx context.Context) error {
			read := linearizability.Operation{Client: writers, Kind: linearizability.Get, Key: earlier.Key}
			if w.perform(ctx, c, &read); read.Outcome != linearizability.OK {
				return w.errors[len(w.errors)-1]
			}
			values[read.Key] = read.Result.Value
			return nil
		})
	}
	return values
}
