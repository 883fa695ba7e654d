package planner

import (
	"slices"
	"sort"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// RingPosition returns the place on the ring of a member that joins at address.
func RingPosition(address string) uint32 {
	// FNV alone leaves addresses that differ in their last digit side by side.
	h := hashmask.FNV64([]byte(address))
	h = (h ^ h>>32) * golden
	h = (h ^ h>>29) * golden
	return uint32(h >> 32)
}

// arcEnd returns the first node at or after a bucket's place on the ring, or
// one past the last.
func (l *layout) arcEnd(i int) node {
	l.count(2, copyCost)
	slot, _ := l.m.Mask.Slots(hashmask.Bucket(i))
	place := uint32(slot) * (1 << 32 / hashmask.Slots)
	return node(sort.Search(len(l.members), func(n int) bool { return l.members[n].Position >= place }))
}

// followRing sets the goal under ring placement.
func (l *layout) followRing() {
	for i := range l.buckets {
		b := &l.buckets[i]
		if b.frozen {
			continue
		}
		if l.paused || b.pinned || l.anyCut() && b.goal.len() < l.want {
			l.mend(i)
			if b.pinned = l.paused || b.pinned || b.fresh() > 0; b.pinned {
				continue
			}
		}
		b.goal = l.ringOwners(b, l.arcEnd(i))
	}
}

// ringOwners returns the nodes that follow a place on the ring, the primary first.
func (l *layout) ringOwners(b *bucket, start node) (goal owners) {
	for goal.len() < l.want {
		l.allowed(b, &goal)
		l.spread(&goal)
		n := l.options.around(start)
		if n == nobody {
			break
		}
		goal.add(n)
	}
	return goal
}

// swapToRing makes each bucket's first owner on the ring its primary, stallers
// aside, and returns the number of buckets for which that is still to do.
func (l *layout) swapToRing() (left int) {
	l.count(len(l.buckets), 2*lookCost)
	for i := range l.buckets {
		b := &l.buckets[i]
		at := slices.IndexFunc(b.goal.all(), l.leaders.has)
		if b.pinned || at < 0 {
			continue
		}
		if first := b.goal.nodes[at]; first != b.primary && b.held.has(first) && l.canLead(b, first) {
			left++
			if !b.moving && l.stallRoom() > 0 {
				l.propose(i, step{nobody, first, nobody})
			}
		}
	}
	return left
}
