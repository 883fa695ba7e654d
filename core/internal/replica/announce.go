package replica

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
)

// Leads reports whether no other node can be serving a leaf now. Unlike Open, it holds during a handover's pause.
func (s *Set) Leads(leaf hashmask.Leaf) bool {
	r := s.replicas[s.mask.BucketOf(leaf)]
	return r != nil && r.canServe(s.host.Now) && !s.halted
}

// Observed returns the ticket of the change that the observer is being told of.
func (s *Set) Observed() keyspace.Ticket {
	r := s.tx.replica
	return keyspace.Ticket{Reign: r.entry.Reign, Seq: r.at.Seq + 1, Leaf: s.tx.leaf}
}

// HandOverIf makes a handover, whose writes are all acknowledged, also wait for may. That is asked again on every tick.
func (s *Set) HandOverIf(may func(_ hashmask.Bucket, successor clustermap.MemberID) bool) {
	s.mayHandOver = may
}

func (r *replica) isAnnounced() bool {
	if may := r.set.mayHandOver; may != nil && !may(r.bucket, r.entry.Move.Successor) {
		r.awaitPeers()
		return false
	}
	return true
}
