package planner

import "slices"

// A member whose disk is low keeps its copies and its roles, and loses its share to
// newcomers like any other. It is only passed over as a receiver.

func (r *roster) indexLow() {
	for i := range r.members {
		if v := r.members[i].Volume; v.Low || v.Closed {
			r.low = append(r.low, node(i))
		}
	}
}

// lacksRoom reports whether n must not be sent a bucket. One that n is absent from is on
// its disk already, and only in sync does n hear of the deletes that would make room.
func (r *roster) lacksRoom(b *bucket, n node) bool {
	if len(r.low) == 0 {
		return false
	}
	p := &r.members[n]
	return p.Volume.Closed || p.Volume.Low && !slices.Contains(b.absent, p.ID)
}

// passOverLow takes from l.options the nodes that would need a copy of b, and have no room for it.
func (l *layout) passOverLow(b *bucket) {
	l.count(len(l.low), lookCost)
	for _, n := range l.low {
		if !b.held.has(n) && l.lacksRoom(b, n) {
			l.options.remove(n)
		}
	}
}
