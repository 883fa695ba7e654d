package items

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// rowsShed is the bit of Items.partial for a leaf that has rows on disk alone.
const rowsShed = 1 << store.Spaces

// Row returns a row that is in memory.
func (it *Items) Row(name rows.Name) ([]byte, bool) { return it.rows.Get(name) }

// WarmRows is keyspace.Tx's.
func (it *Items) WarmRows(leaf hashmask.Leaf, id store.RowsID, numbers []uint64, values [][]byte) {
	it.rows.Warm(leaf, id, numbers, values)
}

func rowSectionOf(space store.Space) byte {
	if space == store.Numbered {
		return numberedRowSection
	}
	return rowSection
}

func rowsKey(dst []byte, leaf hashmask.Leaf, id store.RowsID) []byte {
	return binary.BigEndian.AppendUint64(sectionKey(dst, leaf, rowSectionOf(id.Space())), uint64(id))
}

func rowKey(dst []byte, name rows.Name) []byte {
	return binary.BigEndian.AppendUint64(rowsKey(dst, name.Leaf, name.ID), name.Number)
}

func parseRowEntry(entry drive.Edit) (op Op, ok bool) {
	name := entry.Key[sectionEnd:]
	if len(name) != 16 {
		return op, false
	}
	return Op{Action: SetRow, Rows: store.RowsID(binary.BigEndian.Uint64(name)), Row: binary.BigEndian.Uint64(name[8:]), Value: entry.Value}, true
}

func (it *Items) saveRow(leaf hashmask.Leaf, op *Op) {
	name := rows.Name{Leaf: leaf, ID: op.Rows, Number: op.Row}
	switch it.key = rowKey(it.key[:0], name); op.Action {
	case SetRow:
		it.disk.Set(it.key, op.Value)
	case DeleteRow:
		it.disk.Delete(it.key)
	default:
		from := it.key[:len(it.key)-8]
		it.disk.DeleteRange(from, after(from))
		it.overtakeRows(func(other rows.Name) bool { return other.ID == op.Rows })
	}
	if l := it.rowLoads[name]; l != nil {
		l.overtaken = true
		delete(it.rowLoads, name)
	}
}

func (it *Items) overtakeRows(stale func(rows.Name) bool) {
	it.work.Visits(len(it.rowLoads))
	for name, l := range it.rowLoads {
		if stale(name) {
			l.overtaken = true
			delete(it.rowLoads, name)
		}
	}
}

func (it *Items) changeRow(leaf hashmask.Leaf, op *Op) {
	switch name := (rows.Name{Leaf: leaf, ID: op.Rows, Number: op.Row}); op.Action {
	case SetRow:
		it.rows.Set(name, op.Value)
	case DeleteRow:
		it.rows.Delete(name)
	default:
		it.rows.Drop(leaf, op.Rows)
	}
}

// RowLoad is a row on its way from the disk. Whoever waits for it gets it even if the cache has no room.
type RowLoad struct {
	value                     []byte
	found, arrived, overtaken bool
}

// Pending reports whether the disk has yet to answer.
func (l *RowLoad) Pending() bool { return !l.arrived }

// Row returns what was read. If that was stale on arrival, known is false.
func (l *RowLoad) Row() (value []byte, found, known bool) { return l.value, l.found, !l.overtaken }

// RowsSwamped reports whether no further load of a row can start.
func (it *Items) RowsSwamped() bool { return it.rowReads >= limits.Loads }

// LoadRow reads a row that a cache lacks. It returns nil if it is swamped.
func (it *Items) LoadRow(name rows.Name) *RowLoad {
	if l := it.rowLoads[name]; l != nil || it.RowsSwamped() {
		return l
	}
	l, key := new(RowLoad), rowKey(nil, name)
	it.rowLoads[name], it.rowReads = l, it.rowReads+1
	it.disk.Read(key, append(slices.Clip(key), 0), limits.DiskPage, 0, func(result drive.DiskResult) {
		l.arrived, it.rowReads = true, it.rowReads-1
		defer it.Hooks.Arrived()
		if l.overtaken {
			return
		}
		if delete(it.rowLoads, name); result.Err != nil {
			l.overtaken = true
			it.Hooks.Damaged(name.Leaf)
			return
		}
		for entry := range result.Rows.Edits() {
			l.value, l.found = bytes.Clone(entry.Value), true
			it.rows.Set(name, entry.Value)
		}
	})
	return l
}

// RowScan goes through the rows of a collection that does not change meanwhile, and leaves the cache as it is.
type RowScan struct {
	items  *Items
	leaf   hashmask.Leaf
	cursor rows.Cursor
	// On disk: the range that is left, and the rows that were read and have not been passed.
	from, to []byte
	read     []Op
	pending  bool
}

// ScanRows starts one.
func (it *Items) ScanRows(leaf hashmask.Leaf, id store.RowsID) *RowScan {
	if !it.Cached() {
		return &RowScan{cursor: it.rows.Of(leaf, id)}
	}
	from := rowsKey(nil, leaf, id)
	return &RowScan{items: it, leaf: leaf, from: from, to: after(from)}
}

// Done reports whether all rows have been passed.
func (s *RowScan) Done() bool { return s.cursor.Done() && s.from == nil && len(s.read) == 0 }

// Pending reports whether the scan waits for the disk. After damage it does for ever.
func (s *RowScan) Pending() bool { return s.pending }

// Step moves a scan that is neither Done nor Pending, and returns the row that it has passed, if any.
func (s *RowScan) Step() (number uint64, value []byte, found bool) {
	switch {
	case !s.cursor.Done():
		name, value, found := s.cursor.Step()
		return name.Number, value, found
	case len(s.read) > 0:
		op := s.read[0]
		s.read = s.read[1:]
		return op.Row, op.Value, true
	}
	s.pending = true
	s.items.disk.Read(s.from, s.to, limits.Chunk, 0, s.arrived)
	return 0, nil, false
}

func (s *RowScan) arrived(result drive.DiskResult) {
	it, entries := s.items, slices.Clone(result.Rows)
	if result.Err != nil || it.eachRow(entries, func(_ hashmask.Leaf, op *Op) { s.read = append(s.read, *op) }) != nil {
		it.Hooks.Damaged(s.leaf)
		return
	}
	if s.pending, s.from = false, nil; result.More {
		s.from = disk.Resume(entries)
	}
	it.work.Bytes(len(entries))
	it.Hooks.Arrived()
}

// Digest sums up what memory has of a leaf.
func (it *Items) Digest(leaf hashmask.Leaf) uint64 {
	return it.table.Digest(leaf) + it.rows.Digest(leaf)
}

// Orphans counts a leaf's collections that have rows and no head. It reads the whole leaf, and passes
// over one that is partly on disk, or that has a staged record. It is for a copy that is whole.
func (it *Items) Orphans(leaf hashmask.Leaf) int {
	defer it.work.Uncounted()()
	orphans := map[store.RowsID]bool{}
	for id := range it.rows.IDs(leaf) {
		orphans[id] = true
	}
	if _, staged := it.StageOf(leaf); staged || len(orphans) == 0 || it.Partial(leaf, store.Named) || it.Partial(leaf, store.Numbered) {
		return 0
	}
	it.table.Scan(leaf, 0, func(_ store.Space, _ []byte, item store.Item) bool {
		delete(orphans, store.RowsOf(item.Kind, item.Value))
		return true
	})
	return len(orphans)
}
