package linearizability

const (
	// windowStride is how many new actions a window takes. The states that
	// it has seen are kept until it ends.
	windowStride = 48
	// maxWindow bounds a window, with the actions that it inherits.
	maxWindow = 256
	// maxWindowWorlds bounds the memory of a window's search.
	maxWindowWorlds = 1 << 19
)

// placedSet is a set of indexes into a window's actions.
type placedSet [maxWindow / 64]uint64

func (p *placedSet) has(i int) bool { return p[i/64]&(1<<(i%64)) != 0 }

func (p *placedSet) add(i int) { p[i/64] |= 1 << (i % 64) }

func (p *placedSet) includes(other *placedSet) bool { return drawnSet(other[:]).within(p[:]) }

// window is a run of overlapping actions, whose orders are walked together.
type window struct {
	*search
	actions []*action // by call
	// due holds the actions that return before the next window's first call.
	// Until all of them are placed no later action can be, so the window sees
	// every choice. The others are carried over, placed or not.
	due  placedSet
	last bool

	seen    map[placedSet][]world
	worlds  int
	exits   []placedSet
	deepest *node
}

// fill takes actions up to a moment when none is running, or up to its limit,
// and returns the remainder.
func (w *window) fill(rest []action) []action {
	busyUntil := rest[0].call
	for _, a := range w.actions {
		busyUntil = max(busyUntil, a.ret)
	}
	for limit := min(len(w.actions)+w.stride, maxWindow); len(w.actions) < limit && len(rest) > 0 && rest[0].call <= busyUntil; {
		busyUntil = max(busyUntil, rest[0].ret)
		w.actions, rest = append(w.actions, &rest[0]), rest[1:]
	}
	return rest
}

// cross moves the search's positions to the far side of the window, and
// returns the actions to carry into the next one.
func (w *window) cross(rest []action) (carried []*action, ok bool) {
	w.last, w.seen = len(rest) == 0, map[placedSet][]world{}
	for i, a := range w.actions {
		if w.last || a.ret < rest[0].call {
			w.due.add(i)
		} else {
			carried = append(carried, a)
		}
	}
	if len(carried) == maxWindow {
		w.crowded = true
		return nil, false
	}
	for _, from := range w.positions {
		if start := w.visit(from.placed, from.worlds); start != nil && w.walk(start) {
			break
		}
	}
	if len(w.exits) == 0 {
		w.culprit = w.blame(w.deepest)
		w.positions = []position{{worlds: w.deepest.worlds}}
		return nil, false
	}
	w.positions = w.positions[:0]
	for _, exit := range w.exits {
		w.positions = append(w.positions, position{w.carry(exit), w.seen[exit]})
	}
	return carried, true
}

// walk tries the orders that begin at start. The last window needs just one.
// Any other turns back at each exit, so that it finds them all.
func (w *window) walk(start *node) (finished bool) {
	if w.exhausted() {
		return true
	}
	w.steps += int64(len(w.actions) - start.depth)
	return w.descend(start)
}

func (w *window) descend(from *node) (finished bool) {
	for i := range w.ready(from) {
		if next := w.place(from, i); next != nil && w.descend(next) {
			return true
		}
	}
	return from.depth == len(w.actions)
}

// place puts action i next. It returns nil if there is nothing new that way.
func (w *window) place(from *node, i int) *node {
	w.steps++
	if w.exhausted() || w.yieldsToTwin(from, i) {
		return nil
	}
	w.next = w.next[:0]
	for j := range from.worlds {
		if forced := from.forced[j]; forced == i || forced == none {
			w.step(from.worlds[j], w.actions[i], from.horizon)
		}
	}
	if len(w.next) == 0 {
		return nil
	}
	placed := from.placed
	placed.add(i)
	return w.visit(placed, w.next)
}

// visit records worlds at a position, and returns a node of the new ones. It
// returns nil if the walk should not go on from there.
func (w *window) visit(placed placedSet, worlds []world) *node {
	known, visited := w.seen[placed]
	var fresh []world
	for _, candidate := range worlds {
		if added, ok := w.admit(&known, candidate, w.breadth); ok {
			fresh = append(fresh, added)
		}
	}
	if len(fresh) == 0 {
		return nil
	}
	w.seen[placed] = known
	w.worlds += len(fresh)
	w.crowded = w.crowded || w.worlds > maxWindowWorlds
	if placed.includes(&w.due) {
		if !visited {
			w.exits = append(w.exits, placed)
		}
		if !w.last {
			return nil
		}
	}
	n := w.newNode(placed, fresh)
	if w.deepest == nil || n.beyond(w.deepest) {
		w.deepest = n
	}
	return n
}

// carry renumbers a set for the next window, which begins with the actions
// that were not due in this one.
func (w *window) carry(placed placedSet) (carried placedSet) {
	next := 0
	for i := range w.actions {
		if !w.due.has(i) {
			if placed.has(i) {
				carried.add(next)
			}
			next++
		}
	}
	return carried
}
