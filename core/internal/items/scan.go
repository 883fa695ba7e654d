package items

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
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

	// In memory: the leaves that are left, and the ops of the first one whose rows are.
	leaves    []hashmask.Leaf
	cursor    store.Cursor
	itemsDone bool
	begun     []Op
	// row is a cursor in the fields of the first of those, or an offset in its value.
	row store.Cursor
	// rows is a place in the first leaf's collections, which follow its items.
	rows rows.Cursor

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
	it.readPage(s.from, s.to, limits.Chunk, func(result drive.DiskResult) {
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
			if s.row = s.appendRows(&w, s.leaves[0], s.begun[0], limit); s.row == 0 {
				s.begun = s.begun[1:]
			}
		case !s.itemsDone:
			s.appendItems(&w, s.leaves[0], limit)
		case !s.rows.Done():
			s.appendRow(&w)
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
		return s.add(w, leaf, &op, limit)
	})
	if s.itemsDone = s.cursor == 0; s.itemsDone {
		s.rows = s.items.rows.All(leaf)
	}
}

func (s *Scan) appendRow(w *recordWriter) {
	const passing = 32
	if name, value, found := s.rows.Step(); found {
		w.add(name.Leaf, &Op{Action: SetRow, Rows: name.ID, Row: name.Number, Value: value})
	}
	w.passed += passing
}

// add reports whether the chunk has room for more. Reserving takes the receiver a while, so it ends one.
func (s *Scan) add(w *recordWriter, leaf hashmask.Leaf, op *Op, limit int) (more bool) {
	if op.IsLong() && !s.whole {
		op.reserve()
		w.passed += limits.Chunk
	}
	if w.add(leaf, op); op.Action >= Reserve || op.Kind == store.Hash {
		s.begun = append(s.begun, Op{Action: op.Action, Space: op.Space, Key: slices.Clone(op.Key), Field: slices.Clone(op.Field)})
	}
	return len(w.out)+w.passed < limit
}

// appendRows returns where to go on in what an op began, as it stands now, or 0. A write
// that has replaced it meanwhile went whole, so rows that are sent again do no harm.
func (s *Scan) appendRows(w *recordWriter, leaf hashmask.Leaf, begun Op, limit int) store.Cursor {
	item, _ := s.items.table.Get(leaf, begun.Space, begun.Key)
	switch begun.Action {
	case Put:
		return item.Fields.Scan(s.row, func(field, value []byte) bool {
			return s.add(w, leaf, &Op{Action: SetField, Space: begun.Space, Key: begun.Key, Field: field, Value: value}, limit)
		})
	case ReserveField:
		item.Value, _ = item.Fields.Get(begun.Field)
	}
	from := int(s.row)
	if len(item.Value) <= max(from, limits.WholeValue) {
		return 0
	}
	begun.Action, begun.Offset, begun.Value = begun.Action+1, from, partAt(item.Value, from)
	w.add(leaf, &begun)
	return store.Cursor((from + len(begun.Value)) % len(item.Value))
}

// recordWriter puts ops into one record for each run of a leaf.
type recordWriter struct {
	work  *work.Meter
	out   []byte
	open  bool
	start int
	// passed stands for what takes time and no room: cache-only items, and reserved values.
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
