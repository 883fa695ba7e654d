package planner

// allowed leaves in l.options the nodes that could join others in b's goal,
// zones aside.
func (l *layout) allowed(b *bucket, others *owners) {
	l.countGroups(3)
	copy(l.options, l.takers)
	if l.anyCut() {
		l.countGroups(2 + l.removeCut(l.options, &b.held) + l.removeCut(l.options, others))
		// To keep a copy is to put nobody together.
		for _, n := range b.held.all() {
			l.options.set(n, l.takers.has(n))
		}
	}
	l.passOverLow(b)
	for _, n := range others.all() {
		l.options.remove(n)
	}
}

// spread narrows l.options to the zones in which others has the fewest copies,
// and returns that number.
func (l *layout) spread(others *owners) int {
	if !l.zoned {
		return 0
	}
	for level := range others.len() {
		l.countGroups(2)
		copy(l.spare, l.options)
		for _, n := range others.all() {
			if level == 0 || l.inZone(others, n) > level {
				l.countGroups(1)
				l.spare.removeAll(l.zones.at(l.members[n].zone))
			}
		}
		if !l.spare.empty() {
			copy(l.options, l.spare)
			return level
		}
	}
	return others.len()
}

// candidates leaves in l.options the nodes that could take n's place in b's
// goal, and reports whether they would spread it over zones better than n does.
func (l *layout) candidates(b *bucket, n node) (better bool) {
	others := b.goal.without(n)
	l.allowed(b, &others)
	level := l.spread(&others)
	l.options.remove(n)
	return l.zoned && level < l.inZone(&others, n)
}

// mendAll gives every bucket's goal the right number of copies, spread over
// zones. The most urgent choose first among the nodes that are idle.
func (l *layout) mendAll() {
	var pending []int
	l.count(len(l.buckets), 2*lookCost)
	for step := range l.buckets {
		i := l.scattered(step)
		if b := &l.buckets[i]; !b.frozen && (b.goal.len() != l.want || l.misplaced(b) != nobody) {
			pending = append(pending, i)
			l.addSpares(&b.goal, 1)
		}
	}
	for urgency := range evening + 1 {
		// Those that can start go first, while every quota still has room.
		waiting := pending[:0]
		for _, i := range pending {
			if b := &l.buckets[i]; b.urgency == urgency && l.canSend(b) {
				l.mend(i)
			} else {
				waiting = append(waiting, i)
			}
		}
		pending = waiting
	}
	for _, i := range pending {
		l.mend(i)
	}
}

func (l *layout) addSpares(goal *owners, count int) {
	if goal.len() > l.want {
		for _, n := range goal.all() {
			l.members[n].spares += count
		}
	}
}

func (l *layout) mend(i int) {
	b := &l.buckets[i]
	l.count(2+b.goal.len(), copyCost)
	over := b.goal
	for b.goal.len() > l.want {
		l.revoke(b, l.redundant(&b.goal))
	}
	l.addSpares(&over, -1)
	if l.shed(b) {
		return
	}
	for b.goal.len() < l.want {
		l.allowed(b, &b.goal)
		l.avoidDeadEnds(l.want - b.goal.len())
		if l.options.empty() {
			break
		}
		l.spread(&b.goal)
		l.receive(b, l.choose(i))
	}
	for n := l.misplaced(b); n != nobody; n = l.misplaced(b) {
		l.revoke(b, n)
		l.receive(b, l.choose(i))
	}
}

// misplaced returns a node of b's goal that should make way for one of those
// that it leaves in l.options, which are in an emptier zone. It may be nobody.
func (l *layout) misplaced(b *bucket) node {
	if !l.zoned || l.paused || l.ring || b.pinned {
		return nobody
	}
	if n := l.leastWanted(&b.goal, &b.goal); n != nobody && l.inZone(&b.goal, n) > 1 && l.candidates(b, n) {
		return n
	}
	return nobody
}

// leastWanted returns the node of among whose zone has the most copies in o,
// and of those the one furthest over its quota.
func (l *layout) leastWanted(among, o *owners) node {
	l.count(among.len()*o.len(), lookCost)
	worst, crowd := nobody, 0
	for _, n := range among.all() {
		if c := l.inZone(o, n); worst == nobody || c > crowd || c == crowd && l.surplus(n) > l.surplus(worst) {
			worst, crowd = n, c
		}
	}
	return worst
}

// redundant returns the node to take out of a goal that has too many: the one
// that needs the largest part of its remaining chances to get down to its quota.
// By surplus alone, an activated standby would use up the others' chances.
func (l *layout) redundant(goal *owners) node {
	worst := l.leastWanted(goal, goal)
	for _, n := range goal.all() {
		if l.inZone(goal, n) == l.inZone(goal, worst) && l.surplus(n)*l.members[worst].spares > l.surplus(worst)*l.members[n].spares {
			worst = n
		}
	}
	return worst
}

// choose picks a receiver for a bucket from l.options, which is not empty.
func (l *layout) choose(i int) node {
	if l.ring {
		return l.options.around(l.arcEnd(i))
	}
	l.options.prefer(l.needy)
	if l.canSend(&l.buckets[i]) {
		l.options.prefer(l.unbooked)
	}
	return l.neediest()
}

// neediest returns the node furthest under its quota among the next few of
// l.options, which is not empty.
func (l *layout) neediest() node {
	const sample = 4
	l.countGroups(sample + 2)
	first := l.options.around(l.cursor)
	best, n := first, first
	for range sample - 1 {
		if n = l.options.around(n + 1); n == first {
			break
		}
		if l.surplus(n) < l.surplus(best) {
			best = n
		}
	}
	l.cursor = n + 1
	return best
}

// canSend reports whether a copy of b could start now, given an idle receiver.
func (l *layout) canSend(b *bucket) bool { return !b.moving && l.unbooked.has(b.primary) }

// receive adds n to b's goal, and books both ends if the copy can start now.
func (l *layout) receive(b *bucket, n node) {
	l.grant(b, n)
	if l.canSend(b) && l.unbooked.has(n) && !b.held.has(n) {
		b.first = n
		l.unbooked.remove(n)
		l.unbooked.remove(b.primary)
	}
}
