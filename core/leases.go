package core

import (
	"iter"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// Lease is what is left of the leases between a node and one peer, on the node's clock.
type Lease struct {
	// Peer is a member ID.
	Peer string
	// Held is how long the node may still rely on the peer's grant, and Granted
	// how long it must still honour its own. Neither is below zero.
	Held, Granted time.Duration
}

// Leases lists the peers that the node has dealt with. It is not an input.
func (n *Node) Leases(now drive.Time) iter.Seq[Lease] {
	return func(yield func(Lease) bool) {
		for _, p := range n.mesh.Peers() {
			if p.ID != n.mesh.Self.ID && !yield(Lease{p.ID.String(), max(0, p.LeaseUntil-now.Mono), max(0, p.GrantedUntil-now.Mono)}) {
				return
			}
		}
	}
}

// Leads reports whether the node takes itself for Raft's leader. It is not an input.
func (n *Node) Leads() bool { return n.mesh.Self.ID != 0 && n.council.Leader() == n.mesh.Self.ID }
