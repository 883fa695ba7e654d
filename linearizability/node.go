package linearizability

import "time"

const none = -1

// node is a position that a walk has reached. It also knows which choices
// can be skipped, because some other choice is sure to do as well.
type node struct {
	position
	depth int
	// horizon is the earliest return of an unplaced action, and urgent is that action.
	horizon time.Duration
	urgent  int
	// forced is, for each world, the only action worth trying next, or none.
	forced []int
}

func (w *window) newNode(placed placedSet, worlds []world) *node {
	n := &node{position: position{placed, worlds}, horizon: never, urgent: none}
	for i, a := range w.actions {
		if placed.has(i) {
			n.depth++
		} else if n.urgent == none || a.ret < n.horizon {
			n.horizon, n.urgent = a.ret, i
		}
	}
	n.forced = make([]int, len(worlds))
	for j := range worlds {
		if w.counter {
			n.forced[j] = w.lowestCount(n)
		} else {
			n.forced[j] = w.freeRead(n, worlds[j].cell)
		}
	}
	return n
}

func (n *node) beyond(other *node) bool {
	return n.horizon > other.horizon || n.horizon == other.horizon && n.depth > other.depth
}

// ready yields the actions that real time allows next.
func (w *window) ready(n *node) func(yield func(int, *action) bool) {
	return func(yield func(int, *action) bool) {
		for i, a := range w.actions {
			if a.call > n.horizon || !n.placed.has(i) && !yield(i, a) {
				return
			}
		}
	}
}

// freeRead finds an action that fits c and changes nothing. Any legal order
// stays legal when such an action is moved to its front.
func (w *window) freeRead(n *node, c cell) int {
	for i, a := range w.ready(n) {
		if a.passive() {
			if _, ok := a.apply(c); ok {
				return i
			}
		}
	}
	return none
}

// lowestCount finds the next action on a counter. The count never falls, so
// the numbers give the order, with reads before the increment that ends them.
func (w *window) lowestCount(n *node) int {
	lowest := none
	for i, a := range w.ready(n) {
		if lowest == none {
			lowest = i
		} else if count := w.actions[lowest].operand.number; a.operand.number < count || a.operand.number == count && a.passive() {
			lowest = i
		}
	}
	return lowest
}

// yieldsToTwin reports whether another ready set has the same effect as action
// i and must return sooner. The two can trade places in any legal order.
func (w *window) yieldsToTwin(n *node, i int) bool {
	a := w.actions[i]
	if !a.blind() {
		return false
	}
	for j, twin := range w.ready(n) {
		if twin.blind() && twin.writes == a.writes && (twin.ret < a.ret || twin.ret == a.ret && j < i) {
			return true
		}
	}
	return false
}

// blame picks the action that stops the search at a dead end.
func (w *window) blame(n *node) *action {
	if w.counter {
		if a := w.actions[n.forced[0]]; a.operand.number < n.worlds[0].number {
			return a
		}
	}
	return w.actions[n.urgent]
}
