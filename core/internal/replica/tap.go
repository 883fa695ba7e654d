package replica

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// archiving is what a node keeps for backups and restores.
type archiving struct {
	taps []*tap
	// restored holds, by leaf, the last batch of a restore.
	restored map[hashmask.Leaf]batchID
}

type batchID struct {
	restore, serial uint64
	reign           clustermap.Epoch
}

// tap reads a bucket for a backup. As in a full copy, chunks and live writes
// form one stream. It keeps its own copy of the writes, so a slow backup neither
// pins the backlog nor slows a writer.
type tap struct {
	// next is the request that it expects.
	next    archive.Pull
	replica *replica
	// reign is nil once the tap is dropped.
	reign  *reign
	scan   *items.Scan
	usedAt time.Duration
	// ready holds the changes that go out next, and live the writes since.
	ready, live []byte
	fetching    bool
}

// holds reports whether the tap has seen every write. A failover, a handover,
// a split and damage all end the reign of its replica.
func (t *tap) holds() bool { return t.reign != nil && t.reign == t.replica.reign }

func (t *tap) drop() { t.reign, t.ready, t.live = nil, nil, nil }

// Pull returns the next part of a backup, or false if the request has to wait.
// The caller has the bucket open, and holds a last part back until its ticket is
// acknowledged.
func (s *Set) Pull(request archive.Pull) (archive.Part, bool) {
	part := archive.Part{State: archive.Dropped, Mask: s.mask}
	if request.Mask != s.mask {
		// A node whose mask is the coarser is about to hear of the split.
		return part, request.Mask < s.mask
	}
	if request.Step == 0 && !s.openTap(request) {
		return part, false
	}
	at := slices.IndexFunc(s.archiving.taps, func(t *tap) bool { return t.next == request && t.holds() })
	if at < 0 {
		return part, true
	}
	t := s.archiving.taps[at]
	if t.usedAt = s.host.Now; t.fetching {
		return part, false
	}
	t.next.Step++
	part.State, part.Changes = archive.More, t.take()
	switch {
	case len(t.ready)+len(t.live) > 0:
	case t.scan.Done():
		part.State, part.Clock = archive.Last, t.replica.now()
		t.drop()
	case t.scan.OnDisk():
		t.fetch()
	}
	return part, true
}

func (s *Set) openTap(request archive.Pull) bool {
	a, r := &s.archiving, s.replicas[request.Bucket]
	for _, t := range a.taps {
		if t.next.Backup == request.Backup {
			t.drop()
		}
	}
	if s.closeTaps(); len(a.taps) >= limits.Taps {
		return false
	}
	a.taps = append(a.taps, &tap{next: request, replica: r, reign: r.reign, scan: s.items.NewScan(s.mask, r.bucket)})
	return true
}

// closeTaps forgets the taps that are broken or idle.
func (s *Set) closeTaps() {
	s.archiving.taps = slices.DeleteFunc(s.archiving.taps, func(t *tap) bool {
		if s.host.Now-t.usedAt > limits.TapIdle {
			t.drop()
		}
		return !t.holds()
	})
}

// take returns the changes for one reply.
func (t *tap) take() []byte {
	if len(t.ready) < limits.TapReply {
		t.ready, t.live = append(t.ready, t.live...), host.Reuse(t.live)
		if !t.scan.OnDisk() && !t.scan.Done() {
			t.ready, _ = appendChanges(t.ready, t.scan.Append(nil, limits.Chunk), false)
		}
	}
	size := len(t.ready)
	if size > limits.TapReply {
		size = wholeChanges(t.ready, limits.TapReply)
	}
	taken := t.ready[:size]
	if t.ready = t.ready[size:]; len(t.ready) == 0 {
		t.ready = nil
	}
	return taken
}

// wholeChanges returns the length of the first change, and of those after it
// that end within limit.
func wholeChanges(changes []byte, limit int) (size int) {
	var c archive.Change
	for size < len(changes) {
		// What cannot be read goes out as it is, for the client to refuse.
		rest, _ := c.Read(changes[size:])
		end := len(changes) - len(rest)
		if size > 0 && end > limit {
			break
		}
		size = end
	}
	return size
}

// fetch reads a chunk from the disk. The chunk may have seen some of the writes
// that follow it in the stream. That is harmless: no change depends on what was
// there before, so making those again ends in the same state.
func (t *tap) fetch() {
	t.fetching = true
	t.scan.Fetch(t.holds, func(records items.Record) {
		t.ready, _ = appendChanges(nil, records, false)
		t.fetching, t.replica.set.stirred = false, true
	})
}

// tapped reports whether a backup needs the records of the copy's writes.
func (r *replica) tapped() bool {
	return slices.ContainsFunc(r.set.archiving.taps, func(t *tap) bool { return t.reign == r.reign })
}

// feedTaps passes a write on. A tap that is too far behind is dropped, and so is
// one whose leaf is emptied, which a backup has no change for.
func (r *replica) feedTaps(written items.Record) {
	for _, t := range r.set.archiving.taps {
		if t.reign != r.reign {
			continue
		}
		ok := len(t.live) <= limits.TapBacklog
		if ok {
			t.live, ok = appendChanges(t.live, written, true)
		}
		if !ok {
			t.drop()
		}
	}
}

// appendChanges translates records, and reports false if one clears a space.
func appendChanges(dst []byte, records items.Record, live bool) ([]byte, bool) {
	ok := items.Walk(records, func(_ hashmask.Leaf, op items.Op) bool {
		if op.Space != store.Named && op.Space != store.Hashed {
			return true
		}
		c := archive.Change{Hashed: op.Space == store.Hashed, Live: live, Key: op.Key, Field: op.Field, Value: op.Value, Expiry: op.Deadline}
		switch op.Action {
		case items.Put:
			c.Action = archive.PutOf(op.Kind)
		case items.Delete:
			c.Action = archive.Delete
		case items.Retime:
			c.Action = archive.Retime
		case items.SetField:
			c.Action = archive.SetField
		case items.DeleteField:
			c.Action = archive.DeleteField
		case items.Clear:
			return false
		}
		dst = c.Append(dst)
		return true
	})
	return dst, ok
}

// InTurn notes a batch that is about to be applied, and reports false if a later
// one of its restore has been. An attempt that was given up may still arrive, and
// would empty a hash that later batches have filled. For the same reason a batch
// that this reign has applied is repeated, and must not be applied again.
func (s *Set) InTurn(batch *archive.Batch) (inTurn, repeated bool) {
	a := &s.archiving
	id := batchID{batch.Restore, batch.Serial, s.mesh.Map.BucketOf(batch.Leaf).Reign}
	last := a.restored[batch.Leaf]
	if last.restore == id.restore && last.serial > id.serial {
		return false, false
	}
	if a.restored == nil {
		a.restored = map[hashmask.Leaf]batchID{}
	}
	a.restored[batch.Leaf] = id
	return true, last == id
}
