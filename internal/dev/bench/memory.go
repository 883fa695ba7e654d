package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"
)

const (
	sizeKeys, sizeValue = 2_000_000, 16
	mostKeySize         = 56
	// restTime comes before memory is read after values have changed size, and releaseTime when it should have been given back.
	restTime, releaseTime = 3 * time.Second, 10 * time.Second
	expiryTime            = 2 * time.Second

	creepKeys                = 200_000
	warmCycles, creepCycles  = 2, 5
	leastGivenBack, mostGain = 80, 10
)

func (b *bench) startSingles(ctx context.Context) (pair, error) {
	return startPair(
		func() (*side, error) { return b.startHashmask(ctx, 1, false) },
		func() (*side, error) { return startRedis(ctx, 1, "") })
}

// residentAfter does some work on both sides, waits, and returns their resident bytes.
func (p pair) residentAfter(ctx context.Context, wait time.Duration, work func(*side) error) (resident [2]float64, err error) {
	err = p.each(func(i int, s *side) error {
		if err := work(s); err != nil {
			return err
		}
		if err := sleep(ctx, wait); err != nil {
			return err
		}
		now, _, err := s.processes[0].Resident()
		resident[i] = float64(now)
		return err
	})
	return resident, err
}

// besideRedis makes a row of one figure for each side.
func besideRedis(r row, figure func(i int) float64) row {
	r.Against, r.Ours, r.Theirs = "redis-server", []float64{figure(0)}, []float64{figure(1)}
	return r
}

func (b *bench) memory(ctx context.Context) error {
	if b.wants("size") || b.wants("deletion") || b.wants("expiry") {
		if err := b.fillAndEmpty(ctx); err != nil {
			return err
		}
	}
	if !b.wants("size-10") {
		return nil
	}
	keys := 10 * b.scaled(sizeKeys)
	grown, err := b.growth(ctx, 0, func(s *side) error { return s.sendAll(ctx, setSized(sizeValue), keys) })
	if err == nil {
		b.add("size-10", besideRedis(row{
			Work: fmt.Sprintf("Memory a key: %s of 16 + 16 bytes", number(float64(keys))), Unit: "bytes", Targets: atMost(ofMedian, mostKeySize),
		}, func(i int) float64 { return grown[i] / float64(keys) }))
	}
	return err
}

// growth returns by how many resident bytes a new node and a new redis-server have grown, some time after some work.
func (b *bench) growth(ctx context.Context, wait time.Duration, work func(*side) error) (grown [2]float64, err error) {
	sides, err := b.startSingles(ctx)
	if err != nil {
		return grown, err
	}
	defer sides.close()
	empty, err := sides.residentAfter(ctx, 0, func(*side) error { return nil })
	if err != nil {
		return grown, err
	}
	full, err := sides.residentAfter(ctx, wait, work)
	return [2]float64{full[0] - empty[0], full[1] - empty[1]}, err
}

// fillAndEmpty fills a node with small keys, and empties it in two ways.
func (b *bench) fillAndEmpty(ctx context.Context) error {
	sides, err := b.startSingles(ctx)
	if err != nil {
		return err
	}
	defer sides.close()
	keys := b.scaled(sizeKeys)
	sendAll := func(wait time.Duration, command func() keyCommand) ([2]float64, error) {
		return sides.residentAfter(ctx, wait, func(s *side) error { return s.sendAll(ctx, command(), keys) })
	}
	fill := func() ([2]float64, error) {
		return sendAll(0, func() keyCommand { return setSized(sizeValue) })
	}
	empty, err := sides.residentAfter(ctx, 0, func(*side) error { return nil })
	if err != nil {
		return err
	}
	full, err := fill()
	if err != nil {
		return err
	}
	b.add("size", besideRedis(row{
		Work: "Memory a key: two million of 16 + 16 bytes", Unit: "bytes", Targets: atMost(ofMedian, mostKeySize), Charted: true,
		Note: fmt.Sprintf("It is the growth in resident memory, right after the load. The whole process comes to %.1f bytes a key, and redis-server to %.1f.",
			full[0]/float64(keys), full[1]/float64(keys)),
	}, func(i int) float64 { return (full[i] - empty[i]) / float64(keys) }))

	filled, lifetime := true, b.lasting(expiryTime)
	for _, way := range []struct {
		name    string
		command keyCommand
		takes   time.Duration
	}{{"deletion", onExisting("DEL"), 0}, {"expiry", onExisting("PEXPIRE", strconv.FormatInt(lifetime.Milliseconds(), 10)), lifetime}} {
		if !b.wants(way.name) {
			continue
		}
		if !filled {
			if full, err = fill(); err != nil {
				return err
			}
		}
		left, err := sendAll(way.takes+b.lasting(releaseTime), func() keyCommand { return way.command })
		if err != nil {
			return err
		}
		filled = false
		b.add(way.name, besideRedis(row{
			Work: fmt.Sprintf("Memory given back %v after the %s of those keys", b.lasting(releaseTime), way.name),
			Unit: "%", Targets: atLeast(ofMedian, leastGivenBack),
		}, func(i int) float64 { return 100 * (full[i] - left[i]) / max(1, full[i]-empty[i]) }))
	}
	return nil
}

// creep compares memory at two moments at which a node holds the same amount of data.
func (b *bench) creep(ctx context.Context) error {
	sides, err := b.startSingles(ctx)
	if err != nil {
		return err
	}
	defer sides.close()
	cycles := func(from, to int) ([2]float64, error) {
		return sides.residentAfter(ctx, b.lasting(restTime), func(s *side) (err error) {
			for cycle := from; cycle < to && err == nil; cycle++ {
				err = s.resize(ctx, b.scaled(creepKeys), cycle)
			}
			return err
		})
	}
	early, err := cycles(0, warmCycles)
	if err != nil {
		return err
	}
	late, err := cycles(warmCycles, warmCycles+creepCycles)
	if err != nil {
		return err
	}
	b.add("growth", besideRedis(row{
		Work: fmt.Sprintf("Memory after every value has changed size %d more times", 3*creepCycles),
		Unit: "% of before", Targets: atMost(ofMedian, 100+mostGain),
		Note: fmt.Sprintf("%d keys went from %.0f MB resident to %.0f MB.", b.scaled(creepKeys), early[0]/megabyte, late[0]/megabyte),
	}, func(i int) float64 { return 100 * late[i] / early[i] }))
	return nil
}

// resize makes every value small, then large, then of any size. The first two differ
// from cycle to cycle, so memory that is kept for one size is of no use in the next.
func (s *side) resize(ctx context.Context, keys, cycle int) error {
	random := rand.New(rand.NewPCG(uint64(cycle), 0))
	for _, band := range [][2]int{{16 + 24*cycle, 32}, {1000 - 70*cycle, 64}, {16, 512}} {
		if err := s.sendAll(ctx, setRandom(func() int { return band[0] + random.IntN(band[1]) }), keys); err != nil {
			return err
		}
	}
	return nil
}
