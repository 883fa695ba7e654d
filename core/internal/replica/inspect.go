package replica

import (
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Copy describes one copy of a bucket.
type Copy struct {
	Mask                             hashmask.Mask
	Bucket                           hashmask.Bucket
	Primary, InSync, CanServe, Whole bool
	Fenced, Cold                     bool
	At                               Position
	Acknowledged                     keyspace.Seq
}

// Copies describes every copy, as it would stand at now.
func (s *Set) Copies(now time.Duration) iter.Seq[Copy] {
	return func(yield func(Copy) bool) {
		for _, r := range s.held {
			c := Copy{
				Mask: s.mask, Bucket: r.bucket, Primary: r.role == primary, InSync: r.role >= backup,
				CanServe: r.canServe(now), Whole: r.whole, At: r.at,
				Fenced: r.fenced, Cold: s.items.Cached() && s.items.Cold(s.mask, r.bucket),
			}
			if r.reign != nil && r.reign.serving {
				c.Acknowledged = r.acked
			}
			if !yield(c) {
				return
			}
		}
	}
}

// Progress returns two numbers that change while the node's buckets move away:
// the roles that it has, and the chunks that it has sent.
func (s *Set) Progress() (load, chunks int) {
	for _, r := range s.held {
		load += int(r.role)
	}
	return load, s.chunksSent
}

// Holds reports whether the node has a copy of any bucket.
func (s *Set) Holds() bool { return len(s.held) > 0 }

// Sheddable reports whether a node that is stopping has a role that another could take.
func (s *Set) Sheddable() bool {
	return slices.ContainsFunc(s.held, func(r *replica) bool {
		return r.reign != nil && r.successor() != 0 || r.role == backup && s.mesh.Map.IsUp(r.entry.Primary)
	})
}

// Inventory says what a node has of each bucket.
type Inventory struct {
	Mask   hashmask.Mask
	Token  clustermap.Token
	Copies map[hashmask.Bucket]Holding
}

// Holding is the state of a copy that is whole or in sync.
type Holding struct {
	At              Position
	Fenced, Damaged bool
}

// AppendInventory encodes this node's inventory.
func (s *Set) AppendInventory(dst []byte) []byte {
	dst = codec.ID(codec.Uint(dst, s.mask), s.token)
	for _, r := range s.held {
		if r.whole || r.role >= backup {
			dst = codec.Bool(codec.Bool(r.at.append(codec.Uint(dst, r.bucket)), r.fenced), !r.whole)
		}
	}
	return dst
}

// ParseInventory decodes what AppendInventory wrote.
func ParseInventory(data []byte) (Inventory, error) {
	in := codec.NewReader(data)
	inventory := Inventory{Mask: readMask(&in), Token: clustermap.Token(in.ID()), Copies: map[hashmask.Bucket]Holding{}}
	for in.More() {
		bucket := hashmask.Bucket(in.UpTo(int(inventory.Mask)))
		inventory.Copies[bucket] = Holding{At: readPosition(&in), Fenced: in.Bool(), Damaged: in.Bool()}
	}
	return inventory, in.Done()
}

// CheckBounds names a queue that is over its limit. A window closes only after
// the write that fills it, and a new link sends again what the old one had out.
func (s *Set) CheckBounds() error {
	window := 2 * (limits.Window + s.largest)
	// Each peer may send a window more before it notices that this node has stopped reading.
	if s.disk != nil && s.disk.Queued() > 2*limits.DiskBacklog+2*window*len(s.mesh.Map.Members) {
		return fmt.Errorf("%d bytes are waiting for the disk", s.disk.Queued())
	}
	for _, f := range s.feeds {
		if size := f.unsent + f.inFlight; size > window+limits.AbsentBacklog*limits.Backlog || f.chunks > limits.ChunksInFlight {
			return fmt.Errorf("%d bytes and %d chunks are on their way to %v", size, f.chunks, f.peer.ID)
		}
	}
	for _, r := range s.held {
		if size := len(r.backlog); size > window+limits.AbsentBacklog*limits.BucketBacklog {
			return fmt.Errorf("the backlog of bucket %d holds %d bytes", r.bucket, size)
		}
	}
	return nil
}

// HeldMemory returns the weight of the items that running commands hold, or that are half loaded.
func (s *Set) HeldMemory() int64 {
	weight := s.items.LoadingWeight()
	for _, j := range s.jobs.list {
		if j.phase != computing {
			continue
		}
		for space, entries := range j.draft.entries {
			for key := range entries {
				weight += s.items.Weight(j.leaf, store.Space(space), []byte(key))
			}
		}
	}
	return weight
}
