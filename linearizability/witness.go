package linearizability

import (
	"slices"
	"time"

	"github.com/anishathalye/porcupine"
)

// maxBatch bounds the operations that porcupine gets at once, since its memory
// grows with the square of their number.
const maxBatch = 128

// witness is the order that a search found. Porcupine replays it on the plain model,
// without the pool, the worlds or the windows, so a fault in those cannot give a pass.
//
// The search itself cannot be a model of porcupine's: it remembers states, gathers
// exits and counts steps, and a model's Step has to be pure.
type witness struct {
	events []event
	batch  []porcupine.Operation
	// listed marks the operations of the history that are among the events.
	listed []bool
}

// event is an action or an expiry, at its place in a witness.
type event struct {
	*trail
	// horizon is the earliest return, and nextCall the earliest call, of the answered actions after it.
	horizon, nextCall time.Duration
}

// replayed is the model's state after some events. It is never changed.
type replayed struct {
	events int
	// A string has one cell, and a group has cells.
	cell  cell
	cells []cell
}

// confirm reports whether a trail is a legal order of all of a problem's answered actions.
func (w *witness) confirm(p *problem, last *trail) bool {
	if !w.list(p, last) {
		return false
	}
	state := replayed{cell: absent}
	if p.group != nil {
		state.cells = slices.Repeat([]cell{absent}, p.group.width)
	}
	ok := true
	for ok && state.events < len(w.events) {
		state, ok = w.replayBatch(state)
	}
	return ok
}

// list fills events, and reports whether they have each answered action, and no action twice.
func (w *witness) list(p *problem, last *trail) bool {
	w.events = w.events[:0]
	answered, twice := 0, false
	for e := (event{last, never, never}); e.trail != nil; e.trail = e.before {
		w.events = append(w.events, e)
		a := e.action
		if a == nil {
			continue
		}
		if a.index >= len(w.listed) {
			w.listed = append(w.listed, make([]bool, a.index+1-len(w.listed))...)
		}
		twice, w.listed[a.index] = twice || w.listed[a.index], true
		if !a.unknown {
			answered, e.horizon, e.nextCall = answered+1, min(e.horizon, a.ret), min(e.nextCall, a.call)
		}
	}
	for _, e := range w.events {
		if e.action != nil {
			w.listed[e.action.index] = false
		}
	}
	slices.Reverse(w.events)
	return answered == len(p.actions) && !twice
}

// stretch is the events from one up to another. Only the last may overlap other answered actions.
type stretch struct{ from, to int }

// replayBatch has porcupine take the next actions that overlap others. An event that
// overlaps none, or has no return, goes with the next of those.
func (w *witness) replayBatch(start replayed) (end replayed, ok bool) {
	w.batch = w.batch[:0]
	next, busyUntil := stretch{start.events, start.events}, longAgo
	for next.to < len(w.events) && len(w.batch) < maxBatch {
		e := &w.events[next.to]
		if next.to++; e.action == nil || e.action.unknown {
			continue
		}
		if a := e.action; a.call <= busyUntil || a.ret >= e.nextCall {
			w.batch = append(w.batch, porcupine.Operation{Input: next, Call: int64(a.call), Return: int64(a.ret)})
			next.from, busyUntil = next.to, max(busyUntil, a.ret)
		}
	}
	end, ok = w.follow(start, next.to)
	return end, ok && (len(w.batch) == 0 || porcupine.CheckOperations(w.model(start), w.batch))
}

func (w *witness) model(start replayed) porcupine.Model {
	return porcupine.Model{
		Init: func() any { return &start },
		Step: func(state, input, _ any) (bool, any) {
			before, next := state.(*replayed), input.(stretch)
			if next.from != before.events {
				return false, state
			}
			after, ok := w.follow(*before, next.to)
			return ok, &after
		},
	}
}

// follow returns the state after the events up to one, and whether each can happen there.
func (w *witness) follow(state replayed, to int) (replayed, bool) {
	state.cells = slices.Clone(state.cells)
	for ; state.events < to; state.events++ {
		if !w.events[state.events].happen(&state.cell, state.cells) {
			return state, false
		}
	}
	return state, true
}

// happen changes the cells, and reports whether the event comes in time and gives its answer.
func (e *event) happen(single *cell, cells []cell) (ok bool) {
	switch a := e.action; {
	case e.expired != nil:
		ok = cells[e.expired.head].mayExpire(e.horizon)
		e.expired.clear(cells)
	case a == nil:
		ok, *single = single.mayExpire(e.horizon), absent
	case a.call > e.horizon:
	case a.plan != nil:
		ok = a.plan.group.perform(a, cells)
	default:
		*single, ok = a.apply(*single)
	}
	return ok
}
