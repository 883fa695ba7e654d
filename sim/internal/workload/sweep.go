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
	for i, k := range w.keys {
		if k.isInbox() {
			s.sweepInbox(i, 0)
		} else {
			s.readAndWrite(i)
		}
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
	return s.workload.unheard()
}

func (s *Sweep) readAndWrite(i int) {
	w := s.workload
	probe := func(write bool) func() *call {
		return func() *call { return w.Clients[i%w.settings.Clients].probe(w.keys[i], write) }
	}
	s.insist(i, probe(false), func(read *call) {
		w.audit(read)
		// The write would have a cache dropped that the read has shown to be stale.
		w.world.Poll(w.settings.Lease/4, func() bool {
			waits := w.slowdown == 0 && w.isCachedStale(read.key)
			if !waits {
				s.insist(i, probe(true), func(*call) { s.left[i] = nil })
			}
			return !waits
		})
	})
}

// insist makes calls for a key until one is answered.
func (s *Sweep) insist(i int, compose func() *call, then func(answered *call)) {
	w, again := s.workload, func() { s.insist(i, compose, then) }
	client := w.Clients[i%w.settings.Clients]
	if client.Process.Paused() {
		s.left[i] = (&call{client: client}).on(w.keys[i], lin.Get)
		w.world.After(w.settings.Lease, again)
		return
	}
	c := compose()
	s.left[i] = c
	c.then = func() {
		if c.Outcome == lin.OK || c.full {
			then(c)
		} else {
			w.world.After(w.settings.Lease/2, again)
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
	case k.class == collected && write:
		next.on(k, lin.Copy).Key, next.To = k.members()[0], k.members()[1]
		return next
	case k.class == collected:
		whole := c.readWhole(k)
		next.key, next.form = k, whole.form
		next.set(whole.Operation)
		return next
	case k.class == pair:
		return next.onPair(k, write)
	case !write && k.class == table:
		return next.on(k, lin.GetFields)
	case !write:
		return next.on(k, lin.Get)
	case k.isExtraType():
		return c.fill(next, k)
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
