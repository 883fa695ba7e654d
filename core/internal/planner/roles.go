package planner

import "slices"

// primaryRange returns the fewest and the most primaries that any leader has.
func (l *layout) primaryRange() (fewest, most int) {
	fewest = len(l.buckets)
	for n := l.leaders.next(0); n != nobody; n = l.leaders.next(n + 1) {
		fewest, most = min(fewest, l.members[n].primaries), max(most, l.members[n].primaries)
	}
	return fewest, most
}

// primaryShare is the even number of primaries, while no data member is down.
func (l *layout) primaryShare() int { return len(l.buckets) / max(1, l.leaders.len()) }

// swapsLeft estimates the swaps that even primaries would take.
func (l *layout) swapsLeft() int {
	share, over, under := l.primaryShare(), 0, 0
	for n := l.leaders.next(0); n != nobody; n = l.leaders.next(n + 1) {
		over += max(0, l.members[n].primaries-share-1)
		under += max(0, share-l.members[n].primaries)
	}
	return max(over, under)
}

// swapper searches for chains of role swaps, in which each node passes one
// primary to a backup and only the two ends see their counts change.
type swapper struct {
	*layout
	// head and next list the buckets of each primary, as one more than their indexes.
	head, next []int32
	// via is the bucket through which the search reached a node, or -1.
	via   []int32
	queue []node
	// reached holds the nodes of the search, and spent those that earlier
	// searches have shown to lead nowhere.
	reached, spent group
}

// swapRoles evens out primaries. While copies are still to come, it only takes
// from nodes above their final share and gives to nodes below it.
func (l *layout) swapRoles(copiesToCome bool) {
	fewest, most := l.primaryRange()
	if most-fewest < 2 || l.stallRoom() <= 0 {
		return
	}
	lowestGiver, highestTaker := fewest+2, most
	if share := l.primaryShare(); copiesToCome {
		lowestGiver, highestTaker = max(lowestGiver, share+1), share-1
	}
	s := l.newSwapper()
	for level := s.top(); level >= lowestGiver && l.stallRoom() > 0; level = s.top() {
		end := s.search(level, min(level-2, highestTaker))
		if end == nobody {
			s.spent.addAll(s.reached)
		} else if !s.swapChain(end) || l.tired() {
			return
		}
	}
}

func (l *layout) newSwapper() swapper {
	n := len(l.members)
	g, links := newGroups(2, n), make([]int32, 2*n+len(l.buckets))
	s := swapper{
		layout: l, head: links[:n], via: links[n : 2*n], next: links[2*n:],
		queue: make([]node, 0, n), reached: g.at(0), spent: g.at(1),
	}
	l.count(len(l.buckets), 2*lookCost)
	for step := range l.buckets {
		i := l.scattered(step)
		if b := &l.buckets[i]; !b.moving && !b.frozen {
			s.next[i], s.head[b.primary] = s.head[b.primary], int32(i+1)
		}
	}
	return s
}

// top returns the most primaries of any leader that is not spent.
func (s *swapper) top() (most int) {
	for n := s.leaders.next(0); n != nobody; n = s.leaders.next(n + 1) {
		if !s.spent.has(n) {
			most = max(most, s.members[n].primaries)
		}
	}
	return most
}

// search returns the end of a shortest chain from a node with level primaries to
// one with at most low, or nobody.
func (s *swapper) search(level, low int) node {
	s.count(2*len(s.members), lookCost)
	copy(s.reached, s.spent)
	s.queue = s.queue[:0]
	for n := s.leaders.next(0); n != nobody; n = s.leaders.next(n + 1) {
		if s.members[n].primaries == level && !s.spent.has(n) {
			s.reach(n, -1)
		}
	}
	for at := 0; at < len(s.queue); at++ {
		if end := s.expand(s.queue[at]); end != nobody && s.members[end].primaries <= low {
			return end
		}
	}
	return nobody
}

// expand reaches the backups of from's primaries, and returns the new one that
// has the fewest primaries, or nobody.
func (s *swapper) expand(from node) node {
	best := nobody
	for link := s.head[from]; link != 0; link = s.next[link-1] {
		b := &s.buckets[link-1]
		s.count(1+b.held.len(), lookCost)
		for _, n := range b.held.all() {
			if b.moving || s.reached.has(n) || !b.goal.has(n) || !s.canLead(b, n) {
				continue
			}
			s.reach(n, link-1)
			if best == nobody || s.members[n].primaries < s.members[best].primaries {
				best = n
			}
		}
	}
	return best
}

func (s *swapper) reach(n node, via int32) {
	s.reached.add(n)
	s.via[n] = via
	s.queue = append(s.queue, n)
}

// swapChain proposes the chain that the search found, if there is room. One that
// could never fit is begun, which leaves a shorter one for a later call.
func (s *swapper) swapChain(end node) bool {
	chain := s.queue[:0]
	for n := end; s.via[n] >= 0; n = s.buckets[s.via[n]].primary {
		chain = append(chain, n)
	}
	if len(chain) > s.stallRoom() && s.stalls > 0 {
		return false
	}
	slices.Reverse(chain)
	for _, n := range chain[:min(len(chain), s.stallRoom())] {
		s.propose(int(s.via[n]), step{nobody, n, nobody})
	}
	return true
}

// copyForRoles is for a settled layout in which no chain of swaps evens out the
// primaries. It moves one copy to open a chain, leaving the copies as even as they were.
func (l *layout) copyForRoles() {
	fewest, most := l.primaryRange()
	if most-fewest < 2 {
		return
	}
	upstream, downstream := l.chainEnds()
	for i := range l.buckets {
		b := &l.buckets[i]
		if b.pinned || b.moving || b.urgency == draining || !l.leaders.has(b.primary) || !l.idle.has(b.primary) {
			continue
		}
		if upstream[b.primary] < fewest+2 {
			continue
		}
		for _, out := range b.goal.all() {
			l.candidates(b, out)
			l.options.keep(l.idle)
			l.count(l.options.len(), lookCost)
			for in := l.options.next(0); in != nobody; in = l.options.next(in + 1) {
				if upstream[b.primary] >= downstream[in]+2 && l.members[out].load > l.members[in].load {
					l.propose(i, step{in, in, out})
					return
				}
			}
		}
	}
}

// chainEnds returns for each node the most primaries of any node with a chain
// to it, and the fewest of any node that it has a chain to.
func (l *layout) chainEnds() (upstream, downstream []int) {
	upstream = make([]int, len(l.members))
	for n := range upstream {
		upstream[n] = l.members[n].primaries
	}
	downstream = slices.Clone(upstream)
	for changed := true; changed; {
		changed = false
		l.count(len(l.buckets)*l.want, 2*lookCost)
		for i := range l.buckets {
			b := &l.buckets[i]
			if b.frozen || !l.leaders.has(b.primary) {
				continue
			}
			for _, n := range b.held.all() {
				if p := b.primary; l.canLead(b, n) && (upstream[p] > upstream[n] || downstream[n] < downstream[p]) {
					upstream[n], downstream[p] = max(upstream[n], upstream[p]), min(downstream[n], downstream[p])
					changed = true
				}
			}
		}
	}
	return upstream, downstream
}
