package pebbledisk

import (
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// A delete is a few bytes, whatever it kills, and Pebble compacts by what it is
// given. So each fold estimates what its deletes leave dead in the tables. The sum,
// less what Pebble's compactions free, is stored beside the checkpoint.

// worthSweeping reports whether so many dead bytes justify rewriting the tables.
func (d *Disk) worthSweeping(dead int64) bool {
	space, stock := d.volume.get()
	least := max(stock.bytes/deadShare, leastDead)
	if short(space) {
		least = min(least, max(space.Reserve()/16, leastTableBytes))
	}
	return dead >= least
}

// killed estimates the bytes of tables that a run's deletes make dead. What cannot be read counts for nothing.
func (d *Disk) killed(r run) int64 {
	var keys []place
	for _, p := range r.points {
		if drive.EditOp(r.data[p.at]) == drive.Delete {
			keys = append(grow(keys, 1), p.at)
		}
	}
	if len(keys)+len(r.deleted) == 0 {
		return 0
	}
	tables, err := d.db.NewIter(nil)
	if err != nil {
		return 0
	}
	defer tables.Close()
	plain := bySample(keys, func(at place) int64 {
		key := r.data.key(at)
		// The delete itself takes room, too.
		size, _ := plainBytes(tables, span{key, successor(key)})
		return size + int64(len(key))
	}, keySamples)
	var packed int64
	plain += bySample(r.deleted, func(keys span) int64 {
		size, few := plainBytes(tables, keys)
		if few {
			return size
		}
		estimate, _ := d.db.EstimateDiskUsage(tableKey(keys.from), tableKey(keys.to))
		packed += int64(estimate) * int64(stride(len(r.deleted), rangeSamples))
		return 0
	}, rangeSamples)
	return packed + int64(float64(plain)*d.packing())
}

func stride(n, samples int) int { return (n + samples - 1) / samples }

// bySample estimates the sum of the sizes in a list from some that are evenly spread over it.
func bySample[T any](list []T, size func(T) int64, samples int) (sum int64) {
	for group := range slices.Chunk(list, max(1, stride(len(list), samples))) {
		sum += size(group[len(group)/2]) * int64(len(group))
	}
	return sum
}

// plainBytes returns the size of the entries in a range before compression, unless they are many.
func plainBytes(tables *pebble.Iterator, s span) (size int64, few bool) {
	tables.SetBounds(tableKey(s.from), tableKey(s.to))
	seen := 0
	for valid := tables.First(); valid; valid = tables.Next() {
		if seen++; seen > smallRangeKeys {
			return 0, false
		}
		value := tables.LazyValue()
		size += int64(len(tables.Key()) + value.Len())
	}
	return size, true
}

// packing returns the size of the tables over that of their entries.
func (d *Disk) packing() float64 {
	var packed, plain uint64
	levels, _ := d.db.SSTables()
	for _, table := range slices.Concat(levels...) {
		packed += table.Size
		plain += max(table.Size, table.TableStats.RawKeySize+table.TableStats.RawValueSize)
	}
	return float64(packed) / float64(max(plain, 1))
}

// weighOffer has the open segment folded early if its deletes would free enough, in the journal and in the tables.
func (d *Disk) weighOffer() {
	s := d.offered.Swap(nil)
	if s == nil {
		return
	}
	r, wasted := s.whole(), int64(len(s.data))
	for _, p := range r.points {
		edit := r.data.edit(p.at)
		wasted -= int64(len(edit.Key) + len(edit.Value))
	}
	if d.worthSweeping(d.dead.Load() + wasted + d.killed(r)) {
		d.foldWanted.raise()
	}
}

// offer shows the folder a segment that has new deletes, and is slow to fill.
func (w *writer) offer() {
	s := w.open
	space, _ := w.volume.get()
	if s.id == w.lastOpen && s.deletes > 0 && (s.deletes > s.weighed || short(space) != s.weighedShort) {
		s.weighed, s.weighedShort = s.deletes, short(space)
		w.offered.Store(&segment{data: s.data, points: cloneWithRoom(s.points, 0), ranges: slices.Clone(s.ranges), runs: s.runs})
		w.work.raise()
	}
	w.lastOpen = s.id
}
