package replica

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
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
	// queue holds the changes that have yet to go out, in runs of about a chunk, and queued their size.
	queue  [][]byte
	queued int
	// long lists the strings in parts that the stream has passed. Each goes out whole, at the end.
	long     []longString
	isLong   map[longString]bool
	fetching bool
	// unfit says that the stream has passed a collection or a numbered database, which an old request has no change for.
	unfit bool
}

type longString struct {
	leaf       hashmask.Leaf
	space      store.Space
	key, field string
	isField    bool
}

// holds reports whether the tap has seen every write. A failover, a handover,
// a split and damage all end the reign of its replica.
func (t *tap) holds() bool { return t.reign != nil && t.reign == t.replica.reign }

func (t *tap) drop() { t.reign, t.queue, t.long, t.isLong = nil, nil, nil, nil }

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
	if part.Changes = t.take(); t.scan.Done() && t.queued == 0 && !t.takeLong(&part) && len(part.Changes) == 0 {
		return part, false
	}
	t.next.Step++
	switch part.State = archive.More; {
	case t.unfit:
		part.State = archive.Unfit
		t.drop()
	case t.queued > 0:
	case t.scan.Done() && (len(t.long) > 0 || t.replica.isApplying()):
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
	a.taps = append(a.taps, &tap{next: request, replica: r, reign: r.reign, isLong: map[longString]bool{}, scan: s.items.NewScan(s.mask, r.bucket, true)})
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
func (t *tap) take() (changes []byte) {
	if t.queued < limits.TapReply && !t.scan.OnDisk() && !t.scan.Done() {
		t.add(t.scan.Append(nil, limits.Chunk), false)
	}
	for len(t.queue) > 0 && (changes == nil || len(changes)+len(t.queue[0]) <= limits.TapReply) {
		changes, t.queued = append(changes, t.queue[0]...), t.queued-len(t.queue[0])
		t.queue[0], t.queue = nil, t.queue[1:]
	}
	t.replica.set.host.Work.Bytes(len(changes))
	return changes
}

// takeLong puts the next long string into a reply, as it stands now that all writes
// so far have gone out. It reports false if the request has to wait.
func (t *tap) takeLong(part *archive.Part) bool {
	s := t.replica.set
	for ; len(t.long) > 0 && part.Value == nil; t.long = t.long[1:] {
		p := store.Probe{Leaf: t.long[0].leaf, Space: t.long[0].space, Key: []byte(t.long[0].key)}
		if s.isApplying(p.Leaf) || !s.items.Resident(p.Leaf, p.Space, p.Key) {
			return false
		}
		delete(t.isLong, t.long[0])
		// Whatever has replaced it with something shorter is in the stream.
		item, _ := s.items.Get(p.Leaf, p.Space, p.Key)
		c := archive.Change{Action: archive.PutString, Hashed: p.Space == store.Hashed, Live: true, Key: p.Key, Value: item.Value, Expiry: item.Deadline}
		if c.Database = keyspace.DatabaseIn(p.Leaf, p.Space); t.long[0].isField {
			c.Action, c.Field = archive.SetField, []byte(t.long[0].field)
			c.Value, _ = item.Fields.Get(c.Field)
		}
		if len(c.Value) > limits.WholeValue {
			part.Changes, part.Value = c.AppendHead(part.Changes), c.Value
		}
	}
	// A backup never has a part of a staged record.
	return part.Value != nil || !t.replica.isApplying()
}

// closing reports whether a backup of the copy is waiting for the staged records to be applied.
func (r *replica) closing() bool {
	s := r.set
	return slices.ContainsFunc(s.archiving.taps, func(t *tap) bool {
		return t.reign == r.reign && t.scan.Done() && s.host.Now-t.usedAt < s.mesh.Timers.Heartbeat && r.isApplying()
	})
}

// fetch reads a chunk from the disk. The chunk may have seen some of the writes
// that follow it in the stream. That is harmless: no change depends on what was
// there before, so making those again ends in the same state.
func (t *tap) fetch() {
	t.fetching = true
	t.scan.Fetch(t.holds, func(records items.Record) {
		later := t.queue
		t.queue = nil
		t.add(records, false)
		t.queue = append(t.queue, later...)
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
		if t.queued > limits.TapBacklog || len(t.long) > limits.TapLongStrings || !t.add(written, true) {
			t.drop()
		}
	}
}

// add queues the changes in records, and reports false if one clears a space.
func (t *tap) add(records items.Record, live bool) bool {
	var name, number [16]byte
	return items.Walk(records, func(leaf hashmask.Leaf, op items.Op) bool {
		if !op.Space.IsNamed() && op.Space != store.Hashed || op.Action == items.Part || op.Action == items.FieldPart {
			return true
		}
		c := archive.Change{Hashed: op.Space == store.Hashed, Live: live, Key: op.Key, Field: op.Field, Value: op.Value, Expiry: op.Deadline}
		if op.IsOnRows() {
			c.Key, c.Field = archive.RowsKey(name[:0], leaf, op.Rows), binary.BigEndian.AppendUint64(number[:0], op.Row)
		} else {
			c.Database = keyspace.DatabaseIn(leaf, op.Space)
		}
		switch t.unfit = t.unfit || t.next.Old && (op.IsOnRows() || op.Kind.IsCollection() || c.Database != 0); op.Action {
		case items.Put:
			c.Puts(op.Kind)
		case items.SetRow:
			c.Action = archive.SetRow
		case items.DeleteRow:
			c.Action = archive.DeleteRow
		case items.DropRows:
			// A restore takes only the rows whose heads are left at the end.
			return true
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
		case items.Reserve, items.ReserveField:
			if long := (longString{leaf, op.Space, string(op.Key), string(op.Field), op.HasField()}); !t.isLong[long] {
				t.long, t.isLong[long] = append(t.long, long), true
			}
			return true
		}
		if len(t.queue) == 0 || len(t.queue[len(t.queue)-1])+op.Size() > limits.Chunk {
			t.queue = append(t.queue, nil)
		}
		last := &t.queue[len(t.queue)-1]
		before := len(*last)
		*last = c.Append(*last)
		t.queued += len(*last) - before
		t.replica.set.host.Work.Bytes(op.Size())
		return true
	})
}

// InTurn notes a batch that is about to be applied, and reports false if a later
// one of its restore has been. An attempt that was given up may still arrive, and
// would empty a hash that later batches have filled. For the same reason a batch
// that this reign has applied is repeated, and must not be applied again.
func (s *Set) InTurn(batch *archive.Batch) (inTurn, repeated bool) {
	last, id := s.archiving.restored[batch.Leaf], s.idOf(batch)
	return last.restore != id.restore || last.serial <= id.serial, last == id
}

// Applied notes a batch that has taken effect. Until then its job may break.
func (s *Set) Applied(batch *archive.Batch) {
	a := &s.archiving
	if a.restored == nil {
		a.restored = map[hashmask.Leaf]batchID{}
	}
	if inTurn, _ := s.InTurn(batch); inTurn {
		a.restored[batch.Leaf] = s.idOf(batch)
	}
}

func (s *Set) idOf(batch *archive.Batch) batchID {
	return batchID{batch.Restore, batch.Serial, s.mesh.Map.BucketOf(batch.Leaf).Reign}
}
