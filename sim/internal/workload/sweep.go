package workload

import (
	"cmp"
	"fmt"
	"strconv"

	lin "github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// Sweep reads and then writes every hot key, through the clients that have
// lived through the run. It tries each until it is answered.
type Sweep struct {
	workload *Workload
	// left holds, for each key, the call that is not answered yet.
	left []*call
}

// Sweep starts a sweep.
func (w *Workload) Sweep() *Sweep {
	s := &Sweep{workload: w, left: make([]*call, len(w.keys))}
	for i := range w.keys {
		s.try(i, false)
	}
	return s
}

// Waiting names a call that has not been answered, and is empty once all have.
func (s *Sweep) Waiting() string {
	for _, c := range s.left {
		if c != nil {
			return c.client.Host.Name + " has no answer to " + c.String()
		}
	}
	return ""
}

func (s *Sweep) try(i int, write bool) {
	w := s.workload
	client, k := w.Clients[i%w.settings.Clients], w.keys[i]
	if client.Process.Paused() {
		s.left[i] = (&call{client: client}).on(k, lin.Get)
		w.world.After(w.settings.Lease, func() { s.try(i, write) })
		return
	}
	c := client.probe(k, write)
	s.left[i] = c
	c.then = func() {
		switch {
		case c.Outcome != lin.OK && !c.full:
			w.world.After(w.settings.Lease/2, func() { s.try(i, write) })
		case write:
			s.left[i] = nil
		default:
			w.audit(c)
			s.try(i, true)
		}
	}
	client.begin(c)
	client.Process.Flush()
}

// probe returns a call that reads all of a key, or writes it.
func (c *Client) probe(k *key, write bool) *call {
	if k.class == lock {
		return c.meddle(k)
	}
	switch next := c.workload.newCall(c); {
	case k.class == pair:
		return next.onPair(k, write)
	case !write && k.class == table:
		return next.on(k, lin.GetFields)
	case !write:
		return next.on(k, lin.Get)
	case k.class == counter, k.class == tally:
		return next.increment(k)
	case k.class == table:
		next.Field, next.Value = textFields[0], c.workload.newValue()
		return next.on(k, lin.SetField)
	default:
		next.Value = c.workload.newValue()
		return next.on(k, lin.Set)
	}
}

// audit follows the last read of a tally. Each client's increments must have been
// applied in the order of their calls, and if none is in doubt, once each.
func (w *Workload) audit(read *call) {
	if read.key.class != tally || w.slowdown != 0 || w.settings.Evict || w.settings.Durability == scenario.Async || read.Return >= read.key.judgedUntil {
		return
	}
	succeeded, certain, last := 0, true, map[*Client]int64{}
	for _, c := range w.calls {
		if c.key != read.key || !c.writes() || c.Outcome == lin.Refused {
			continue
		}
		if certain = certain && c.Outcome == lin.OK && c.Return < read.Call; c.Outcome != lin.OK {
			continue
		}
		if c.Result.Number <= last[c.client] {
			w.badReply(c, fmt.Sprintf("%d, though an increment that it called earlier got %d", c.Result.Number, last[c.client]))
		}
		succeeded, last[c.client] = succeeded+1, c.Result.Number
	}
	if count := cmp.Or(read.Result.Value, "0"); certain && count != strconv.Itoa(succeeded) {
		w.badReply(read, fmt.Sprintf("%s, though %d increments succeeded and none is unknown", count, succeeded))
	}
}
