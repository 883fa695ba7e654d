package items

import (
	"bytes"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// listingPage is the size of a listing whose keys can all be deleted in one step.
const listingPage = 128 << 10

// listing is a page of keys, with their kinds and deadlines, from the disk. It
// is amended with later writes, so it is up to date whenever it is used.
type listing struct {
	from, to []byte
	// edits holds the rows that were read, and amendments the writes since.
	edits, amendments drive.Batch
	// next is where the rest of the range starts, or nil if there is none.
	next []byte
	// overtaken says that the listing has missed a change.
	arrived, overtaken bool
	// expires is the tick at which a listing that nobody came back for goes.
	expires int
}

func (it *Items) amendListings(op drive.EditOp, key, head []byte) {
	for _, l := range it.listings {
		if !l.overtaken && bytes.Compare(l.from, key) <= 0 && bytes.Compare(key, l.to) < 0 {
			l.amendments = l.amendments.Add(op, key, head)
			l.overtaken = len(l.amendments) > 2*listingPage
		}
	}
}

func (it *Items) expireListings() {
	it.listings = slices.DeleteFunc(it.listings, func(l *listing) bool { return l.arrived && l.expires <= it.ticks })
}

// list returns the listing that starts at from, or starts to read it.
func (it *Items) list(leaf hashmask.Leaf, from, to []byte, size int) *listing {
	i := slices.IndexFunc(it.listings, func(l *listing) bool { return bytes.Equal(l.from, from) && bytes.Equal(l.to, to) })
	if i >= 0 {
		l := it.listings[i]
		if !l.arrived {
			return nil
		}
		if it.listings = slices.Delete(it.listings, i, i+1); !l.overtaken {
			return l
		}
	}
	if len(it.listings) < limits.Listings {
		l := &listing{from: from, to: to}
		it.listings = append(it.listings, l)
		it.fill(l, leaf, from, size)
	}
	return nil
}

func (it *Items) fill(l *listing, leaf hashmask.Leaf, from []byte, size int) {
	it.disk.Read(from, l.to, size, headSize, func(result drive.DiskResult) {
		if result.Err != nil || it.eachRow(result.Rows, func(hashmask.Leaf, *Op) {}) != nil {
			if !l.overtaken {
				it.Hooks.Damaged(leaf)
			}
			l.overtaken, result = true, drive.DiskResult{}
		}
		if l.edits = append(l.edits, result.Rows...); result.More && !l.cutAtPosition() {
			it.fill(l, leaf, disk.Resume(result.Rows), size)
			return
		}
		l.arrived, l.expires = true, it.ticks+3
		it.Hooks.Arrived()
	})
}

// cutAtPosition ends the listing before its last position, since a cursor cannot
// point between keys that share one. It reports whether that leaves anything.
func (l *listing) cutAtPosition() bool {
	var first, last []byte
	for row := range l.edits.Edits() {
		if last = row.Key[:positionEnd]; first == nil {
			first = last
		}
	}
	if last[sectionEnd-1] >= rowSection {
		// The rest of this leaf is no items, and may be gigabytes.
		l.next = after(last[:sectionEnd-1])
	} else if !bytes.Equal(first, last) {
		l.next = last
	}
	return l.next != nil
}

// each visits the listed items in order. Their values are cut short.
func (l *listing) each(meter *work.Meter, visit func(hashmask.Leaf, *Op)) {
	edits := slices.AppendSeq(slices.Collect(l.edits.Edits()), l.amendments.Edits())
	meter.Items(len(edits))
	slices.SortStableFunc(edits, func(a, b drive.Edit) int { return bytes.Compare(a.Key, b.Key) })
	for i, edit := range edits {
		superseded := i+1 < len(edits) && bytes.Equal(edits[i+1].Key, edit.Key)
		if !superseded && edit.Op == drive.Set && (l.next == nil || bytes.Compare(edit.Key, l.next) < 0) {
			if leaf, op, _ := parseRow(edit); op.Action == Put || op.Action == Reserve {
				visit(leaf, &op)
			}
		}
	}
}

// Page visits about limit of a leaf's keys in a space, from a cursor on. If ready
// is false, it has visited nothing and is reading them.
func (it *Items) Page(leaf hashmask.Leaf, space store.Space, from store.Cursor, limit int,
	visit func(key []byte, kind store.Kind, deadline time.Duration),
) (next store.Cursor, ready bool) {
	if !it.Partial(leaf, space) {
		return it.table.Scan(leaf, from, func(in store.Space, key []byte, item store.Item) bool {
			if limit--; in == space {
				visit(key, item.Kind, item.Deadline)
			}
			return limit > 0 && !it.work.Spent()
		}), true
	}
	const rowSize = 48
	size := rowSize * min(max(limit, 16), listingPage/rowSize)
	l := it.list(leaf, positionKey(nil, leaf, byte(space), from), sectionKey(nil, leaf, byte(space)+1), size)
	if l == nil {
		return from, false
	}
	if l.each(it.work, func(_ hashmask.Leaf, op *Op) { visit(op.Key, op.Kind, op.Deadline) }); l.next == nil {
		return 0, true
	}
	return positionOf(l.next), true
}

// Sweep is a place in a walk over the deadlines of a bucket on disk. The zero
// Sweep is its start.
type Sweep struct{ next []byte }

// Next visits the next page of items, if it has arrived, and reports the end of the walk.
func (s *Sweep) Next(it *Items, mask hashmask.Mask, bucket hashmask.Bucket, visit func(hashmask.Leaf, *Op)) (done bool) {
	from, to := bucketRange(mask, bucket)
	for {
		if s.next != nil {
			from = s.next
		}
		l := it.list(hashmask.Leaf(bucket), from, to, listingPage)
		if l == nil {
			return false
		}
		if l.each(it.work, visit); l.next == nil || bytes.Compare(l.next, to) >= 0 {
			s.next = nil
			return true
		}
		s.next = l.next
	}
}
