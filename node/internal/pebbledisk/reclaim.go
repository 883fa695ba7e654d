package pebbledisk

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable/block"
)

// sweep is one pass over the tables in key order, which replaces them by their live
// entries. A compaction of Pebble's may be as large as all the data, and frees nothing
// until it ends. A step of a sweep takes a few tables' worth of time and of room.
type sweep struct {
	// from is the Pebble key that is next, and nil between sweeps.
	from []byte
	// dead is the estimate at the start.
	dead int64
	// cramped says that a part had to be left out for lack of room.
	cramped bool
	// notBefore paces the steps.
	notBefore time.Time
}

// wantsSweep also does Pebble's job while that has no room for it: it keeps the top
// level shallow, and gets rid of overwritten values before the node refuses writes.
func (d *Disk) wantsSweep() bool {
	space, stock := d.volume.get()
	return d.worthSweeping(d.dead.Load()) ||
		d.compactions.held.Load() && stock.sublevels >= d.options.L0CompactionThreshold ||
		short(space) && stock.top >= max(space.Reserve()/4, leastDead)
}

// reclaim takes a step if one is due, and returns when to call it again, or nil.
func (d *Disk) reclaim() <-chan time.Time {
	s := &d.sweep
	if s.from == nil && !d.wantsSweep() {
		return nil
	}
	// A compaction wakes the folder when it ends.
	if time.Until(s.notBefore) <= 0 && !d.step() {
		return nil
	}
	return time.After(time.Until(s.notBefore))
}

// step starts or continues a sweep, unless Pebble is compacting.
func (d *Disk) step() bool {
	if d.failure.err() != nil || !d.compactions.running.CompareAndSwap(false, true) {
		return false
	}
	s, began := &d.sweep, time.Now()
	if s.from == nil {
		*s = sweep{from: []byte{keyTag}, dead: d.dead.Load()}
	}
	err := d.sweepOn()
	d.compactions.running.Store(false)
	if pebble.IsCorruptionError(err) {
		// The step is taken again once the table has been replaced.
		s.notBefore, err = began.Add(crowdedPause), d.repair()
	}
	d.failure.set(err)
	d.takeStock()
	if space, _ := d.volume.get(); !short(space) && s.notBefore.Before(began) {
		s.notBefore = time.Now().Add(sweepRest * time.Since(began))
	}
	return true
}

func (d *Disk) sweepOn() error {
	s := &d.sweep
	levels, err := d.db.SSTables()
	if err != nil {
		return err
	}
	most := int64(stepTables * d.tableLimit())
	window, found := nextWindow(levels, s.from, most)
	if !found {
		return d.endSweep()
	}
	room := d.stepRoom(most)
	out := &staging{disk: d, level: len(levels) - 1}
	defer out.discard()
	stop, err := d.copyLive(out, window, room)
	if out.closeTable(); err != nil || out.err != nil {
		return cmp.Or(err, out.err)
	}
	if done := (span{window.from, stop}); !done.empty() {
		if err := d.checkCuts(done); err != nil || d.damage.pending() {
			return err
		}
		if err := d.replace(done, out.paths); err != nil {
			return err
		}
	}
	if s.from = stop; room == 0 && less(stop, window.to) {
		// What is further on may be all dead, and so make room.
		s.from, s.cramped = window.to, true
	}
	return nil
}

// stepRoom returns how much a step may write.
func (d *Disk) stepRoom(most int64) int64 {
	for {
		space, _ := d.volume.get()
		if space.Total == 0 {
			return most
		}
		if space.Free >= min(space.Reserve()/8, tableBytes) {
			return min(most, space.Free/8)
		}
		if !d.ballast.drop() {
			return 0
		}
		d.measure()
	}
}

