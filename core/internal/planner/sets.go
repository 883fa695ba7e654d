package planner

import (
	"math/bits"
	"slices"
)

// node is a member's index in a layout.
type node int16

const nobody node = -1

// owners is the few nodes of one bucket. A move may add one beyond the limit.
type owners struct {
	size  int16
	nodes [mostCopies + 2]node
}

func (o *owners) len() int        { return int(o.size) }
func (o *owners) all() []node     { return o.nodes[:o.size] }
func (o *owners) has(n node) bool { return slices.Contains(o.all(), n) }

func (o *owners) add(n node) {
	if o.len() < len(o.nodes) {
		o.nodes[o.size] = n
		o.size++
	}
}

func (o *owners) without(n node) (rest owners) {
	for _, other := range o.all() {
		if other != n {
			rest.add(other)
		}
	}
	return rest
}

// group is any set of nodes, a bit each.
type group []uint64

func (g group) has(n node) bool { return g[n>>6]&(1<<(n&63)) != 0 }
func (g group) add(n node)      { g[n>>6] |= 1 << (n & 63) }
func (g group) remove(n node)   { g[n>>6] &^= 1 << (n & 63) }

func (g group) set(n node, in bool) {
	if in {
		g.add(n)
	} else {
		g.remove(n)
	}
}

func (g group) addAll(other group) {
	for i := range g {
		g[i] |= other[i]
	}
}

func (g group) removeAll(other group) {
	for i := range g {
		g[i] &^= other[i]
	}
}

func (g group) meets(other group) bool {
	for i := range g {
		if g[i]&other[i] != 0 {
			return true
		}
	}
	return false
}

func (g group) keep(other group) {
	for i := range g {
		g[i] &= other[i]
	}
}

// prefer narrows g to other, unless that would leave nothing.
func (g group) prefer(other group) {
	if g.meets(other) {
		g.keep(other)
	}
}

func (g group) len() (count int) {
	for _, word := range g {
		count += bits.OnesCount64(word)
	}
	return count
}

func (g group) empty() bool { return !g.meets(g) }

// next returns the first node of g at or after from, or nobody.
func (g group) next(from node) node {
	skip := uint(from & 63)
	for i := int(from >> 6); i < len(g); i, skip = i+1, 0 {
		if word := g[i] >> skip << skip; word != 0 {
			return node(i<<6 + bits.TrailingZeros64(word))
		}
	}
	return nobody
}

// around is like next, but wraps past the end.
func (g group) around(from node) node {
	if n := g.next(from); n != nobody {
		return n
	}
	return g.next(0)
}

// groups is a row of groups in one allocation.
type groups struct {
	words int
	bits  []uint64
}

func newGroups(count, nodes int) groups {
	words := (nodes + 63) / 64
	return groups{words, make([]uint64, count*words)}
}

func (g groups) at(i int) group { return g.bits[i*g.words : (i+1)*g.words] }
