//go:build linux

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/linearizability"
)

// ledger is the acknowledged values of keys that are written only once.
type ledger map[string]string

// keys returns all that the load has named.
func (l *load) keys() []string {
	keys := map[string]bool{}
	for _, op := range l.history {
		keys[op.Key] = true
	}
	return slices.Sorted(maps.Keys(keys))
}

func (l *load) ledger() ledger {
	written := ledger{}
	for _, op := range l.history {
		if op.Kind == linearizability.Set && op.Outcome == linearizability.OK && l.mix.InLedger(op.Key) {
			written[op.Key] = op.Value
		}
	}
	return written
}

// readEveryKey ends the history, so that it shows a write that was lost last.
func (l *load) readEveryKey(ctx context.Context, c *client.Client, id int) error {
	return eachKey(ctx, l.keys(), func(ctx context.Context, key string) error {
		return l.perform(ctx, c, &linearizability.Operation{Client: id, Kind: linearizability.Get, Key: key})
	})
}

func judge(history linearizability.History) error {
	report, err := linearizability.Check(history, linearizability.Options{})
	if err == nil && report.Verdict != linearizability.Linearizable {
		err = fmt.Errorf("the history is not shown to be linearizable (%v): %s", report.Verdict, report.Explanation)
	}
	return err
}

// verify reads every key of the ledger.
func (l ledger) verify(ctx context.Context, c *client.Client) error {
	var mu sync.Mutex
	var lost []string
	err := eachKey(ctx, slices.Sorted(maps.Keys(l)), func(ctx context.Context, key string) error {
		value, err := c.Get(ctx, key)
		if err != nil && !errors.Is(err, client.ErrNotFound) {
			return err
		}
		if string(value) != l[key] {
			mu.Lock()
			defer mu.Unlock()
			lost = append(lost, key)
		}
		return nil
	})
	if len(lost) > 0 {
		return fmt.Errorf("%d acknowledged writes are lost, among them %q", len(lost), lost[:min(len(lost), 10)])
	}
	return err
}

func deleteKeys(ctx context.Context, c *client.Client, keys []string) error {
	return eachKey(ctx, keys, func(ctx context.Context, key string) error {
		_, err := c.Delete(ctx, key)
		return err
	})
}

// eachKey visits a few keys at a time, each until it succeeds.
func eachKey(ctx context.Context, keys []string, visit func(context.Context, string) error) error {
	var group sync.WaitGroup
	errs := make([]error, 16)
	for first := range errs {
		group.Go(func() {
			for i := first; i < len(keys) && errs[first] == nil; i += len(errs) {
				errs[first] = await(ctx, func(ctx context.Context) error { return visit(ctx, keys[i]) })
			}
		})
	}
	group.Wait()
	return cmp.Or(errs...)
}
