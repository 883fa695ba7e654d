package rig

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/linearizability"
)

const (
	writers = 8
	// A writer rests between operations, which leaves the nodes some of a small machine.
	writerRest       = 2 * time.Millisecond
	writerOperations = 100_000
	workloadPoll     = 20 * time.Millisecond
)

// Workload is writers that draw from a Mix, and the history of their calls.
type Workload struct {
	start   time.Time
	mix     *Mix
	cancel  context.CancelFunc
	running sync.WaitGroup

	mu       sync.Mutex
	history  linearizability.History
	failures []error
	// unexpected is a failure that is neither a refusal nor an unknown outcome.
	unexpected error
	// written holds, by bucket, when the last acknowledged write was called.
	written [Buckets]time.Duration
}

// StartWorkload starts writers that share the clients.
func StartWorkload(clients ...*client.Client) *Workload {
	ctx, cancel := context.WithCancel(context.Background())
	w := &Workload{start: time.Now(), mix: NewMix(""), cancel: cancel}
	for id := range writers {
		w.running.Go(func() { w.write(ctx, clients[id%len(clients)], id) })
	}
	return w
}

// Stop returns once the calls under way have ended. It may be called more than once.
func (w *Workload) Stop() {
	w.cancel()
	w.running.Wait()
}

// Failures returns the errors that calls have ended in so far.
func (w *Workload) Failures() []error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.failures)
}

func (w *Workload) write(running context.Context, c *client.Client, id int) {
	random := rand.New(rand.NewPCG(uint64(id), 0))
	seen := map[string]string{}
	for n := 0; n < writerOperations && running.Err() == nil; n++ {
		op := w.mix.Choose(random, fmt.Sprintf("%d.%d", id, n), seen)
		op.Client = id
		// The end of the workload does not cut a call short. A failure is recorded.
		_ = w.perform(context.WithoutCancel(running), c, &op)
		if op.Result.Found || op.Value != "" {
			seen[op.Key] = op.Result.Value + op.Value
		}
		time.Sleep(writerRest)
	}
}

// perform carries out an operation and records it.
func (w *Workload) perform(ctx context.Context, c *client.Client, op *linearizability.Operation) error {
	err := Perform(ctx, c, op, w.start)

	w.mu.Lock()
	defer w.mu.Unlock()
	if err != nil {
		err = fmt.Errorf("%s: %v %s: %w", time.Now().Format("15:04:05.000"), op.Kind, op.Key, err)
		w.failures = append(w.failures, err)
	} else if op.Kind == linearizability.Set || op.Kind == linearizability.Increment {
		bucket := BucketOf(op.Key)
		w.written[bucket] = max(w.written[bucket], op.Call)
	}
	if op.Outcome == linearizability.Unknown && !errors.Is(err, client.ErrOutcomeUnknown) {
		w.unexpected = err
	}
	w.history = append(w.history, *op)
	return err
}

// AwaitWrites waits until every bucket has acknowledged a few new writes.
func (w *Workload) AwaitWrites(ctx context.Context) (err error) {
	for round := 0; round < 3 && err == nil; round++ {
		since := time.Since(w.start)
		err = Poll(ctx, workloadPoll, func() error {
			w.mu.Lock()
			defer w.mu.Unlock()
			if bucket := slices.IndexFunc(w.written[:], func(at time.Duration) bool { return at < since }); bucket >= 0 {
				return fmt.Errorf("bucket %d takes no writes; the last errors: %v", bucket, w.failures[max(0, len(w.failures)-writers):])
			}
			return nil
		})
	}
	return err
}

// Verify stops the writers, reads every key, and judges the history. It returns
// the judge's summary. Patience bounds the reading of each key.
func (w *Workload) Verify(reader *client.Client, patience time.Duration) (summary string, err error) {
	w.Stop()
	final, err := w.readEveryKey(reader, patience)
	if err != nil {
		return "", err
	}
	var lost []string
	for _, op := range w.history {
		once := op.Kind == linearizability.Set && w.mix.InLedger(op.Key)
		if once && op.Outcome == linearizability.OK && final[op.Key] != op.Value {
			lost = append(lost, op.Key)
		}
	}
	report, err := linearizability.Check(w.history, linearizability.Options{})
	if err == nil && report.Verdict != linearizability.Linearizable {
		err = fmt.Errorf("%v: %s", report.Verdict, report.Explanation)
	}
	if len(lost) > 0 {
		err = errors.Join(fmt.Errorf("%d acknowledged writes are lost, among them %v", len(lost), lost[:min(len(lost), 10)]), err)
	}
	return fmt.Sprintf("%s Calls that failed: %d.", report.Explanation, len(w.failures)), errors.Join(err, w.unexpected)
}

func (w *Workload) readEveryKey(c *client.Client, patience time.Duration) (map[string]string, error) {
	values := map[string]string{}
	for _, earlier := range w.history {
		if _, done := values[earlier.Key]; done {
			continue
		}
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		err := Poll(ctx, workloadPoll, func() error {
			read := linearizability.Operation{Client: writers, Kind: linearizability.Get, Key: earlier.Key}
			err := w.perform(ctx, c, &read)
			values[read.Key] = read.Result.Value
			return err
		})
		if cancel(); err != nil {
			return nil, err
		}
	}
	return values, nil
}
