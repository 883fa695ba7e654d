package sim

import (
	"fmt"
	"io"
	"maps"
	"time"

	"github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/cluster"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// Options change what a run tells, and never what it does.
type Options struct {
	// Log, if set, gets a line for each action and each event of a node.
	Log io.Writer
	// LogOperations adds a line when a client's operation starts and ends.
	LogOperations bool
}

// Result is the outcome of a run. Its JSON is a line of `hashmask sim --json`.
type Result struct {
	Seed uint64 `json:"seed"`
	// OK says that there was no violation, not even an expected one.
	OK bool `json:"ok"`
	// Trace is a hash of every byte that was sent, and of when it was sent and read.
	Trace string `json:"trace"`
	// SimulatedSeconds includes the time in which the cluster formed and settled.
	SimulatedSeconds float64 `json:"simulated_seconds"`
	// Operations counts the clients' operations that were answered.
	Operations int `json:"operations"`
	// Faults counts, by kind, the faults and planned operations that took effect.
	Faults    map[string]int `json:"faults"`
	Violation *Violation     `json:"violation,omitempty"`
	// Events counts what the nodes reported, by name.
	Events map[string]int `json:"-"`
}

// Violation is a broken promise, or an expectation of the scenario that was not met.
type Violation struct {
	// Kind is a fixed word, such as "linearizability" or "lost-write".
	Kind    string `json:"kind"`
	Message string `json:"message"`
	// Seconds is when it was found, on the scenario's clock.
	Seconds float64 `json:"seconds"`
	// Expected says that the scenario expects it.
	Expected bool `json:"expected,omitempty"`
	// Stack is set for a panic.
	Stack string `json:"-"`
}

// Run is a scenario being played. It is not safe for concurrent use.
type Run struct {
	script *scenario.Scenario
	run    *cluster.Run
}

// Start returns a run at its beginning.
func (s *Scenario) Start(options Options) *Run {
	return &Run{s.script, cluster.Start(s.script, cluster.Options(options))}
}

// Advance plays some simulated time, and reports whether the run goes on. How a
// run is divided into steps makes no difference to it.
func (r *Run) Advance(by time.Duration) bool {
	now := r.run.World.Now()
	return r.run.Advance(now + min(by, cluster.Forever-now))
}

// Finish plays the rest of the run.
func (r *Run) Finish() Result {
	run := r.run
	run.Advance(cluster.Forever)
	violation := r.violation()
	return Result{
		Seed: r.script.Seed, OK: violation == nil, Trace: fmt.Sprintf("%016x", run.World.Trace()),
		SimulatedSeconds: seconds(run.World.Now()), Operations: run.Workload.Answered,
		Faults: maps.Clone(run.Actions), Violation: violation, Events: maps.Clone(run.Events),
	}
}

func seconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }

func (r *Run) violation() *Violation {
	found, expected := r.run.Violation, r.script.Violation
	if found != nil {
		return &Violation{
			Kind: string(found.Kind), Message: found.Message, Seconds: seconds(found.At), Stack: found.Stack,
			Expected: expected == found.Kind || expected == scenario.AnyKind,
		}
	}
	unmet := &Violation{Kind: string(scenario.Unmet), Seconds: seconds(r.run.Now())}
	if expected != "" {
		unmet.Message = fmt.Sprintf("the scenario expects a violation (%s), but there was none", expected)
		return unmet
	}
	for _, name := range r.script.Events {
		if r.run.Events[name] == 0 {
			unmet.Message = fmt.Sprintf("the scenario expects the event %q, but no node reported it", name)
			return unmet
		}
	}
	return nil
}

// History returns what the clients have seen so far of the keys that are
// judged, and the options to pass with it to [linearizability.Check] or
// [linearizability.WriteHTML].
func (r *Run) History() (linearizability.History, linearizability.Options) { return r.run.History() }
