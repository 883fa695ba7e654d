package workload

import (
	lin "github.com/hashmask-kv/hashmask/linearizability"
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
	c := w.newCall(client).on(k, lin.Get)
	if write && k.class == counter {
		c.Kind, c.Delta = lin.Increment, 1
	} else if write {
		c.Kind, c.Value = lin.Set, w.newValue()
	}
	s.left[i] = c
	c.then = func() {
		switch {
		case c.Outcome != lin.OK && !c.full:
			w.world.After(w.settings.Lease/2, func() { s.try(i, write) })
		case write:
			s.left[i] = nil
		default:
			s.try(i, true)
		}
	}
	client.begin(c)
	client.Process.Flush()
}
