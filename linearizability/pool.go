package linearizability

import "slices"

// pool holds a key's unknown writes. They never enter a window,
// where each would double the work. An unknown write has no return, so it can
// always be put off until just before the first answer that depends on it,
// and if no answer does, it need not have happened at all.
type pool struct {
	// classes are in order of first call. The compare-and-sets are kept apart,
	// because each is of use in one state only.
	classes    []*class
	byExpected map[value][]*class
	written    map[value]bool
	// falls says that an increment is negative, and comparesNumbers that a
	// compare-and-set expects an integer.
	falls, comparesNumbers bool
}

// class is the unknown writes that have the same effect, deadlines aside.
type class struct {
	members  []*action // by call
	firstBit int       // of its members in a drawn set
	cost     int
}

func newPool(p *problem) pool {
	if len(p.unknown) == 0 {
		return pool{}
	}
	type effect struct {
		kind             Kind
		ifAbsent, mortal bool
		expects, writes  value
		delta            int64
		plan             string
	}
	result := pool{byExpected: map[value][]*class{}, written: map[value]bool{}}
	classes := map[effect]*class{}
	var all []*class
	for i := range p.unknown {
		a := &p.unknown[i]
		e := effect{kind: a.kind, ifAbsent: a.ifAbsent, mortal: a.writes.earliest != never, writes: a.writes.value, delta: a.delta}
		if a.kind == CompareAndSet {
			e.expects = a.operand
		}
		if a.plan != nil {
			e.plan = a.plan.effect
		}
		if classes[e] == nil {
			classes[e] = &class{cost: costOf(a, p)}
			all = append(all, classes[e])
			result.add(classes[e], a)
		}
		classes[e].members = append(classes[e].members, a)
	}
	for i := 1; i < len(all); i++ {
		all[i].firstBit = all[i-1].firstBit + len(all[i-1].members)
	}
	return result
}

func (p *pool) add(c *class, first *action) {
	p.written[first.writes.value] = true
	p.falls = p.falls || first.delta < 0
	if first.kind != CompareAndSet {
		p.classes = append(p.classes, c)
		return
	}
	p.byExpected[first.operand] = append(p.byExpected[first.operand], c)
	p.comparesNumbers = p.comparesNumbers || first.operand.id == integer
}

// costOf guesses how much a write will be missed later, so that a narrow
// search spends the least versatile ones first. No verdict depends on it.
func costOf(a *action, p *problem) int {
	cost := 4
	switch {
	case a.kind == CompareAndSet:
		cost = 1
	case a.ifAbsent:
		cost = 3
	}
	if a.writes.earliest != never {
		cost += 2
	}
	if a.writes.exists() && p.found[a.writes.value] {
		cost += 1000
	}
	return cost
}

// retire forgets the classes that every world has used up.
func (p *pool) retire(positions []position) {
	p.classes = slices.DeleteFunc(p.classes, func(c *class) bool {
		for _, at := range positions {
			for _, w := range at.worlds {
				if c.nextFree(w.drawn, 0) < len(c.members) {
					return false
				}
			}
		}
		return true
	})
}

// nextFree returns the first member, from the given one on, that is not drawn.
// If there is none, the result is past the end.
func (c *class) nextFree(drawn drawnSet, from int) int {
	return drawn.nextClear(c.firstBit+from) - c.firstBit
}
