package pebbledisk

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// read is a request with a view of the disk as it was at the request's turn.
type read struct {
	keys          span
	limit, prefix int
	result        drive.DiskResult

	// layers are the edits that may not be in the tables yet, oldest first.
	layers []run
	tables *pebble.Iterator
	lost   spans
}

func newRead(request *drive.DiskRequest) *read {
	keys := span{request.From, request.To}.clone()
	return &read{keys: keys, limit: request.Limit, prefix: request.Prefix, result: drive.DiskResult{ID: request.ID}}
}

// startRead runs on the writer, so no later write can be in the view.
func (d *Disk) startRead(request *drive.DiskRequest, open *segment) (*read, error) {
	if err := d.failure.err(); err != nil {
		return nil, err
	}
	r := newRead(request)
	// The tables may be a fold ahead of the other two. That only makes a layer repeat them.
	d.mu.Lock()
	sealed, lost := d.sealed, d.lost
	tables, err := d.db.NewIter(nil)
	d.mu.Unlock()
	if sealed != nil {
		r.layers = append(r.layers, sealed.run())
	}
	r.layers, r.tables, r.lost = append(r.layers, open.index()...), tables, lost
	return r, err
}

func (d *Disk) serveReads() {
	for r := range d.reads {
		d.results <- d.finishRead(r)
	}
}

func (d *Disk) finishRead(r *read) drive.DiskResult {
	err := d.failure.err()
	if err == nil {
		// After a failure, Pebble may believe in changes that were never made.
		err = cmp.Or(r.run(), d.failure.err())
	}
	_ = r.tables.Close() // It repeats the error of the last move.
	if err != nil {
		return drive.DiskResult{ID: r.result.ID, Err: d.explain(err)}
	}
	return r.result
}

func (r *read) run() error {
	if r.keys.empty() {
		return nil
	}
	var deleted []span
	for i := range r.layers {
		r.layers[i] = r.layers[i].within(r.keys)
		deleted = append(deleted, r.layers[i].deleted...)
	}
	r.layers = slices.DeleteFunc(r.layers, func(layer run) bool { return layer.size() == 0 })
	// Deleted ranges are not even looked up, so damage in them goes unseen.
	for _, stored := range (spans{r.keys}).without(union(deleted)) {
		lost := r.lost.meeting(stored)
		if len(lost) > 0 {
			stored.to = lost[0].within(stored).from
		}
		if err := r.merge(stored); err != nil || r.result.More {
			return err
		}
		if len(lost) > 0 {
			return fmt.Errorf("%w: a table failed its checksum", drive.ErrDamaged)
		}
	}
	r.addEditsBefore(r.keys.to)
	return nil
}

// merge adds the rows up to the end of a span in which the tables count.
func (r *read) merge(stored span) error {
	if r.addEditsBefore(stored.from); r.result.More {
		return nil
	}
	if !stored.empty() {
		r.tables.SetBounds(tableKey(stored.from), tableKey(stored.to))
		for valid := r.tables.First(); valid; valid = r.tables.Next() {
			key := r.tables.Key()[1:]
			if r.addEditsBefore(key); r.result.More {
				return nil
			}
			if _, edited := r.nextEdit(); bytes.Equal(edited, key) && edited != nil {
				continue
			}
			value, err := r.tables.ValueAndErr()
			if err != nil {
				return err
			}
			if r.add(key, value); r.result.More {
				return nil
			}
		}
		if err := r.tables.Error(); err != nil {
			return err
		}
	}
	r.addEditsBefore(stored.to)
	return nil
}

// nextEdit returns the least key that a layer has left, and the newest layer with it, or nil.
func (r *read) nextEdit() (newest int, key []byte) {
	for i := range r.layers {
		if layer := &r.layers[i]; len(layer.points) > 0 {
			if first := layer.data.key(layer.points[0].at); key == nil || !less(key, first) {
				newest, key = i, first
			}
		}
	}
	return newest, key
}

func (r *read) addEditsBefore(end []byte) {
	for !r.result.More {
		newest, key := r.nextEdit()
		if key == nil || !less(key, end) {
			return
		}
		edit := r.layers[newest].data.edit(r.layers[newest].points[0].at)
		live := edit.Op == drive.Set
		for i := range r.layers {
			layer := &r.layers[i]
			if len(layer.points) > 0 && bytes.Equal(layer.data.key(layer.points[0].at), key) {
				layer.points = layer.points[1:]
			}
			live = live && (i <= newest || !layer.deleted.contains(key))
		}
		if live {
			r.add(key, edit.Value)
		}
	}
}

func (r *read) add(key, value []byte) {
	if r.prefix > 0 {
		value = value[:min(len(value), r.prefix)]
	}
	r.result.Rows = grow(r.result.Rows, len(key)+len(value)).Add(drive.Set, key, value)
	r.result.More = len(r.result.Rows) >= r.limit
}
