package main

import (
	"fmt"
	"io"
	"iter"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"github.com/hashmask-kv/hashmask/sim"
)

const (
	// simLookahead is how many seeds each core may get ahead of a slow one.
	simLookahead = 256
	simSlowSeed  = time.Minute
	// A run's heap is small and short-lived, so at Go's default the collector
	// would start many times in each.
	simGCPercent   = 1600
	simMemoryLimit = 1 << 30
)

type simOutcome struct {
	scenario *sim.Scenario
	result   sim.Result
}

// runSeeds runs the seeds on all cores, and yields their outcomes in order.
func (f *simFlags) runSeeds(scenarioOf func(uint64) *sim.Scenario, log io.Writer) iter.Seq[simOutcome] {
	return func(yield func(simOutcome) bool) {
		if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
			defer debug.SetGCPercent(debug.SetGCPercent(simGCPercent))
			defer debug.SetMemoryLimit(debug.SetMemoryLimit(simMemoryLimit))
		}
		cores := runtime.GOMAXPROCS(0)
		jobs, order, stop := make(chan func()), make(chan chan simOutcome, cores*simLookahead), make(chan struct{})
		var workers sync.WaitGroup
		defer workers.Wait()
		defer close(stop)
		for range cores {
			workers.Go(func() {
				for job := range jobs {
					job()
				}
			})
		}
		workers.Go(func() {
			defer close(jobs)
			defer close(order)
			began := time.Now()
			for i := uint64(0); i < f.seeds && (i == 0 || f.soak == 0 || time.Since(began) < f.soak); i++ {
				done := make(chan simOutcome, 1)
				if !sendUnless(stop, order, done) || !sendUnless(stop, jobs, func() { done <- f.runOne(scenarioOf(f.seed+i), log) }) {
					return
				}
			}
		})
		for done := range order {
			if !yield(<-done) {
				return
			}
		}
	}
}

func sendUnless[T any](stop <-chan struct{}, to chan<- T, value T) bool {
	select {
	case to <- value:
		return true
	case <-stop:
		return false
	}
}

func (f *simFlags) runOne(scenario *sim.Scenario, log io.Writer) simOutcome {
	// A loop inside one input never returns to the simulator, which cannot then name the seed.
	watchdog := time.AfterFunc(simSlowSeed, func() {
		fmt.Fprintf(os.Stderr, "seed %d is still running after %v\n", scenario.Seed(), simSlowSeed)
	})
	defer watchdog.Stop()
	var options sim.Options
	if f.log {
		options = sim.Options{Log: log, LogOperations: f.logOperations}
	}
	return simOutcome{scenario, scenario.Start(options).Finish()}
}
