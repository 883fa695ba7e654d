package items

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Scan turns a bucket into records, a chunk at a time. Applied in order among the
// writes that the bucket takes meanwhile, they give an exact copy. The fields of a
// hash and the parts of a long string follow it, so neither has to fit in a chunk.
type Scan struct {
	items *Items

	// whole says that no string goes in parts.
	whole bool

	// In memory: the leaves that are left, and the items of the first one whose rows are.
	leaves    []hashmask.Leaf
	cursor    store.Cursor
	itemsDone bool
	begun     []store.Probe
	// row is a cursor in the fields of the first of those, or an offset in its value.
	row     store.Cursor
	wasHash bool

	// On disk: the range that is left.
	bucket   hashmask.Bucket
	from, to []byte
}

// NewScan starts a scan. Where memory is a cache, it reads the disk and leaves
// the cache as it is. inParts lets long strings go in parts.
func (it *Items) NewScan(mask hashmask.Mask, bucket hashmask.Bucket, inParts bool) *Scan {
	s := &Scan{items: it, bucket: bucket, whole: !inParts}
	if it.Cached() {
		s.from, s.to = bucketRange(mask, bucket)
	} else {
		s.leaves = slices.Collect(mask.Leaves(bucket))
	}
	return s
}

// OnDisk says whether chunks come by Fetch or by Append.
func (s *Scan) OnDisk() bool { return s.items.Cached() }

// Done reports whether the last chunk has been taken.
func (s *Scan) Done() bool { return len(s.leaves) == 0 && s.from == nil }

// Fetch reads the next chunk as it stands at the disk's next Flush. then is not
// called on damage, nor is damage reported once wanted returns false.
func (s *Scan) Fetch(wanted func() bool, then func(Record)) {
	it := s.items
	it.disk.Read(s.from, s.to, limits.Chunk, 0, func(result drive.DiskResult) {
		if !wanted() {
			return
		}
		w := recordWriter{work: it.work}
		if result.Err != nil || it.eachRow(result.Rows, w.add) != nil {
			it.Hooks.Damaged(hashmask.Leaf(s.bucket))
			return
		}
		if s.from = nil; result.More {
			s.from = disk.Resume(result.Rows)
		}
		then(w.finish())
	})
}

// Append appends the next chunk from memory, of about size bytes.
func (s *Scan) Append(dst []byte, size int) []byte {
	w, limit := recordWriter{work: s.items.work, out: dst}, len(dst)+size
	for len(s.leaves) > 0 && len(w.out)+w.passed < limit {
		switch {
		case len(s.begun) > 0:
			if s.row = s.appendRows(&w, s.begun[0], limit); s.row == 0 {
				s.begun = s.begun[1:]
			}
		case !s.itemsDone:
			s.appendItems(&w, s.leaves[0], limit)
		default:
			s.leaves, s.itemsDone = s.leaves[1:], false
		}
	}
	return w.finish()
}

func (s *Scan) appendItems(w *recordWriter, leaf hashmask.Leaf, limit int) {
	s.cursor = s.items.table.Scan(leaf, s.cursor, func(space store.Space, key []byte, item store.Item) bool {
		op := Op{Action: Put, Space: space, Key: key, Kind: item.Kind, Value: item.Value, Deadline: item.Deadline}
		if space == store.Shadow {
			w.passed += op.Size() - len(op.Value)
			return len(w.out)+w.passed < limit
		}
		if len(item.Value) > limits.WholeValue && !s.whole {
			op.Action, op.Offset, op.Value = Reserve, len(item.Value), nil
		}
		if w.add(leaf, &op); op.Action == Reserve || op.Kind == store.Hash {
			s.begun = append(s.begun, store.Probe{Leaf: leaf, Space: space, Key: slices.Clone(key)})
		}
		return len(w.out)+w.passed < limit && op.Action != Reserve
	})
	s.itemsDone = s.cursor == 0
}

// appendRows returns where to go on in the item as it stands now, or 0. A write that
// has replaced it meanwhile went whole, so rows that are sent again do no harm.
func (s *Scan) appendRows(w *recordWriter, p store.Probe, limit int) store.Cursor {
	item, _ := s.items.table.Get(p.Leaf, p.Space, p.Key)
	if s.wasHash != (item.Kind == store.Hash) {
		s.wasHash, s.row = item.Kind == store.Hash, 0
	}
	if item.Kind == store.Hash {
		return item.Fields.Scan(s.row, func(field, value []byte) bool {
			w.add(p.Leaf, &Op{Action: SetField, Space: p.Space, Key: p.Key, Field: field, Value: value})
			return len(w.out) < limit
		})
	}
	from := int(s.row)
	if len(item.Value) <= max(from, limits.WholeValue) || s.whole {
		return 0
	}
	to := min(from+limits.Piece, len(item.Value))
	w.add(p.Leaf, &Op{Action: Part, Space: p.Space, Key: p.Key, Offset: from, Value: item.Value[from:to]})
	return store.Cursor(to % len(item.Value))
}

// recordWriter puts ops into one record for each run of a leaf.
type recordWriter struct {
	work  *work.Meter
	out   []byte
	open  bool
	start int
	// passed stands for the cache-only items that were left out, which take time too.
	passed int
}

func (w *recordWriter) add(leaf hashmask.Leaf, op *Op) {
	if !w.open || Record(w.out[w.start:]).Leaf() != leaf {
		w.finish()
		w.open, w.start, w.out = true, len(w.out), BeginRecord(w.out, leaf, 0)
	}
	w.out = op.Append(w.out)
	w.work.Bytes(op.Size())
}

func (w *recordWriter) finish() []byte {
	if w.open {
		Record(w.out[w.start:]).Seal()
	}
	return w.out
}
