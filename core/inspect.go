package core

import (
	"errors"
	"fmt"
	"iter"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/paged"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// ID returns the node's member ID, as in [admin.Status].
// It is empty until a node with a disk has read it.
func (n *Node) ID() string {
	if n.mesh.Self.ID == 0 {
		return ""
	}
	return n.mesh.Self.ID.String()
}

// Memory returns the bytes that the items in memory take.
func (n *Node) Memory() int64 { return n.items.Used() }

// HeldMemory returns the part of Memory that a cache cannot give up now: the items
// that a command of several turns is using, and those that are half loaded.
func (n *Node) HeldMemory() int64 {
	defer n.host.Work.Uncounted()()
	return n.replicas.HeldMemory()
}

// Keys returns the number of named keys and hashed records in memory, whatever the node's role for them.
func (n *Node) Keys() (keys int) {
	for leaf := range hashmask.Leaf(hashmask.Leaves) {
		keys += n.items.Table().Len(leaf, store.Named) + n.items.Table().Len(leaf, store.Numbered) + n.items.Table().Len(leaf, store.Hashed)
	}
	return keys
}

// Work returns the work that the node has counted, in all and in its longest step.
// The unit is about the time that it takes on a slow processor.
func (n *Node) Work() (total, longest time.Duration) {
	return n.host.Work.Total(), n.host.Work.Longest()
}

// MapVersion returns the version of the node's map, which is 0 until it is a member.
func (n *Node) MapVersion() uint64 { return uint64(n.mesh.Map.Version) }

// Status describes and judges the cluster. It is nil until the node is a member.
func (n *Node) Status() *admin.Status {
	defer n.host.Work.Uncounted()()
	if n.mesh.Map.Version == 0 {
		return nil
	}
	return n.operator.Status(n.host.Work.Add)
}

// Topology is Status without the judgement: the committed map and the leader.
func (n *Node) Topology() *admin.Status {
	defer n.host.Work.Uncounted()()
	if n.mesh.Map.Version == 0 {
		return nil
	}
	return n.operator.Topology()
}

// Copy describes a node's copy of one bucket.
type Copy struct {
	Mask   hashmask.Mask
	Bucket hashmask.Bucket
	// Primary and InSync go by the node's own map.
	Primary, InSync bool
	// CanServe says that the node has the right to answer for the bucket.
	CanServe bool
	// Whole is false while the copy is being made.
	Whole bool
	// Fenced says that it crashed or is damaged, and is not trusted.
	Fenced bool
	// Cold says that some items may be on disk alone, where Digest does not see them.
	Cold bool
	// Reign and Seq are the position of the last write.
	Reign, Seq uint64
	// Acknowledged is set on a primary: the last write that all in-sync copies have.
	Acknowledged uint64
}

// Copies describes the node's copies as they would stand at now.
func (n *Node) Copies(now drive.Time) iter.Seq[Copy] {
	return func(yield func(Copy) bool) {
		for c := range n.replicas.Copies(now.Mono) {
			if !yield(Copy{
				Mask: c.Mask, Bucket: c.Bucket, Primary: c.Primary, InSync: c.InSync, CanServe: c.CanServe, Whole: c.Whole,
				Fenced: c.Fenced, Cold: c.Cold,
				Reign: uint64(c.At.Reign), Seq: uint64(c.At.Seq), Acknowledged: uint64(c.Acknowledged),
			}) {
				return
			}
		}
	}
}

// Digest sums up a bucket's items. Two whole copies at one position agree on it.
func (n *Node) Digest(mask hashmask.Mask, bucket hashmask.Bucket) (digest uint64) {
	defer n.host.Work.Uncounted()()
	for leaf := range mask.Leaves(bucket) {
		digest += n.items.Digest(leaf)
	}
	return digest
}

// Orphans counts the collections of a bucket that have rows in memory and no head. A whole copy has none.
func (n *Node) Orphans(mask hashmask.Mask, bucket hashmask.Bucket) (orphans int) {
	for leaf := range mask.Leaves(bucket) {
		orphans += n.items.Orphans(leaf)
	}
	return orphans
}

// Peek returns a named key from the node's memory, whatever its role. The value
// is valid until the next input.
func (n *Node) Peek(key []byte) (value []byte, found bool) { return n.PeekIn(0, key) }

// PeekIn is Peek in a database from 0 to 15.
func (n *Node) PeekIn(database int, key []byte) (value []byte, found bool) {
	defer n.host.Work.Uncounted()()
	in := keyspace.Database(database)
	leaf := in.SlotOf(key).Hash().Leaf()
	item, found := n.items.Table().Get(leaf, in.Space(), key)
	if item.Kind != store.PagedString {
		return item.Value, found && item.Kind != store.Missing
	}
	value, presence := paged.Load(item.Value, paged.MaxLength, func(id store.RowsID, number uint64) ([]byte, keyspace.Presence) {
		if row, inMemory := n.items.Row(rows.Name{Leaf: leaf, ID: id, Number: number}); inMemory {
			return row, keyspace.Present
		}
		return nil, keyspace.Absent
	})
	return value, presence == keyspace.Present
}

// CheckBounds names a queue or a buffer that is over its limit.
func (n *Node) CheckBounds() error {
	if input, output := n.host.Fullest(); max(input, output) > 2*limits.PeerFrame {
		return fmt.Errorf("a connection holds %d bytes of input or %d of output", input, output)
	}
	return errors.Join(n.server.CheckBounds(), n.replicas.CheckBounds())
}

// Quorums returns the voters in the configuration that this node's Raft has
// applied and, in the middle of a swap, the outgoing voters too. Raft needs a
// majority of each. Both are nil on a node that has never run Raft.
func (n *Node) Quorums() (voters, outgoing []string) { return n.council.Quorums() }
