// Package shrink makes a failing scenario smaller while it still fails.
package shrink

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

type shrinker struct {
	best  *scenario.Scenario
	fails func(*scenario.Scenario) bool
	tries int
}

// Scenario returns the smallest scenario found for which fails is true. It
// calls fails at most tries times.
func Scenario(s *scenario.Scenario, tries int, fails func(*scenario.Scenario) bool) *scenario.Scenario {
	k := &shrinker{best: s, fails: fails, tries: tries}
	for before := (*scenario.Scenario)(nil); before != k.best; {
		before = k.best
		k.dropActions()
		k.shorten()
		for _, simplify := range simplerSettings {
			k.try(func(s *scenario.Scenario) { simplify(&s.Settings) })
		}
		for i := range k.best.Actions {
			for _, simplify := range simplerActions {
				k.try(func(s *scenario.Scenario) { simplify(&s.Actions[i]) })
			}
		}
	}
	return k.best
}

// try keeps a change if the scenario, read back from its text, still fails.
func (k *shrinker) try(change func(*scenario.Scenario)) bool {
	candidate := k.best.Clone()
	change(candidate)
	text := candidate.String()
	if k.tries == 0 || text == k.best.String() {
		return false
	}
	candidate, err := scenario.Parse([]byte(text))
	if err != nil {
		return false
	}
	if k.tries--; !k.fails(candidate) {
		return false
	}
	k.best = candidate
	return true
}

// dropActions removes runs of actions, the longest first.
func (k *shrinker) dropActions() {
	for size := len(k.best.Actions); size > 0; size /= 2 {
		for end := len(k.best.Actions); end > 0; end -= size {
			k.try(func(s *scenario.Scenario) { s.Actions = slices.Delete(s.Actions, max(0, end-size), end) })
		}
	}
}

// shorten ends the faults sooner after the last timed action.
func (k *shrinker) shorten() {
	last := time.Duration(0)
	for _, a := range k.best.Actions {
		if a.Event == "" {
			last = max(last, a.At)
		}
	}
	for k.best.Duration-last > k.best.Lease {
		if !k.try(func(s *scenario.Scenario) { s.Duration = last + ((s.Duration - last) / 2).Truncate(time.Millisecond) }) {
			return
		}
	}
}

var simplerSettings = []func(*scenario.Settings){
	func(s *scenario.Settings) { s.Witnesses = 0 },
	func(s *scenario.Settings) { s.Standbys = 0 },
	func(s *scenario.Settings) { s.MaxMemory, s.Evict = 0, false },
	func(s *scenario.Settings) { s.Durability = scenario.Replicated },
	func(s *scenario.Settings) {
		s.Storage, s.DiskLatency = scenario.InMemory, scenario.Defaults().DiskLatency
	},
	func(s *scenario.Settings) { s.Nodes = min(s.Nodes, 3) },
	func(s *scenario.Settings) { s.Nodes = min(s.Nodes, max(3, s.Nodes-1)) },
	func(s *scenario.Settings) { s.Zones = 0 },
	func(s *scenario.Settings) { s.Ring = false },
	func(s *scenario.Settings) { s.OneLine = false },
	func(s *scenario.Settings) { s.Skewed = false },
	func(s *scenario.Settings) { s.Bulk = 0 },
	func(s *scenario.Settings) { s.Database = 0 },
	func(s *scenario.Settings) { s.Scripts = 0 },
	func(s *scenario.Settings) { s.ExtraTypes = false },
	func(s *scenario.Settings) { s.Notifications = false },
	func(s *scenario.Settings) { s.Subscribers /= 2 },
	func(s *scenario.Settings) { s.Trackers /= 2 },
	func(s *scenario.Settings) { s.Waiters = 0 },
	func(s *scenario.Settings) { s.Collections &= s.Collections - 1 },
	func(s *scenario.Settings) { s.Collections &= -s.Collections },
	func(s *scenario.Settings) { s.Elements = min(s.Elements, scenario.Defaults().Elements) },
	func(s *scenario.Settings) { s.Turn = scenario.Defaults().Turn },
	func(s *scenario.Settings) { s.MinCopies = 1 },
	func(s *scenario.Settings) { s.Copies = min(s.Copies, max(2, s.Copies-1)) },
	func(s *scenario.Settings) { s.Fragments = 0 },
	func(s *scenario.Settings) { s.Bandwidth, s.SocketBuffer = 0, scenario.Defaults().SocketBuffer },
	func(s *scenario.Settings) { s.Jitter = 0 },
	func(s *scenario.Settings) { s.WatchWait = 0 },
	func(s *scenario.Settings) { s.PlainClients = 0 },
	func(s *scenario.Settings) { s.StandaloneClients = 0 },
	func(s *scenario.Settings) { s.NMDBClients = 0 },
	func(s *scenario.Settings) { s.Readers = 0 },
	func(s *scenario.Settings) { s.Clients = 1 },
	func(s *scenario.Settings) { s.Keys = max(1, s.Keys/2) },
}

var simplerActions = []func(*scenario.Action){
	func(a *scenario.Action) { a.Silently, a.Rejecting, a.Elsewhere, a.Witness = false, false, false, false },
	func(a *scenario.Action) { a.For = 0 },
	func(a *scenario.Action) { a.Targets = a.Targets[:min(1, len(a.Targets))] },
	func(a *scenario.Action) { a.Others = a.Others[:min(1, len(a.Others))] },
	func(a *scenario.Action) { a.Occurrence = min(1, a.Occurrence) },
}
