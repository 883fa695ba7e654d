package planner

import "github.com/hashmask-kv/hashmask/core/hashmask"

// mostPerTransfer bounds the buckets that one node is asked to send another at once.
const mostPerTransfer = 32

// transfer is the copies to one node that this call has proposed.
type transfer struct {
	from    node
	urgency urgency
	buckets int
}

// perTransfer returns the number of buckets in a transfer. Those of the finest mask
// are so small that agreeing on each move takes longer than the copy, so they go
// several at a time. A transfer is never more than two nodes' even share of
// buckets in common, so that a failure still falls on many nodes.
func (l *layout) perTransfer() int {
	if l.m.Mask != hashmask.FinestMask || l.m.ClusterVersion < 2 {
		return 1
	}
	return min(max(len(l.buckets)/max(1, l.staying*l.staying), 1), mostPerTransfer)
}

// canCopy reports whether a copy of b to n can start: both ends are idle, or it
// fits into a transfer between them.
func (l *layout) canCopy(b *bucket, n node) bool {
	t := &l.members[n].receiving
	return l.idle.has(n) && l.idle.has(b.primary) || t.from == b.primary && t.urgency == b.urgency && l.hasRoom(t)
}

func (l *layout) hasRoom(t *transfer) bool { return t.buckets > 0 && t.buckets < l.perTransfer() }

// book notes a copy of b to n that is being proposed.
func (l *layout) book(b *bucket, n node) {
	t := &l.members[n].receiving
	*t = transfer{b.primary, b.urgency, t.buckets + 1}
	l.idle.remove(n)
	l.idle.remove(b.primary)
}