// endSweep stores the new estimate, in place of all the checkpoints that folds have left.
func (d *Disk) endSweep() error {
	s := &d.sweep
	if s.from = nil; s.cramped {
		s.notBefore = time.Now().Add(crampedPause)
		return nil
	}
	d.dead.Store(max(0, d.dead.Load()-s.dead))
	if d.stepRoom(tableBytes) == 0 {
		s.notBefore = time.Now().Add(crampedPause)
		return nil
	}
	out := &staging{disk: d}
	defer out.discard()
	if err := out.finish(d.checkpoint); err != nil {
		return err
	}
	return d.replace(span{[]byte(checkpointKey), regionEnd([]byte(checkpointKey))}, out.paths)
}

// extent is a table and its Pebble keys.
type extent struct {
	span
	bytes int64
	// sound says that nothing in it is dead unless another table overlaps it.
	sound bool
}

// nextWindow returns the first keys from from on that may hold dead entries. They
// end with a table, once tables of about most bytes have ended.
func nextWindow(levels [][]pebble.SSTableInfo, from []byte, most int64) (window span, found bool) {
	var ahead []extent
	for level, tables := range levels {
		for i := range tables {
			t := &tables[i]
			e := extent{span: span{t.Smallest.UserKey, t.Largest.UserKey}, bytes: int64(t.Size)}
			if !t.Largest.IsExclusiveSentinel() {
				e.to = successor(e.to)
			}
			if e.sound = level > 0 && !t.Virtual && t.TableStats.NumEntries > 0 && t.TableStats.NumDeletions == 0; less(from, e.to) {
				ahead = append(ahead, e)
			}
		}
	}
	slices.SortFunc(ahead, func(a, b extent) int { return bytes.Compare(a.from, b.from) })
	for len(ahead) > 0 && ahead[0].sound && (len(ahead) == 1 || !less(ahead[1].from, ahead[0].to)) {
		from, ahead = ahead[0].to, ahead[1:]
	}
	slices.SortFunc(ahead, func(a, b extent) int { return bytes.Compare(a.to, b.to) })
	for _, e := range ahead {
		window = span{from, e.to}
		if most -= e.bytes; most <= 0 {
			break
		}
	}
	return window, len(ahead) > 0
}

// copyLive stages about room bytes of a span of Pebble keys, and returns the key at which it stopped.
func (d *Disk) copyLive(out *staging, keys span, room int64) (stop []byte, err error) {
	tables, err := d.db.NewIter(&pebble.IterOptions{LowerBound: keys.from, UpperBound: keys.to})
	if err != nil {
		return nil, err
	}
	stop = keys.to
	for valid := tables.First(); valid && out.err == nil; valid = tables.Next() {
		if room <= 0 {
			stop = bytes.Clone(tables.Key())
			break
		}
		value, err := tables.ValueAndErr()
		if err != nil {
			tables.Close()
			return nil, err
		}
		out.set(tables.Key()[1:], value)
		room -= int64(len(tables.Key()) + len(value))
	}
	return stop, tables.Close()
}

// checkCuts is checkEdges in bounded time, however many dead entries lie outside the span.
func (d *Disk) checkCuts(bounds span) error {
	tables, err := d.db.NewIter(nil)
	if err != nil {
		return err
	}
	tables.SeekLTWithLimit(bounds.from, bounds.from)
	if err := tables.Close(); err != nil {
		return err
	}
	// Unlike an iterator, this also reads the tables under a deleted range.
	for _, edge := range [][]byte{bounds.from, bounds.to} {
		skip := func(*pebble.InternalKey, pebble.LazyValue, pebble.IteratorLevel) error { return nil }
		if err := d.db.ScanInternal(context.Background(), block.CategoryUnknown, edge, successor(edge), skip, nil, nil, nil, nil); err != nil {
			return err
		}
	}
	return nil
}

// replace puts some staged tables in the place of all that a span of Pebble keys holds.
func (d *Disk) replace(keys span, paths []string) (err error) {
	// Pebble takes the old tables away a moment before it shows the new, so no read may start meanwhile.
	d.mu.Lock()
	defer d.mu.Unlock()
	excised := pebble.KeyRange{Start: keys.from, End: keys.to}
	if len(paths) == 0 {
		return d.db.Excise(context.Background(), excised)
	}
	_, err = d.db.IngestAndExcise(context.Background(), paths, nil, nil, excised)
	return err
}
