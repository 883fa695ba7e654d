package planner

// balance sets the goal under balanced placement. A greedy pass nearly always
// meets every quota with no more copies than were lacking, and is then known to
// be the best there is. Otherwise refine finishes the job.
func (l *layout) balance() {
	lacking := l.setQuotas()
	l.mendAll()
	if l.paused {
		return
	}
	if !l.needy.empty() {
		l.shiftIdle(l.partners())
		l.shiftIdle(groups{})
		l.shiftRest()
	}
	// Quotas know nothing of cuts, so meeting them proves nothing where there are any.
	if copies := l.copiesLeft(); copies > lacking || !l.needy.empty() || l.anyCut() {
		l.refine(copies)
	}
}

// partners returns, for each node, those that it shares a bucket with.
func (l *layout) partners() groups {
	l.count(len(l.buckets)*l.want*l.want, lookCost)
	partners := newGroups(len(l.members), len(l.members))
	for i := range l.buckets {
		goal := l.buckets[i].goal.all()
		for _, n := range goal {
			for _, other := range goal {
				partners.at(int(n)).add(other)
			}
		}
	}
	return partners
}

// shiftIdle makes shifts that can start now. Given partners, it makes only
// those that form new pairs, so that a failure falls on many nodes.
func (l *layout) shiftIdle(partners groups) {
	for step := 0; step < len(l.buckets) && l.needy.meets(l.unbooked); step++ {
		l.countGroups(1)
		b := &l.buckets[l.scattered(step)]
		if b.pinned || !l.canSend(b) {
			continue
		}
		for _, from := range b.held.all() {
			if !l.offer(b, from) {
				continue
			}
			l.options.keep(l.unbooked)
			for _, n := range b.goal.all() {
				if n != from && partners.bits != nil {
					l.options.removeAll(partners.at(int(n)))
				}
			}
			if l.shift(b, from) {
				break
			}
		}
	}
}

// shiftRest makes the shifts that must wait their turn.
func (l *layout) shiftRest() {
	for step := 0; step < len(l.buckets) && !l.needy.empty(); step++ {
		l.countGroups(1 + l.want/2)
		if b := &l.buckets[l.scattered(step)]; !b.pinned {
			for _, from := range b.held.all() {
				if l.offer(b, from) {
					l.shift(b, from)
				}
			}
		}
	}
}

// offer reports whether from has its copy of b to spare, and if so leaves in
// l.options the nodes under their quota that could take it.
func (l *layout) offer(b *bucket, from node) bool {
	if l.surplus(from) <= 0 || !b.goal.has(from) {
		return false
	}
	l.candidates(b, from)
	l.options.keep(l.needy)
	return true
}

// shift gives from's place in b's goal to one of l.options, if that is more even.
func (l *layout) shift(b *bucket, from node) bool {
	if l.options.empty() {
		return false
	}
	to := l.neediest()
	if l.members[from].load < l.members[to].load+2 {
		return false
	}
	l.revoke(b, from)
	l.receive(b, to)
	return true
}
