package replica

import (
	"fmt"
	"iter"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Copy describes one copy of a bucket.
type Copy struct {
	Mask                             hashmask.Mask
	Bucket                           hashmask.Bucket
	Primary, InSync, CanServe, Whole bool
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
			}
			if c.Primary && r.reign.serving {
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

// Inventory says where a node's whole copies stand.
type Inventory struct {
	Mask   hashmask.Mask
	Copies map[hashmask.Bucket]Position
}

// AppendInventory encodes this node's inventory.
func (s *Set) AppendInventory(dst []byte) []byte {
	dst = codec.Uint(dst, s.mask)
	for _, r := range s.held {
		if r.whole {
			dst = r.at.append(codec.Uint(dst, r.bucket))
		}
	}
	return dst
}

// ParseInventory decodes what AppendInventory wrote.
func ParseInventory(data []byte) (Inventory, error) {
	in := codec.NewReader(data)
	inventory := Inventory{Mask: hashmask.Mask(in.UpTo(int(hashmask.FinestMask))), Copies: map[hashmask.Bucket]Position{}}
	for in.More() {
		bucket := hashmask.Bucket(in.UpTo(int(inventory.Mask)))
		inventory.Copies[bucket] = readPosition(&in)
	}
	return inventory, in.Done()
}

// CheckBounds names a queue that is over its limit. A window closes only after
// the write that fills it, and a new link sends again what the old one had out.
func (s *Set) CheckBounds() error {
	window := 2 * (limits.Window + s.largest)
	for _, f := range s.feeds {
		if size := f.unsent + f.inFlight; size > window+limits.Backlog || f.chunks > limits.ChunksInFlight {
			return fmt.Errorf("%d bytes and %d chunks are on their way to %v", size, f.chunks, f.peer.ID)
		}
	}
	for _, r := range s.held {
		if size := len(r.backlog); size > window+limits.BucketBacklog {
			return fmt.Errorf("the backlog of bucket %d holds %d bytes", r.bucket, size)
		}
	}
	return nil
}
