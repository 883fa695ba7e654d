package pebbledisk

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// damage collects the tables in which Pebble has found bad blocks.
type damage struct {
	mu sync.Mutex
	// seen keeps a late report from repeating a repair. It grows only with damaged tables.
	seen map[string]bool
	// reported holds the Pebble keys of the tables that have not been repaired.
	reported []span
	files    []string
}

func (d *Disk) noteDamage(info pebble.DataCorruptionInfo) {
	bounds := span{info.Bounds.Start, info.Bounds.End.Key}.clone()
	if info.Bounds.End.IsUpperBoundFor(bytes.Compare, bounds.to) {
		bounds.to = successor(bounds.to)
	}
	name := fmt.Sprint(info.Path, bounds)
	d.damage.mu.Lock()
	defer d.damage.mu.Unlock()
	if !d.damage.seen[name] {
		d.damage.seen[name] = true
		d.damage.reported, d.damage.files = append(d.damage.reported, bounds), append(d.damage.files, info.Path)
		d.work.raise()
	}
}

func (d *damage) pending() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.reported) > 0
}

func (d *damage) take() (reported []span, files []string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	reported, files = d.reported, d.files
	d.reported, d.files = nil, nil
	return reported, files
}

// repair rids Pebble of every table that is known to be damaged.
func (d *Disk) repair() error {
	var pending spans
	for attempt := 0; d.failure.err() == nil; {
		reported, files := d.damage.take()
		for _, file := range files {
			d.warn("a table is damaged", "file", file)
			_ = d.failure.attempt(func() error { return d.dir.keepDamaged(file) })
		}
		if pending = union(pending, reported); len(pending) == 0 {
			break
		}
		switch err := d.rewrite(pending[0]); {
		case err == nil:
			pending = pending[1:]
		case !pebble.IsCorruptionError(err) || attempt == repairAttempts:
			return err
		default:
			// It has met another damaged table, and the next attempt takes that in.
			attempt++
			if info := pebble.ExtractDataCorruptionInfo(err); info != nil {
				pending = union(pending, []span{widen(pending[0], info)})
			}
		}
	}
	return d.failure.err()
}

// keepDamaged saves a table from being deleted by its repair: it may be the only copy of what cannot be read.
func (d directory) keepDamaged(table string) error {
	name := d.fs.PathBase(table)
	if d.has(damagedDir, name) {
		return nil
	}
	if err := d.create(d.join(damagedDir)); err != nil {
		return err
	}
	// A table that an earlier repair has replaced may be gone already.
	if err := vfs.LinkOrCopy(d.fs, table, d.join(damagedDir, name)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return d.sync(d.join(damagedDir))
}

// widen makes a span of Pebble keys reach around a damaged table.
func widen(s span, info *pebble.DataCorruptionInfo) span {
	if less(info.Bounds.Start, s.from) {
		s.from = bytes.Clone(info.Bounds.Start)
	}
	if end := successor(info.Bounds.End.Key); less(s.to, end) {
		s.to = end
	}
	return s
}

// rewrite replaces all tables in a span of Pebble keys by what can be read of them.
func (d *Disk) rewrite(bounds span) error {
	out := &staging{disk: d}
	defer out.discard()
	lost, err := d.salvage(out, bounds)
	if err != nil {
		return err
	}
	next := checkpoint{next: d.next, lost: union(d.lost, []span{lost})}
	if err := out.finish(next); err != nil {
		return err
	}
	// Pebble takes the old tables away a moment before it shows the new, so no read may start meanwhile.
	d.mu.Lock()
	defer d.mu.Unlock()
	_, err = d.db.IngestAndExcise(context.Background(), out.paths, nil, nil, pebble.KeyRange{Start: bounds.from, End: bounds.to})
	d.lost = next.lost
	return err
}

// salvage stages the entries on either side of the damage, and returns the node's keys between.
func (d *Disk) salvage(out *staging, bounds span) (lost span, err error) {
	if err := d.checkEdges(bounds); err != nil || !less([]byte{keyTag}, bounds.to) {
		return lost, err
	}
	if less(bounds.from, []byte{keyTag}) {
		bounds.from = []byte{keyTag}
	}
	if lost.from, err = d.copyEntries(out, bounds); !pebble.IsCorruptionError(err) {
		return span{}, err
	}
	if lost.to, err = d.soundTail(span{tableKey(lost.from), bounds.to}); err != nil {
		return span{}, err
	}
	if _, err = d.copyEntries(out, span{tableKey(lost.to), bounds.to}); pebble.IsCorruptionError(err) {
		return span{lost.from, bounds.to[1:]}, nil
	}
	return lost, err
}

// checkEdges looks where an excise cuts the tables that reach out of its span. Pebble
// takes a bad block there for the end of the table, and would drop the rest unnoticed.
func (d *Disk) checkEdges(bounds span) error {
	below, above := &pebble.IterOptions{UpperBound: bounds.from}, &pebble.IterOptions{LowerBound: bounds.to}
	for _, side := range []*pebble.IterOptions{below, above} {
		tables, err := d.db.NewIter(side)
		if err != nil {
			return err
		}
		if side == below {
			tables.Last()
		} else {
			tables.First()
		}
		if err := tables.Close(); err != nil && cuts(bounds, pebble.ExtractDataCorruptionInfo(err)) {
			return err
		}
	}
	return nil
}

// cuts reports whether a table that could not be read may reach into bounds.
func cuts(bounds span, info *pebble.DataCorruptionInfo) bool {
	return info == nil || less(info.Bounds.Start, bounds.to) && !less(info.Bounds.End.Key, bounds.from)
}

// copyEntries stages a span of Pebble keys, and returns the node's key at which an error stopped it.
func (d *Disk) copyEntries(out *staging, bounds span) (stuck []byte, err error) {
	stuck = bytes.Clone(bounds.from[1:])
	if bounds.empty() {
		return stuck, nil
	}
	tables, err := d.db.NewIter(&pebble.IterOptions{LowerBound: bounds.from, UpperBound: bounds.to})
	if err != nil {
		return stuck, err
	}
	for valid := tables.First(); valid && out.err == nil; valid = tables.Next() {
		value, err := tables.ValueAndErr()
		if err != nil {
			tables.Close()
			return stuck, err
		}
		out.set(tables.Key()[1:], value)
		stuck = append(append(stuck[:0], tables.Key()[1:]...), 0)
	}
	return stuck, tables.Close()
}

// soundTail returns the node's key from which on a span of Pebble keys can be read.
func (d *Disk) soundTail(bounds span) ([]byte, error) {
	from := bytes.Clone(bounds.to[1:])
	if bounds.empty() {
		return from, nil
	}
	tables, err := d.db.NewIter(&pebble.IterOptions{LowerBound: bounds.from, UpperBound: bounds.to})
	if err != nil {
		return nil, err
	}
	for valid := tables.Last(); valid; valid = tables.Prev() {
		from = append(from[:0], tables.Key()[1:]...)
	}
	if err := tables.Close(); !pebble.IsCorruptionError(err) {
		return from, err
	}
	return from, nil
}
