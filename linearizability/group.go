package linearizability

import (
	"encoding/binary"
	"slices"
	"time"
)

// maxGroupCells bounds the memory of a group's states.
const maxGroupCells = 1 << 22

// group is the model of a hash, of a lock, or of keys that transactions join. A
// state is a list of cells. The search sees only its number, in a cell of its own.
type group struct {
	places map[string]*place
	// order holds the places as they first appear, and width counts their cells.
	order []*place
	width int
	// texts holds the values that have an ID, for reports.
	texts     map[valueID]string
	lifetimes bool

	states  [][]cell
	numbers map[string]int64
	next    []cell
	encoded []byte
}

// place says which cells are a key's.
type place struct {
	key string
	// head holds the key's deadlines and a string's value, or a lock's holder and token.
	head int
	// fields holds the cells of a hash, in the order of names.
	fields []int
	names  []string
	byName map[string]int
	// highest is the cell of a lock's highest known token, or 0.
	highest int
}

func (g *group) newCell() int {
	g.width++
	return g.width - 1
}

func (g *group) place(key string) *place {
	p := g.places[key]
	if p == nil {
		p = &place{key: key, head: g.newCell(), byName: map[string]int{}}
		g.places[key], g.order = p, append(g.order, p)
	}
	return p
}

func (g *group) field(p *place, name string) int {
	at, found := p.byName[name]
	if !found {
		at = g.newCell()
		p.byName[name], p.fields, p.names = at, append(p.fields, at), append(p.names, name)
	}
	return at
}

// edit returns a copy of a state, which is valid until the next edit.
func (g *group) edit(c cell) []cell {
	g.next = append(g.next[:0], g.states[c.number]...)
	return g.next
}

// name returns the cell that stands for a state. The first is absent.
func (g *group) name(state []cell) cell {
	g.encoded = g.encoded[:0]
	for _, c := range state {
		for _, n := range [...]int64{int64(c.id), c.number, int64(c.earliest - never), int64(c.latest - never)} {
			g.encoded = binary.AppendVarint(g.encoded, n)
		}
	}
	number, found := g.numbers[string(g.encoded)]
	if !found {
		number = int64(len(g.states))
		g.numbers[string(g.encoded)], g.states = number, append(g.states, slices.Clone(state))
	}
	named := absent
	named.number = number
	return named
}

func (g *group) full() bool { return len(g.states)*g.width > maxGroupCells }

// apply returns the state after a, and whether a gives its answers in state c.
func (g *group) apply(a *action, c cell) (cell, bool) {
	state := g.edit(c)
	if !g.perform(a, state) {
		return c, false
	}
	if a.passive() {
		return c, true
	}
	return g.name(state), true
}

// perform changes a state, and reports whether a gives its answers there.
func (g *group) perform(a *action, state []cell) bool {
	if g.lifetimes && slices.ContainsFunc(state, func(c cell) bool { return a.call > c.latest }) {
		return false
	}
	for i := range a.plan.parts {
		if !a.plan.parts[i].perform(state) && !a.unknown {
			return false
		}
	}
	return true
}

// ripen forgets when keys began to be able to expire, so that more states are equal.
func (g *group) ripen(c cell, horizon time.Duration) cell {
	if !g.lifetimes {
		return c
	}
	state, changed := g.edit(c), false
	for i := range state {
		if state[i].earliest != longAgo && state[i].mayExpire(horizon) {
			state[i].earliest, changed = longAgo, true
		}
	}
	if !changed {
		return c
	}
	return g.name(state)
}

func (p *place) clear(state []cell) {
	state[p.head] = absent
	for _, at := range p.fields {
		state[at] = absent
	}
}

// eagerness says how far a search looks behind a write that already fits. An
// unseen event cannot always be put off past such a write, since that may hide
// only a part of it. Looking less far is cheaper, and a pass is still proof.
type eagerness uint8

const (
	thorough eagerness = iota
	// oneWrite tries a single unknown write before it, and noWrite only expiries.
	oneWrite
	noWrite
)

// stepGroup is step for a group.
func (s *search) stepGroup(start world, a *action, horizon time.Duration) {
	s.reached = append(s.reached[:0], start)
	s.queue = append(s.queue[:0], start)
	for i := 0; i < len(s.queue) && !s.exhausted(); i++ {
		w := s.queue[i]
		s.steps += int64(s.group.width)
		c, fits := a.apply(w.cell)
		if fits {
			s.admit(&s.next, s.after(w, a, c, horizon), s.breadth)
		}
		if fits && a.passive() {
			continue
		}
		s.expireEach(w, horizon)
		mayDraw := !s.frugal || w.drawn.len()-start.drawn.len() < s.draws
		if mayDraw && (!fits || s.eagerness == thorough || s.eagerness == oneWrite && w.cost == start.cost) {
			s.drawEach(w, horizon)
		}
		s.crowded = s.crowded || s.group.full()
	}
}

func (s *search) expireEach(w world, horizon time.Duration) {
	g := s.group
	for _, p := range g.order {
		if g.states[w.number][p.head].mayExpire(horizon) {
			state, gone := g.edit(w.cell), w
			p.clear(state)
			gone.cell, gone.trail = g.name(state), &trail{before: w.trail, expired: p}
			s.enqueue(gone)
		}
	}
}

func (s *search) drawEach(w world, horizon time.Duration) {
	for _, c := range s.pool.classes {
		if c.members[0].call > horizon {
			return
		}
		s.steps += int64(s.group.width)
		s.draw(w, c, horizon)
	}
}
