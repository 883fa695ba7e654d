package replica

import (
	"fmt"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// changed notes that the copy's entry on disk is out of date. It is written in
// the same batch as the items, so the two agree after any crash.
func (r *replica) changed() {
	if s := r.set; s.disk != nil && !r.unsaved {
		r.unsaved, s.storage.unsaved = true, append(s.storage.unsaved, r)
		s.disk.Touch()
	}
}

func (s *Set) saveChanged() {
	for _, r := range s.storage.unsaved {
		var key [9]byte
		key[0], key[7], key[8] = byte(disk.Buckets), byte(r.bucket>>8), byte(r.bucket)
		switch r.unsaved = false; {
		case r.superseded:
		case r.role == none:
			s.disk.Delete(key[:])
		default:
			s.storage.buffer = r.appendSaved(s.storage.buffer[:0])
			s.disk.Set(key[:], s.storage.buffer)
		}
	}
	clear(s.storage.unsaved)
	s.storage.unsaved = s.storage.unsaved[:0]
}

func (r *replica) appendSaved(dst []byte) []byte {
	dst = codec.Bool(codec.Bool(codec.Bool(codec.Uint(dst, r.bucket), r.whole), r.fenced), r.damaged)
	dst = codec.Uint(r.at.append(codec.ID(codec.Uint(dst, r.cautiousIn), uint64(r.skew))), len(r.reigns))
	for _, end := range r.reigns {
		dst = end.append(dst)
	}
	return dst
}

// Restart is what a node knows of its last run.
type Restart struct {
	Map *clustermap.Map
	// Saved holds the entries of disk.Buckets.
	Saved [][]byte
	// Clean says that the last run ended with everything synced.
	Clean bool
	// Shift turns a reading of this run's clock into one of the last run's, had that gone on.
	Shift time.Duration
}

// Restore takes up the copies that are on disk. ReadIn follows, and then
// the map's first MapChanged, which gives them their roles.
func (s *Set) Restore(restart Restart) error {
	s.mask, s.restoredAt = restart.Map.Mask, restart.Map.Version
	s.replicas = make([]*replica, s.mask.Buckets())
	for _, saved := range restart.Saved {
		in := codec.NewReader(saved)
		r := &replica{set: s, role: stale, bucket: readBucket(&in, s.mask), whole: in.Bool(), fenced: in.Bool() || !restart.Clean, damaged: in.Bool()}
		r.cautiousIn, r.estimated = clustermap.Epoch(in.Uint()), true
		r.skew, r.at = time.Duration(in.ID())+restart.Shift, readPosition(&in)
		for n := in.UpTo(limits.Reigns + 1); n > 0; n-- {
			r.reigns = append(r.reigns, readPosition(&in))
		}
		if in.Done() != nil || s.replicas[r.bucket] != nil {
			return fmt.Errorf("the entry of bucket %d: %w", r.bucket, codec.ErrMalformed)
		}
		// The node syncs before it talks to anyone.
		r.base, r.synced = r.at.Seq, r.at.Seq
		s.replicas[r.bucket], s.held = r, append(s.held, r)
	}
	s.SaveAll()
	return nil
}

// ReadIn makes the restored copies' items usable.
func (s *Set) ReadIn(done func()) { s.open(0, done) }

// open reads in the copies from the i'th on, a few at a time.
func (s *Set) open(i int, done func()) {
	batch := s.held[i:min(i+8, len(s.held))]
	left := len(batch)
	if left == 0 {
		done()
	}
	for _, r := range batch {
		s.items.Open(s.mask, r.bucket, func(err error) {
			if err != nil {
				s.damaged(hashmask.Leaf(r.bucket))
			}
			if left--; left == 0 {
				s.open(i+len(batch), done)
			}
		})
	}
}

// SaveAll writes every copy's entry with the next batch.
func (s *Set) SaveAll() {
	for _, r := range s.held {
		r.changed()
	}
}
