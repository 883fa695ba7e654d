package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	spaceKeys = 160_000
	// spaceTime is how soon, in seconds, a directory has to be under a quarter of its size.
	spaceTime = 30
)

// space times how long a node takes to give back its disk once its keys are gone.
func (b *bench) space(ctx context.Context) error {
	for _, way := range []struct {
		name  string
		flush bool
		times int
	}{{"flush", true, 1}, {"flush-10", true, 10}, {"deletion", false, 1}, {"deletion-10", false, 10}} {
		if !b.wants(way.name) {
			continue
		}
		full, took, wait, err := b.emptyDisk(ctx, way.times*b.scaled(spaceKeys), way.flush)
		if err != nil {
			return err
		}
		b.add(way.name, row{
			Work: fmt.Sprintf("A directory of %d MB is under a quarter of that after %s", full/megabyte, map[bool]string{true: "FLUSHALL", false: "DEL of every key"}[way.flush]),
			Unit: "s", Ours: []float64{took.Seconds()}, Targets: atMost(ofMedian, spaceTime),
			Note: fmt.Sprintf("Another client's writes meanwhile waited %d ms at worst.", wait.Milliseconds()),
		})
	}
	return nil
}

func (b *bench) emptyDisk(ctx context.Context, keys int, flush bool) (full int64, took, wait time.Duration, err error) {
	dir, err := os.MkdirTemp("", "hashmask-bench")
	if err != nil {
		return 0, 0, 0, err
	}
	defer os.RemoveAll(dir)
	s, err := b.startOne(ctx, "--data", dir)
	if err != nil {
		return 0, 0, 0, err
	}
	defer s.close()
	if err := s.sendAll(ctx, setSized(taggedSize), keys); err != nil {
		return 0, 0, 0, err
	}
	finish, err := s.watchWaits(ctx)
	if err != nil {
		return 0, 0, 0, err
	}
	if full = treeSize(dir); flush {
		_, err = rig.Ask(ctx, s.primaries[0], "FLUSHALL")
	} else {
		err = s.sendAll(ctx, onExisting("DEL"), keys)
	}
	emptied := time.Now()
	for err == nil && treeSize(dir) >= full/4 && time.Since(emptied) < 2*spaceTime*time.Second {
		err = sleep(ctx, 100*time.Millisecond)
	}
	took = time.Since(emptied)
	wait, probeErr := finish()
	return full, took, wait, errors.Join(err, probeErr)
}
