package sim_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/sim"
)

// BenchmarkFiveNodes runs five nodes with faults and 200 operations a simulated
// second on one core. The time includes every check.
func BenchmarkFiveNodes(b *testing.B) {
	benchmark(b, read(b, "testdata/five-nodes.txt").WithSeed)
}

// BenchmarkSeeds runs the random mix.
func BenchmarkSeeds(b *testing.B) {
	benchmark(b, func(seed uint64) *sim.Scenario { return sim.Generate(seed, 0) })
}

func benchmark(b *testing.B, scenarioOf func(seed uint64) *sim.Scenario) {
	b.ReportAllocs()
	seed, simulated := uint64(0), 0.0
	for b.Loop() {
		seed++
		result := scenarioOf(seed).Start(sim.Options{}).Finish()
		require.Nil(b, result.Violation, "seed %d", seed)
		simulated += result.SimulatedSeconds
	}
	b.ReportMetric(simulated/b.Elapsed().Seconds(), "simulated-s/s")
}
