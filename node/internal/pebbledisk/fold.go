package pebbledisk

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// sealedSegment waits to be folded. Whoever needs its run first makes it.
type sealedSegment struct {
	id  journalID
	run func() run
}

func (d *Disk) sealedSegment() *sealedSegment {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.sealed
}

// serveFolds is the only goroutine that changes what the tables hold.
func (d *Disk) serveFolds() {
	d.work.raise()
	for due := (<-chan time.Time)(nil); ; due = d.reclaim() {
		select {
		case <-d.failure.happened:
			return
		case <-d.work:
		case <-due:
		}
		d.failure.set(d.repair())
		if s := d.sealedSegment(); s != nil {
			d.yieldToCompactions()
			d.failure.set(d.fold(s.id, s.run()))
			d.folded.raise()
		}
		d.takeStock()
		d.layBallast()
		d.weighOffer()
	}
}

// yieldToCompactions slows the writers by degrees. Pebble itself holds up no ingest.
// While it has no room to compact, the time goes to a sweep.
func (d *Disk) yieldToCompactions() {
	for waited, began := 0, time.Now(); waited < int(d.db.Metrics().Levels[0].Sublevels)-crowdedSublevels; waited++ {
		if d.compactions.held.Load() {
			if time.Since(began) >= catchUpTime || !d.step() {
				return
			}
			continue
		}
		select {
		case <-d.failure.happened:
			return
		case <-time.After(crowdedPause):
		}
	}
}

// fold moves a segment from the journal to the tables.
func (d *Disk) fold(id journalID, r run) error {
	d.dead.Add(d.killed(r))
	next, err := d.ingest(id, r)
	for attempt := 0; pebble.IsCorruptionError(err) && attempt < repairAttempts; attempt++ {
		if err = d.repair(); err == nil {
			next, err = d.ingest(id, r)
		}
	}
	if err != nil {
		return err
	}
	return d.failure.attempt(func() error {
		d.mu.Lock()
		d.next, d.lost, d.sealed = next.next, next.lost, nil
		d.mu.Unlock()
		return d.dir.fs.Remove(d.dir.join(journalDir, id.name()))
	})
}

func (d *Disk) ingest(id journalID, r run) (checkpoint, error) {
	next := checkpoint{next: id.next()}
	for _, s := range d.lost.without(r.deleted) {
		next.lost = append(next.lost, s.clone())
	}
	out := &staging{disk: d}
	defer out.discard()
	if err := d.stage(out, r); err != nil {
		return next, err
	}
	if err := out.finish(next); err != nil {
		return next, err
	}
	return next, d.db.Ingest(context.Background(), out.paths)
}

func (d *Disk) stage(out *staging, r run) error {
	tables, err := d.db.NewIter(nil)
	if err != nil {
		return err
	}
	defer tables.Close()
	rest := cursor{r.data, r.points, out}
	for _, deleted := range r.deleted {
		rest.stageBefore(deleted.from)
		keys, few := fewKeys(tables, deleted)
		if !few {
			out.deleteRange(deleted)
		}
		for _, key := range keys {
			if !rest.stageBefore(key) {
				out.delete(key)
			}
		}
	}
	for group := range slices.Chunk(rest.points, warmGroup) {
		d.warmth += r.data.warm(group)
		for _, p := range group {
			rest.stage(r.data.edit(p.at))
		}
	}
	return nil
}

// fewKeys lists the stored keys of a range, unless they are many or unreadable. Pebble
// loads all a table's deleted ranges to read any key, so it should be given few.
func fewKeys(tables *pebble.Iterator, s span) (keys [][]byte, few bool) {
	tables.SetBounds(tableKey(s.from), tableKey(s.to))
	for valid := tables.First(); valid; valid = tables.Next() {
		if len(keys) == smallRangeKeys {
			return nil, false
		}
		keys = append(keys, bytes.Clone(tables.Key()[1:]))
	}
	if tables.Error() != nil {
		return nil, false
	}
	return keys, true
}

// cursor stages the points of a run.
type cursor struct {
	data   edits
	points []point
	out    *staging
}

// stageBefore stages the points below key, and reports whether the next is for key itself.
func (c *cursor) stageBefore(key []byte) bool {
	for ; len(c.points) > 0; c.points = c.points[1:] {
		edit := c.data.edit(c.points[0].at)
		if order := bytes.Compare(edit.Key, key); order >= 0 {
			return order == 0
		}
		c.stage(edit)
	}
	return false
}

func (c *cursor) stage(edit drive.Edit) {
	if edit.Op == drive.Set {
		c.out.set(edit.Key, edit.Value)
	} else {
		c.out.delete(edit.Key)
	}
}
