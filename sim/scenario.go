package sim

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/generate"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/shrink"
)

// MaxDuration is the longest that a scenario's faults may go on.
const MaxDuration = scenario.MaxDuration

// Scenario is a cluster, a workload, and the faults and operations that befall
// them. It never changes.
type Scenario struct{ script *scenario.Scenario }

// Generate returns the scenario of a seed. Its faults go on for a duration, kept
// between a millisecond and [MaxDuration], or for as long as the seed chooses if
// that is zero. A later release may give the same seed another scenario.
func Generate(seed uint64, duration time.Duration) *Scenario {
	if duration != 0 {
		duration = min(max(duration, time.Millisecond), MaxDuration)
	}
	return &Scenario{generate.Scenario(seed, duration)}
}

// Parse reads a scenario's text. An error names the line and the cause.
func Parse(text []byte) (*Scenario, error) {
	script, err := scenario.Parse(text)
	if err != nil {
		return nil, err
	}
	return &Scenario{script}, nil
}

// String returns text that [Parse] reads back as the same scenario.
func (s *Scenario) String() string { return s.script.String() }

// Seed returns the seed of what the scenario leaves to chance, such as
// latencies and the clients' operations.
func (s *Scenario) Seed() uint64 { return s.script.Seed }

// WithSeed returns the same settings and actions with another seed.
func (s *Scenario) WithSeed(seed uint64) *Scenario {
	script := s.script.Clone()
	script.Seed = seed
	return &Scenario{script}
}

// Shrink returns a smaller scenario that ends in the given kind of violation,
// as s does, or else s. It makes at most the given number of runs.
func (s *Scenario) Shrink(kind string, runs int) *Scenario {
	return &Scenario{shrink.Scenario(s.script, max(0, runs), func(candidate *scenario.Scenario) bool {
		violation := (&Scenario{candidate}).Start(Options{}).Finish().Violation
		return violation != nil && violation.Kind == kind
	})}
}
