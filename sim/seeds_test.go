package sim_test

import (
	"os"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/sim"
	"github.com/hashmask-kv/hashmask/sim/internal/cluster"
	"github.com/hashmask-kv/hashmask/sim/internal/generate"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// unreached lists the events that no seed causes. All others have to be reached.
var unreached = map[string]string{
	"the cluster's settings override this node's": "all nodes are given the same settings",
	"cluster version raised":                      "all nodes run this program, so a cluster starts at the newest version",
	"bad message from a peer":                     "the network does not corrupt bytes",
	"bad request from a client":                   "the clients are well behaved",
	"stream refused":                              "the map that causes a refusal arrives first, and ends the stream",
	"script says":                                 "the scripts of the workload write nothing to the log",
}

// rarest are reached by about one seed in a hundred, so a short run leaves them out.
var rarest = []string{
	"copy too slow", "writers slowed", "tail pulled from a backup", "backup has more of its tail", "client paused", "hog", "fill-disk", "no room on the disk for a copy",
	"the disk does not answer: giving up this node's buckets", "the disk answers again", "damaged bucket salvaged",
	"founding is put off", "this cluster is a twin of an older one: stopping", "member took its place back", "squat", "mistype",
	"stutter", "member keeps stalling: it has to stay well first", "member has stayed well",
}

func runSeeds(first uint64, count int) []sim.Result {
	results, cores := make([]sim.Result, count), runtime.GOMAXPROCS(0)
	var workers sync.WaitGroup
	for core := range cores {
		workers.Go(func() {
			for i := core; i < count; i += cores {
				results[i] = finish(sim.Generate(first+uint64(i), 0))
			}
		})
	}
	workers.Wait()
	return results
}

func TestSeedsPassAndReachTheRarePaths(t *testing.T) {
	const batch, most = 20, 2000
	least, missing := 300, append(slices.Clone(scenario.Events), "new-address", "wipe", cluster.AllCopiesCrashed, cluster.BackupFinished)
	for _, verb := range scenario.Verbs() {
		// These are for scenarios that people write.
		if verb != scenario.Heal && verb != scenario.Get && verb != scenario.Set {
			missing = append(missing, string(verb))
		}
	}
	missing = slices.DeleteFunc(missing, func(name string) bool {
		return unreached[name] != "" || testing.Short() && slices.Contains(rarest, name)
	})
	if testing.Short() {
		least = 40
	}
	// Any change to the core gives every seed another course, so a rare path gets
	// more seeds before it counts as lost.
	seeds, reached := 0, map[string]int{}
	for ; seeds < least || len(missing) > 0 && seeds < most; seeds += batch {
		for _, result := range runSeeds(uint64(1+seeds), batch) {
			require.Nil(t, result.Violation, "replay with: hashmask sim --seed %d --log", result.Seed)
			missing = slices.DeleteFunc(missing, func(name string) bool { return result.Events[name]+result.Faults[name] > 0 })
			for name := range result.Events {
				reached[name]++
			}
		}
	}
	for _, name := range scenario.Events {
		t.Logf("%4d of %d seeds: %s", reached[name], seeds, name)
	}
	assert.Empty(t, missing, "none of %d seeds reached these", seeds)
}

func TestASeedAndItsTextGiveTheSameRunOnAnyCore(t *testing.T) {
	traces := map[string]bool{}
	for _, result := range runSeeds(1, 12) {
		assert.Equal(t, result, finish(parse(t, sim.Generate(result.Seed, 0).String())))
		traces[result.Trace] = true
	}
	assert.Len(t, traces, 12)
}

func TestALeaderDeposedWhileSyncingReplays(t *testing.T) {
	text, err := os.ReadFile("testdata/deposed-while-syncing.txt")
	require.NoError(t, err)
	first := finish(parse(t, string(text)))
	for range 10 {
		require.Equal(t, first.Trace, finish(parse(t, string(text))).Trace)
	}
}

func TestALongSeedKeepsItsFaultsComing(t *testing.T) {
	result := finish(sim.Generate(3, 2*time.Minute))
	require.Nil(t, result.Violation)
	assert.Greater(t, result.SimulatedSeconds, 120.0)
	assert.Greater(t, len(result.Faults), 8)
}

// Rapid splices the actions of one seed into another's cluster, which makes runs
// that no seed has. If one fails, rapid shrinks it and prints its text.
func TestSplicedScenariosPass(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		script := generate.Scenario(rapid.Uint64().Draw(t, "cluster"), 0)
		donor := generate.Scenario(rapid.Uint64().Draw(t, "donor"), 0)
		script.Duration, script.Actions = 8*script.Lease, nil
		for _, a := range donor.Actions {
			if !byRoleOnly(&a) || !rapid.Bool().Draw(t, "keep "+a.What()) {
				continue
			}
			if a.Event == "" {
				a.At = script.Lease * time.Duration(rapid.IntRange(10, 60).Draw(t, "tenths of a lease")) / 10
			}
			script.Actions = append(script.Actions, a)
		}
		spliced, err := sim.Parse([]byte(script.String()))
		require.NoError(t, err)
		require.Nil(t, finish(spliced).Violation, "%v", spliced)
	})
}

// byRoleOnly reports whether an action means the same in any cluster.
func byRoleOnly(a *scenario.Action) bool {
	numbered := func(t scenario.Target) bool { return t.Number != 0 }
	return len(a.Targets) > 0 && !slices.ContainsFunc(slices.Concat(a.Targets, a.Others), numbered)
}

func TestAFailureShrinksToItsCause(t *testing.T) {
	const noise = `
		nodes 5
		duration 8s
		fragments 20%
		at 0.2s jump n2 by 1h
		at 0.4s vanish c1
		at 0.5s delay n1 by 10ms for 200ms
		at 1s drift primary by -80%
		at 1.01s isolate primary for 4s
		at 6s split
		on "copy started" #3 pause source for 100ms`
	small := parse(t, noise).Shrink("two-primaries", 100)

	script, err := scenario.Parse([]byte(small.String()))
	require.NoError(t, err)
	require.Len(t, script.Actions, 2, "%v", small)
	assert.Equal(t, scenario.Drift, script.Actions[0].Verb)
	assert.Equal(t, scenario.Isolate, script.Actions[1].Verb)
	assert.Equal(t, 3, script.Nodes)
	assert.Less(t, script.Duration, 4*time.Second)
	assert.Equal(t, "two-primaries", finish(small).Violation.Kind)
}
