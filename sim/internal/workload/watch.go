package workload

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// Ask has the client get or set a key that the scenario names, once it is not paused.
func (c *Client) Ask(name, value string, set bool) {
	w := c.workload
	if c.listener != nil {
		return
	}
	if c.Process.Paused() {
		w.world.After(w.settings.Lease/4, func() { c.Ask(name, value, set) })
		return
	}
	next := w.newCall(c).on(w.keyNamed(name), lin.Get)
	if set {
		next.Kind, next.Value = lin.Set, value
	}
	w.asked = append(w.asked, next)
	c.begin(next)
	c.Process.Flush()
}

func (w *Workload) keyNamed(name string) *key {
	for _, k := range slices.Concat(w.keys, w.own) {
		if k.name == name && k.database == 0 && k.class <= expiring {
			return k
		}
	}
	k := (&key{tag: name}).named(name)
	if scenario.IsWorkloadKey(name) {
		// The history lacks its writes, so its reads cannot be judged.
		k.judgedUntil = 0
	}
	w.own = append(w.own, k)
	return k
}

// Operation returns the i'th operation that was started, on the true clock. Its
// Return is zero until it has ended.
func (w *Workload) Operation(i int) *lin.Operation { return &w.calls[i].Operation }

// Asked returns the operations that Ask has started, but for the first skip.
func (w *Workload) Asked(skip int) (operations []*lin.Operation) {
	for _, c := range w.asked[skip:] {
		operations = append(operations, &c.Operation)
	}
	return operations
}

// Knowledge is where a client believes the keys to be.
type Knowledge struct {
	// Routed says that it keeps a map. Routes is nil until the first has come.
	Routed bool
	Routes *opencluster.Routes
	// Guesses holds, for other clients, the address to which each hot key is sent.
	Guesses map[string]string
	Waiting int
	// Listens is "subscriber", "tracker" or empty.
	Listens string
}

// Knowledge returns what the client knows now.
func (c *Client) Knowledge() Knowledge {
	known := Knowledge{Waiting: len(c.open)}
	switch s := c.speaker.(type) {
	case *routedSpeaker:
		known.Routed, known.Routes = true, s.Routes()
	case *subscriber:
		known.Listens = "subscriber"
	case *tracker:
		known.Listens = "tracker"
	case *plainSpeaker:
		known.Guesses = map[string]string{}
		for k, address := range s.view {
			known.Guesses[k.name] = address
		}
	}
	return known
}
