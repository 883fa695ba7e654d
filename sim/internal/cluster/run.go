package cluster

import (
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/workload"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// Forever is a limit that Advance never reaches.
const Forever = time.Duration(math.MaxInt64)

// AllCopiesCrashed counts, among a run's events, the times that a bucket was left
// with crashed copies alone.
const AllCopiesCrashed = "all copies crashed"

// BackupFinished counts, among a run's events, the backups whose contents are judged.
const BackupFinished = "backup finished"

// Options change what a run tells, and never what it does.
type Options struct {
	Log           io.Writer
	LogOperations bool
}

// Violation is a broken promise.
type Violation struct {
	Kind    scenario.Kind
	Message string
	// At counts from when the first nodes settled.
	At time.Duration
	// Stack is set for a panic.
	Stack string
}

type phase uint8

const (
	forming phase = iota
	playing
	settling
	ended
)

// Run is one scenario being played.
type Run struct {
	World    *world.World
	Workload *workload.Workload
	// Watcher, if set, follows the run.
	Watcher Watcher
	// Violation is the first one found.
	Violation *Violation
	// Actions counts, by kind, the actions that took effect, and Events the nodes' reports.
	Actions, Events map[string]int
	// BytesCopied is what the copies of buckets have carried.
	BytesCopied int64

	scenario *scenario.Scenario
	options  Options
	lease    time.Duration
	dice     dice.Dice
	phase    phase
	// origin is the true time at which the scenario's clock starts.
	origin time.Duration

	servers map[int]*server
	// live holds the running nodes in the order in which they started.
	live   []*node
	byID   map[string]*node
	leader *node
	// list is the --join list of every node, if they share one command line.
	list []string
	// crowded lists the servers whose volumes have had little room since the last heal.
	crowded []*server

	script
	operator
	groundTruth
	invariants
	stalls
}

// Start sets up a run. Nothing happens until Advance.
func Start(s *scenario.Scenario, options Options) *Run {
	r := &Run{
		World: world.New(s.Seed, world.Network{
			Latency: s.Latency, Jitter: s.Jitter, Bandwidth: s.Bandwidth, SocketBuffer: s.SocketBuffer, Fragments: s.Fragments,
		}),
		Actions: map[string]int{}, Events: map[string]int{},
		scenario: s, options: options, lease: s.Lease, dice: dice.New(s.Seed, "operator"),
		servers: map[int]*server{}, byID: map[string]*node{},
	}
	r.World.Resolve, r.recount, r.down = r.resolve, r.World.NewTimer(r.noteLosses), make([]bool, 1)
	r.Workload = workload.New(r.World, &s.Settings, entrance, r)
	if options.Log != nil && options.LogOperations {
		r.Workload.Log = r.log
	}
	r.World.After(0, r.form)
	return r
}

// Advance runs until a true time, and reports whether the run goes on.
func (r *Run) Advance(until time.Duration) (running bool) {
	defer func() {
		if cause := recover(); cause != nil {
			r.fail(scenario.Panicked, "%v", cause)
			r.Violation.Stack = string(debug.Stack())
		}
	}()
	for r.phase != ended && r.World.Step(until) {
		r.steps++
		if r.steps > r.stepsAllowed {
			r.checkPace()
		}
	}
	for i := 0; r.phase == ended && i < len(r.live); i++ {
		r.live[i].Close()
	}
	return r.phase != ended
}

// Now returns the time on the scenario's clock, which is zero while the cluster forms.
func (r *Run) Now() time.Duration {
	if r.origin == 0 {
		return 0
	}
	return r.World.Now() - r.origin
}

func (r *Run) form() {
	r.watch()
	r.makeList()
	for number := 1; number <= r.scenario.Nodes; number++ {
		s := r.server(number)
		holders := r.scenario.Nodes - r.scenario.Witnesses
		s.bootstrap, s.witness, s.passive = number == 1, number > holders, number <= holders && number > holders-r.scenario.Standbys
		wait := time.Duration(min(number-1, 1)) * s.dice.Span(0, r.lease)
		if r.list != nil {
			wait = s.dice.Span(0, 3*r.lease)
		}
		r.World.After(wait, func() { r.start(s) })
	}
	r.World.Poll(r.lease/4, func() bool {
		problem := "not every node has started"
		if len(r.live) == r.scenario.Nodes {
			problem = r.Problem()
		}
		if problem == "" {
			r.play()
		} else if limit := r.settleLimit(); r.World.Now() > limit {
			r.fail(scenario.NotLive, "the first nodes did not settle within %v: %s", limit, problem)
		}
		return r.phase != forming
	})
}

func (r *Run) fail(kind scenario.Kind, format string, args ...any) {
	if r.Violation == nil {
		r.Violation = &Violation{Kind: kind, Message: r.withNames(fmt.Sprintf(format, args...)), At: r.Now()}
		r.log("sim", "violation ("+string(kind)+"): "+r.Violation.Message)
		r.logMap()
	}
	r.phase = ended
}
