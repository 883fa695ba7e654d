package items

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Scan turns a bucket into records, a chunk at a time. Applied in order among the
// writes that the bucket takes meanwhile, they give an exact copy. A leaf's items
// come first and then the fields of its hashes, so no hash has to fit in a chunk.
type Scan struct {
	items *Items

	// In memory: the leaves that are left, and the hashes of the first one whose fields are.
	leaves       []hashmask.Leaf
	cursor       store.Cursor
	itemsDone    bool
	hashes       []hashKey
	fieldsCursor store.Cursor

	// On disk: the range that is left.
	bucket   hashmask.Bucket
	from, to []byte
}

type hashKey struct {
	space store.Space
	key   []byte
}

// NewScan starts a scan. Where memory is a cache, it reads the disk and leaves
// the cache as it is.
func (it *Items) NewScan(mask hashmask.Mask, bucket hashmask.Bucket) *Scan {
	s := &Scan{items: it, bucket: bucket}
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
		var w recordWriter
		if result.Err != nil || eachRow(result.Rows, w.add) != nil {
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
	w, limit, table := recordWriter{out: dst}, len(dst)+size, s.items.table
	for len(s.leaves) > 0 && len(w.out) < limit {
		switch leaf := s.leaves[0]; {
		case !s.itemsDone:
			s.cursor = table.Scan(leaf, s.cursor, func(space store.Space, key []byte, item store.Item) bool {
				if space != store.Shadow {
					w.add(leaf, &Op{Action: Put, Space: space, Key: key, Kind: item.Kind, Value: item.Value, Deadline: item.Deadline})
				}
				if item.Kind == store.Hash && space != store.Shadow {
					s.hashes = append(s.hashes, hashKey{space, slices.Clone(key)})
				}
				return len(w.out) < limit
			})
			s.itemsDone = s.cursor == 0
		case len(s.hashes) > 0:
			h := s.hashes[0]
			item, _ := table.Get(leaf, h.space, h.key)
			s.fieldsCursor = item.Fields.Scan(s.fieldsCursor, func(field, value []byte) bool {
				w.add(leaf, &Op{Action: SetField, Space: h.space, Key: h.key, Field: field, Value: value})
				return len(w.out) < limit
			})
			if s.fieldsCursor == 0 {
				s.hashes = s.hashes[1:]
			}
		default:
			s.leaves, s.itemsDone = s.leaves[1:], false
		}
	}
	return w.finish()
}

// recordWriter puts ops into one record for each run of a leaf.
type recordWriter struct {
	out   []byte
	open  bool
	start int
}

func (w *recordWriter) add(leaf hashmask.Leaf, op *Op) {
	if !w.open || Record(w.out[w.start:]).Leaf() != leaf {
		w.finish()
		w.open, w.start, w.out = true, len(w.out), BeginRecord(w.out, leaf, 0)
	}
	w.out = op.Append(w.out)
}

func (w *recordWriter) finish() []byte {
	if w.open {
		Record(w.out[w.start:]).Seal()
	}
	return w.out
}
