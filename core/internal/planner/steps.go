package planner

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// step is a move, in nodes.
type step struct{ in, successor, out node }

// maxStalls bounds the moves that copy nothing, since they all pause their
// buckets at about the same moment.
func maxStalls(buckets int) int { return min(max(buckets/16, 4), 64) }

func (l *layout) stallRoom() int { return maxStalls(len(l.buckets)) - l.stalls }

func (l *layout) propose(i int, s step) {
	b := &l.buckets[i]
	change := l.m.OnBucket(clustermap.Plan, hashmask.Bucket(i))
	change.Move = clustermap.Move{Incoming: l.id(s.in), Successor: l.id(s.successor), Outgoing: l.id(s.out)}
	l.changes = append(l.changes, change)
	l.count(1, memberCost)
	b.moving = true
	if s.in == nobody {
		l.stalls++
	} else {
		l.book(b, s.in)
	}
	if s.successor != nobody {
		l.members[b.primary].primaries--
		l.members[s.successor].primaries++
		b.primary = s.successor
	}
}

// unfinished lists the buckets that are free to move and are not at their goal.
func (l *layout) unfinished() (list []int) {
	l.countPass()
	for i := range l.buckets {
		b := &l.buckets[i]
		if !b.moving && !b.frozen && b.goal != b.held && (b.goal.len() != b.held.len() || b.fresh() > 0) {
			list = append(list, i)
		}
	}
	return list
}

// startReleases proposes the releases that are due, and takes leavers' primaries
// from them. That comes before their copies, which many nodes can then send.
func (l *layout) startReleases(list []int) {
	for _, i := range list {
		b := &l.buckets[i]
		if l.stallRoom() <= 0 {
			return
		}
		if b.moving {
			continue
		}
		if s, ok := l.stepFor(b, nobody); ok {
			l.propose(i, s)
		} else if l.mustHandOver(b) {
			l.propose(i, step{nobody, l.heir(b, &b.held), nobody})
		}
	}
}

func (l *layout) mustHandOver(b *bucket) bool {
	return !l.members[b.primary].stays && l.heir(b, &b.held) != nobody
}

// startCopies proposes the copies of one urgency that can start. The nodes that
// the rest are waiting for are kept from less urgent work.
func (l *layout) startCopies(list []int, urgency urgency) {
	l.count(2*len(list), lookCost)
	for _, i := range list {
		if b := &l.buckets[i]; b.urgency == urgency && b.first != nobody && b.goal.has(b.first) {
			l.startCopy(i, b.first)
		}
	}
	clear(l.spare)
	for _, i := range list {
		b := &l.buckets[i]
		if b.urgency != urgency {
			continue
		}
		for _, n := range b.goal.all() {
			if l.startCopy(i, n) {
				l.spare.add(n)
				l.spare.add(b.primary)
			}
		}
	}
	l.idle.removeAll(l.spare)
}

// startCopy proposes to copy a bucket to n if that is due, or reports that it
// is due but has to wait for one of its ends.
func (l *layout) startCopy(i int, n node) (waits bool) {
	l.count(1, lookCost)
	b := &l.buckets[i]
	if b.moving || b.held.has(n) || !l.takers.has(n) || l.lacksRoom(b, n) {
		return false
	}
	if !l.canCopy(b, n) {
		return true
	}
	if s, ok := l.stepFor(b, n); ok && (b.urgency == restoring || !l.mustHandOver(b)) {
		l.propose(i, s)
	}
	return false
}

// stepFor returns the move that brings a node, or nobody, into b, along with the
// release that this allows. It reports whether that is a move that can be made.
func (l *layout) stepFor(b *bucket, in node) (step, bool) {
	l.count(1+b.held.len(), copyCost)
	union := b.held
	if in != nobody {
		if union.len() > limits.Copies {
			return step{}, false
		}
		union.add(in)
	}
	enough := max(b.goal.len(), min(l.want, l.countTakers(&b.held)))
	if b.shedding {
		enough = b.goal.len()
	}
	var leavers, extras owners
	for _, n := range b.held.all() {
		if b.goal.has(n) {
			continue
		}
		switch after := union.without(n); {
		case n == b.primary && l.heir(b, &after) == nobody:
		case !l.members[n].stays && l.mayRelease(&after, n):
			leavers.add(n)
		case l.members[n].stays && l.countTakers(&after) >= enough:
			extras.add(n)
		}
	}
	s := step{in, nobody, l.leastWanted(&leavers, &union)}
	if s.out == nobody {
		s.out = l.leastWanted(&extras, &union)
	}
	if s.out == b.primary {
		after := union.without(s.out)
		s.successor = l.heir(b, &after)
	}
	return s, s.out != nobody || in != nobody && union.len() <= limits.Copies
}

// canLead reports whether n, which has or is getting a copy, is fit to be b's primary.
func (l *layout) canLead(b *bucket, n node) bool { return l.leaders.has(n) && !l.cutFrom(&b.held, n) }

// heir returns the best successor among some owners of b, or nobody.
func (l *layout) heir(b *bucket, among *owners) node {
	if best := l.heirAmong(b, among, l.leaders); best != nobody {
		return best
	}
	return l.heirAmong(b, among, l.takers)
}

func (l *layout) heirAmong(b *bucket, among *owners, fit group) node {
	best := nobody
	for _, list := range [...]*owners{&b.goal, among} {
		for _, n := range list.all() {
			if among.has(n) && fit.has(n) && !l.cutFrom(&b.held, n) &&
				(best == nobody || !l.ring && l.members[n].primaries < l.members[best].primaries) {
				best = n
			}
		}
		if best != nobody {
			break
		}
	}
	return best
}
