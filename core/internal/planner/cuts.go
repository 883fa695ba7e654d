package planner

import (
	"math/bits"
	"slices"
)

// cliqueSteps bounds one search for nodes that all reach each other. Only a
// large cluster that is cut into pieces comes near it.
const cliqueSteps = 128

// clique returns how many nodes of g, up to most, all reach each other. It
// uses g up.
func (l *layout) clique(g group, most int, steps *int) (best int) {
	for n := g.next(0); n != nobody && best < most && *steps > 0; n = g.next(n) {
		*steps--
		l.countGroups(2)
		g.remove(n)
		// A node that reaches all the rest is in some largest clique.
		if !g.meets(l.cuts.at(int(n))) {
			return max(best, 1+l.clique(g, most-1, steps))
		}
		best = max(best, 1+l.cliqueWith(g, n, most-1, steps))
	}
	return best
}

// cliqueWith is clique over the other nodes of g that n reaches. It leaves g alone.
func (l *layout) cliqueWith(g group, n node, most int, steps *int) int {
	l.countGroups(2)
	var room [8]uint64
	rest := append(group(room[:0]), g...)
	rest.remove(n)
	rest.removeAll(l.cuts.at(int(n)))
	return l.clique(rest, most, steps)
}

// fillable returns how many of a bucket's places l.options can fill together.
func (l *layout) fillable(places int) int {
	steps := cliqueSteps
	copy(l.spare, l.options)
	return l.clique(l.spare, places, &steps)
}

// avoidDeadEnds drops from l.options the nodes whose cuts would leave a bucket
// with more of its places empty than need be. A call that is tired takes the
// risk, and a later one sheds what was a dead end.
func (l *layout) avoidDeadEnds(places int) {
	if !l.anyCut() || places < 2 || l.tired() {
		return
	}
	best := l.fillable(places)
	copy(l.spare, l.options)
	for n, steps := l.options.next(0), 4*cliqueSteps; n != nobody && steps > 0; n = l.options.next(n + 1) {
		l.countGroups(1)
		if l.options.meets(l.cuts.at(int(n))) && 1+l.cliqueWith(l.options, n, best-1, &steps) < best && steps > 0 {
			l.spare.remove(n)
		}
	}
	l.options.prefer(l.spare)
}

// shed makes a short bucket give up the copies whose cuts keep more copies out
// than they are worth, and reports whether it did. It gives up as few as it can.
func (l *layout) shed(b *bucket) bool {
	if !l.anyCut() || l.paused || b.pinned || b.goal.len() >= l.want || b.goal != b.held ||
		slices.ContainsFunc(b.held.all(), func(n node) bool { return l.cutFrom(&b.held, n) }) {
		return false
	}
	best, most := b.held, l.copiesFrom(&b.held)
	for subset := uint(1); subset < 1<<b.held.len()-1 && (most < l.want || best != b.held); subset++ {
		if bits.OnesCount(subset) < l.m.Settings.MinCopies {
			continue
		}
		var kept owners
		for at, n := range b.held.all() {
			if subset>>at&1 == 1 {
				kept.add(n)
			}
		}
		if copies := l.copiesFrom(&kept); copies > most || copies == most && kept.len() > best.len() {
			best, most = kept, copies
		}
	}
	for _, n := range b.held.all() {
		if !best.has(n) {
			l.revoke(b, n)
			b.shedding, b.pinned = true, true
		}
	}
	return b.shedding
}

// copiesFrom returns the most copies that a bucket on kept can grow to.
func (l *layout) copiesFrom(kept *owners) int {
	l.allowed(&bucket{}, kept)
	return kept.len() + l.fillable(l.want-kept.len())
}
