package lab

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/view"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/cluster"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// sampleEvery is the resolution of the charts.
const sampleEvery = 100 * time.Millisecond

// run is one playing of a scenario, and all that has been noted of it. Its times
// are on the scenario's clock.
type run struct {
	*cluster.Run
	script *scenario.Scenario
	log    view.Log
	wire   wire
	// newest is the lab's own copy, since refreshing the simulator's could change its course.
	newest *admin.Status
	// firstTo is the first node to have had the newest map.
	firstTo struct {
		version uint64
		node    *core.Node
	}

	samples []sample
	// open holds the operations that no sample has counted, and started how many were looked at.
	open    []*lin.Operation
	started int
	// asked holds the scenario's own gets and sets, and nil for those whose end has been told.
	asked []*lin.Operation
	// answer tells of the last of them.
	answer string

	// What the page has been sent.
	shown        bool
	shownMap     uint64
	shownSamples int
}

// sample covers the time up to its own.
type sample struct {
	Time float64 `json:"time"`
	// Answered and Failed are in operations a second.
	Answered float64 `json:"answered"`
	Failed   float64 `json:"failed"`
	// Median and Slowest are of the answered operations' latencies.
	Median      float64 `json:"median"`
	Slowest     float64 `json:"slowest"`
	Unavailable int     `json:"unavailable"`
}

// start plays a scenario until its first nodes have settled, which is time zero.
func start(script *scenario.Scenario) *run {
	r := &run{Run: cluster.Start(script, cluster.Options{}), script: script}
	r.log.Name = func(id string) string { return r.member(id).Name }
	r.wire.world, r.wire.partial = r.World, map[stream][]byte{}
	r.World.Tap, r.Watcher = r.wire.tap, narrator{r}
	for r.Origin() == 0 && r.Advance(r.World.Next()) {
	}
	return r
}

func (r *run) playTo(to time.Duration) {
	for !r.Ended() && r.Now() < to {
		due := time.Duration(len(r.samples)+1) * sampleEvery
		next := min(to, due)
		if slices.ContainsFunc(r.asked, func(op *lin.Operation) bool { return op != nil }) {
			// An answer is told at the instant at which it comes.
			next = min(next, max(r.World.Next()-r.Origin(), r.Now()))
		} else if action, found := r.nextQuestion(); found {
			next = min(next, action)
		}
		r.Advance(r.Origin() + next)
		if r.tellAnswers(); r.Now() == due {
			r.sample()
		}
	}
}

// nextQuestion returns the time of the scenario's next get or set.
func (r *run) nextQuestion() (at time.Duration, found bool) {
	for i := range r.script.Actions {
		a := &r.script.Actions[i]
		if (a.Verb == scenario.Get || a.Verb == scenario.Set) && a.At > r.Now() && (!found || a.At < at) {
			at, found = a.At, true
		}
	}
	return at, found
}

func (r *run) sample() {
	for ; r.started < r.Workload.Started(); r.started++ {
		r.open = append(r.open, r.Workload.Operation(r.started))
	}
	s := sample{Time: view.Millis(r.Now()), Unavailable: len(r.unavailable())}
	var latencies []time.Duration
	r.open = slices.DeleteFunc(r.open, func(op *lin.Operation) bool {
		if op.Outcome == lin.OK {
			latencies = append(latencies, op.Return-op.Call)
		} else if op.Return != 0 {
			s.Failed += 1 / sampleEvery.Seconds()
		}
		return op.Return != 0
	})
	if slices.Sort(latencies); len(latencies) > 0 {
		s.Answered = float64(len(latencies)) / sampleEvery.Seconds()
		s.Median, s.Slowest = view.Millis(latencies[len(latencies)/2]), view.Millis(latencies[len(latencies)-1])
	}
	r.samples = append(r.samples, s)
}

// newestMap returns the newest map that a node is known to have had.
func (r *run) newestMap() *admin.Status {
	if r.newest == nil {
		r.newest = &admin.Status{Mask: int(hashmask.FirstMask)}
	}
	var best cluster.Seen
	version := r.newest.Version
	for _, n := range r.Nodes() {
		if n.MapVersion() > version {
			best, version = n, n.MapVersion()
		}
	}
	if best.Node != nil {
		r.newest = best.Topology()
	}
	return r.newest
}

// unavailable lists the buckets for which no running node would answer a read now.
func (r *run) unavailable() []int {
	mask := hashmask.Mask(r.newestMap().Mask)
	served := make([]bool, mask.Buckets())
	for _, n := range r.Nodes() {
		if !n.Alive || n.Paused {
			continue
		}
		for c := range n.Copies(n.Host.Now()) {
			// A node that has not heard of a split serves all of a bucket's children.
			for bucket := int(c.Bucket); c.CanServe && bucket < len(served); bucket += c.Mask.Buckets() {
				served[bucket] = true
			}
		}
	}
	buckets := []int{}
	for bucket := range served {
		if !served[bucket] {
			buckets = append(buckets, bucket)
		}
	}
	return buckets
}

func (r *run) member(id string) view.Member {
	if n, known := r.Member(id); known {
		return view.Member{Name: n.Name, Host: n.Number}
	}
	return view.Member{Name: id}
}
