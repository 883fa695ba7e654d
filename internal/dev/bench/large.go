package main

import (
	"context"
	"fmt"
)

const (
	largeKeys = 10_000_000
	// longestPause is in milliseconds.
	longestPause = 10
)

// large compares a node that has ten million keys with one that has a million.
func (b *bench) large(ctx context.Context) error {
	const work, against = "One node with ten million keys: ", "one with a million"
	serverCore, loadCore := twoCores(ctx)
	start := func() (*side, error) { return b.startHashmask(ctx, 1, false, serverCore...) }
	sides, err := startPair(start, start)
	if err != nil {
		return err
	}
	defer sides.close()

	var growing, loaded [2][]float64
	for i, keys := range []int{b.scaled(largeKeys), b.scaled(throughputKeys)} {
		b.awaitIdle(ctx)
		longest, err := setSized(smallValue).sendAll(ctx, sides[i].primaries[0], keyPrefix, keys)
		if err != nil {
			return err
		}
		sides[i].keys, sides[i].span, growing[i] = keys, keys, []float64{1000 * longest.Seconds()}
	}
	b.add("growth-pause", row{
		Work: work + "longest pause while it fills", Unit: "ms", Ours: growing[0], Against: against, Theirs: growing[1],
		Targets: atMost(ofWorst, longestPause), Note: fmt.Sprintf("It is the longest round trip of a batch of %d SETs.", batchSize),
	})
	for _, l := range []load{{"GET", 16, 0.8}, {"SET", 16, 0.8}} {
		if !b.wants(l.name()) && !b.wants("pause") {
			continue
		}
		r, longest, err := b.compare(ctx, sides, l, loadCore)
		if err != nil {
			return err
		}
		r.Work, r.Against = work+l.String(), against
		b.add(l.name(), r)
		loaded = [2][]float64{append(loaded[0], longest[0]...), append(loaded[1], longest[1]...)}
	}
	b.add("pause", row{
		Work: work + "slowest request of a round", Unit: "ms", Ours: loaded[0], Against: against, Theirs: loaded[1],
		Targets: atMost(ofWorst, longestPause),
	})
	return nil
}
