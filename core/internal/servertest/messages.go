package servertest

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

func (b *backend) Mesh() *mesh.Mesh { return nil }

func (b *backend) Leads(leaf hashmask.Leaf) bool {
	return !b.Unleased && b.Cluster.BucketOf(leaf).Primary == Self
}

func (b *backend) Observed() keyspace.Ticket {
	t := keyspace.Ticket{Reign: b.Reign, Leaf: b.ticket.Leaf}
	if b.Holding {
		t.Seq = b.Seq
	}
	return t
}

func (b *backend) Propose(change clustermap.Change) { b.proposed = append(b.proposed, change) }

// commit reports whether the map has changed.
func (b *backend) commit() bool {
	changes := b.proposed
	b.proposed = nil
	return len(changes) > 0 && b.Cluster.Apply(changes) > 0
}
