package pebbledisk

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"sync"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// Open locks a data directory and recovers it from any crash.
func Open(config Config) (*Disk, error) {
	d := newDisk(config)
	w, err := d.open(config)
	if err != nil {
		if err = d.describe(err); errors.Is(err, drive.ErrDamaged) {
			err = fmt.Errorf("%w; move the directory aside and start the node with --join, and it is filled from the other copies", err)
		}
		return nil, err
	}
	go d.serve(w, config.Done)
	return d, nil
}

func newDisk(config Config) *Disk {
	d := &Disk{
		name: config.Path, dir: directory{config.fs, config.Path}, warn: config.Warn,
		segmentBytes: maxSegment, failure: newFailure(), damage: damage{seen: map[string]bool{}},
		inbox: inbox{arrived: newSignal()}, syncs: syncQueue{wanted: newSignal(), done: newSignal()},
		reads: make(chan *read, queuedReads), results: make(chan drive.DiskResult, queuedResults),
		tidying: make(chan chan struct{}), work: newSignal(), folded: newSignal(),
		closing: make(chan struct{}), closed: make(chan struct{}), wedged: make(chan struct{}),
	}
	d.wedge = sync.OnceFunc(func() { close(d.wedged) })
	if config.fs == nil {
		d.dir = directory{vfs.Default, resolve(config.Path)}
	}
	if d.warn == nil {
		d.warn = func(string, ...any) {}
	}
	if config.MaxMemory > 0 {
		d.segmentBytes = int(min(max(config.MaxMemory/memoryShare, minSegment), maxSegment))
	}
	d.segmentBytes = cmp.Or(config.segmentBytes, d.segmentBytes)
	if d.options = d.pebbleOptions(config.MaxMemory); config.OpenTables > 0 {
		d.options.MaxOpenFiles = config.OpenTables
	}
	return d
}

// resolve gives a directory one name, by which nodes in one process tell that they share it.
func resolve(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolve(parent), filepath.Base(path))
	}
	return path
}

func (d *Disk) open(config Config) (w *writer, err error) {
	if d.lock, err = d.dir.claim(config.Format); err != nil {
		return nil, err
	}
	d.unlessWedged(func() { w = d.recover() })
	if w == nil {
		d.lock.Close()
		return nil, d.failure.err()
	}
	return w, nil
}

// recover opens Pebble and replays the journal. If that fails, it leaves nothing open.
func (d *Disk) recover() *writer {
	db, err := pebble.Open(d.dir.join(tablesDir), d.options)
	if d.failure.set(err); err != nil {
		return nil
	}
	d.db = db
	var w *writer
	if d.failure.attempt(func() (err error) {
		// Listing the tables finds one that is missing, which its owner may yet put back.
		if _, err = db.SSTables(); err == nil {
			w, err = d.replay()
		}
		return err
	}) == nil {
		return w
	}
	if w != nil && w.journal != nil {
		w.journal.close()
	}
	db.Close()
	return nil
}
