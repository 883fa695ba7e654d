package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
)

const (
	spaceKeys = 160_000
	// spaceTime is how soon, in seconds, a directory has to give back three quarters of what has gone.
	spaceTime = 30
)

// emptying is a way to lose keys. prepare, unless it is nil, comes before the other client starts.
type emptying struct {
	name, work   string
	prepare, run func(ctx context.Context, d *fullDisk) error
}

var emptyings = []emptying{
	{"flush", "is under a quarter of that after FLUSHALL", nil, flushAll},
	{"deletion", "is under a quarter of that after DEL of every key", nil, deleteAll},
	{"expiry", "is under a quarter of that after every key has expired at once", setDeadlines, awaitDeadline},
	{"move", "has given back three quarters of what has moved to a joiner", nil, addJoiner},
}

func spaceRows() (names []string) {
	for _, way := range emptyings {
		names = append(names, way.name, way.name+"-10")
	}
	return names
}

// fullDisk is a node that has the only copy of some keys.
type fullDisk struct {
	*side
	// kept counts those of the written keys that the node has still.
	written, kept int
	filling       time.Duration
	deadline      time.Time
}

func flushAll(ctx context.Context, d *fullDisk) error {
	_, err := rig.Ask(ctx, d.primaries[0], "FLUSHALL")
	return err
}

func deleteAll(ctx context.Context, d *fullDisk) error {
	return d.sendAll(ctx, onExisting("DEL"), d.written)
}

// setDeadlines writes each value again, so it allows more time than the filling took.
func setDeadlines(ctx context.Context, d *fullDisk) error {
	d.deadline = time.Now().Add(2*d.filling + time.Second)
	err := d.sendAll(ctx, onExisting("PEXPIREAT", strconv.FormatInt(d.deadline.UnixMilli(), 10)), d.written)
	if err == nil && time.Now().After(d.deadline) {
		return errors.New("the deadline passed before every key had it")
	}
	return err
}

func awaitDeadline(ctx context.Context, d *fullDisk) error { return sleep(ctx, time.Until(d.deadline)) }

func addJoiner(ctx context.Context, d *fullDisk) error {
	if _, err := d.cluster.Add("--data", d.dir); err != nil {
		return err
	}
	_, err := d.cluster.Settle(ctx)
	if err == nil {
		d.kept, err = d.countKeys(ctx)
	}
	if err == nil && d.kept > d.written*3/4 {
		return fmt.Errorf("%d of %d keys have stayed after a join", d.kept, d.written)
	}
	return err
}

// space times how long a node takes to give back its disk once its keys are gone.
func (b *bench) space(ctx context.Context) error {
	for i, name := range spaceRows() {
		if !b.wants(name) {
			continue
		}
		way, times := emptyings[i/2], []int{1, 10}[i%2]
		full, took, wait, err := b.emptyDisk(ctx, times*b.scaled(spaceKeys), way)
		if err != nil {
			return err
		}
		b.add(name, row{
			Work: fmt.Sprintf("A directory of %d MB %s", full/megabyte, way.work),
			Unit: "s", Ours: []float64{took.Seconds()}, Targets: atMost(ofMedian, spaceTime),
			Note: fmt.Sprintf("Another client's writes meanwhile waited %d ms at worst.", wait.Milliseconds()),
		})
	}
	return nil
}

func (b *bench) emptyDisk(ctx context.Context, keys int, way emptying) (full int64, took, wait time.Duration, err error) {
	dir, err := os.MkdirTemp("", "hashmask-bench")
	if err != nil {
		return 0, 0, 0, err
	}
	defer os.RemoveAll(dir)
	s, err := b.startOne(ctx, "--data", dir, "--copies", "1")
	if err != nil {
		return 0, 0, 0, err
	}
	defer s.close()
	started := time.Now()
	if err := s.sendAll(ctx, setSized(taggedSize), keys); err != nil {
		return 0, 0, 0, err
	}
	d := &fullDisk{side: s, written: keys, filling: time.Since(started)}
	if full = treeSize(dir); way.prepare != nil {
		if err := way.prepare(ctx, d); err != nil {
			return 0, 0, 0, err
		}
	}
	finish, err := s.watchWaits(ctx)
	if err != nil {
		return 0, 0, 0, err
	}
	err = way.run(ctx, d)
	emptied, kept := time.Now(), full*int64(d.kept)/int64(keys)
	for err == nil && treeSize(dir) >= kept+(full-kept)/4 && time.Since(emptied) < 2*spaceTime*time.Second {
		err = sleep(ctx, 100*time.Millisecond)
	}
	took = time.Since(emptied)
	wait, probeErr := finish()
	return full, took, wait, errors.Join(err, probeErr)
}
