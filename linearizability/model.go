package linearizability

import (
	"math"
	"time"
)

const (
	never   time.Duration = math.MaxInt64
	longAgo time.Duration = math.MinInt64
)

// valueID stands for a string, so that states are small and comparable.
type valueID int32

const (
	noValue valueID = iota
	// integer is any value that Increment accepts, on a key that has increments.
	integer
	// unseen is any value that no operation reads or expects. Nothing can tell
	// two of them apart.
	unseen
	firstText
)

type value struct {
	id     valueID
	number int64
}

// cell is the state of one key.
type cell struct {
	value
	// The value may vanish from earliest on, and is gone after latest.
	earliest, latest time.Duration
}

var absent = cell{earliest: never, latest: never}

func (c cell) exists() bool { return c.id != noValue }

func (c cell) mayExpire(horizon time.Duration) bool {
	return c.earliest != never && c.earliest <= horizon
}

// action is an operation with the answer that the model must reproduce.
type action struct {
	index     int // in the history
	call, ret time.Duration
	kind      Kind
	ifAbsent  bool
	// yes is the answer: found, applied, or incremented. An unknown write only
	// matters if it takes effect, so it counts as a yes.
	yes     bool
	unknown bool
	// operand is what a get returned, what a compare-and-set expects, or the
	// number that an increment must have started from.
	operand value
	delta   int64
	writes  cell
	// plan is set in a group, where yes says that the action may change it.
	plan *plan
}

// blind actions succeed in every state.
func (a *action) blind() bool { return a.kind == Set && !a.ifAbsent }

// passive actions change nothing.
func (a *action) passive() bool { return a.kind == Get || !a.yes }

// needs returns the value that a must find, if only one will do.
func (a *action) needs() (value, bool) {
	switch a.kind {
	case Get:
		return a.operand, true
	case Delete:
		return value{}, !a.yes
	case Set:
		return value{}, a.ifAbsent && a.yes
	default:
		return a.operand, a.yes
	}
}

// apply returns the state after a, and whether a gives its answer in state c.
func (a *action) apply(c cell) (cell, bool) {
	if a.plan != nil {
		return a.plan.group.apply(a, c)
	}
	if a.blind() {
		return a.writes, true
	}
	if a.call > c.latest {
		return c, false
	}
	var yes bool
	next := a.writes
	switch a.kind {
	case Get:
		return c, c.value == a.operand
	case Delete:
		yes = c.exists()
	case Set:
		yes = !c.exists()
	case CompareAndSet:
		yes = c.value == a.operand
	case Increment:
		next, yes = c.plus(a.delta)
		if yes && !a.unknown && c.number != a.operand.number {
			return c, false
		}
	}
	if !yes {
		next = c
	}
	return next, yes == a.yes
}

func (c cell) plus(delta int64) (cell, bool) {
	sum := c.number + delta
	if c.id > integer || (sum < c.number) != (delta < 0) {
		return c, false
	}
	c.value = value{integer, sum}
	return c, true
}

// deadlines returns the span in which the value that op writes must vanish.
// The store starts the lifetime somewhere between the call and the return, so
// the span takes the call for one end and the return for the other.
func deadlines(op *Operation, options Options) (earliest, latest time.Duration) {
	if op.Lifetime == 0 {
		return never, never
	}
	slack := op.Lifetime
	if scaled := math.Ceil(float64(op.Lifetime) * options.Drift); scaled < float64(op.Lifetime) {
		slack = time.Duration(scaled)
	}
	earliest = later(op.Call, op.Lifetime-slack)
	if options.ExpiryGrace == 0 || op.Outcome == Unknown {
		return earliest, never
	}
	return earliest, later(later(later(op.Return, op.Lifetime), slack), options.ExpiryGrace)
}

// later adds without wrapping round.
func later(t, wait time.Duration) time.Duration {
	if t > never-wait {
		return never
	}
	return t + wait
}
