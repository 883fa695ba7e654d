package pebbledisk

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// Open locks a data directory and checks it, or sets up a new one. One that exists
// stays byte for byte as it is until the first write or sync.
func Open(config Config) (*Disk, error) {
	d := newDisk(config)
	start, err := d.open()
	if err == nil {
		go d.serve(start, config.Done)
		return d, nil
	}
	d.unlock()
	const refill = "move the directory aside and start the node with --join, and it is filled from the other copies"
	switch err = d.describe(err); {
	case errors.Is(err, errMissing):
		err = fmt.Errorf("%w; put it back, or %s", err, refill)
	case errors.Is(err, drive.ErrDamaged):
		err = fmt.Errorf("%w; %s", err, refill)
	}
	return nil, err
}

func newDisk(config Config) *Disk {
	d := &Disk{
		name: config.Path, dir: directory{config.fs, config.Path}, warn: config.Warn,
		segmentBytes: maxSegment, failure: newFailure(), damage: damage{seen: map[string]bool{}},
		inbox: inbox{arrived: newSignal()}, syncs: syncQueue{wanted: newSignal()},
		reads: make(chan *read, queuedReads), results: make(chan drive.DiskResult, queuedResults),
		tidying: make(chan chan struct{}), work: newSignal(), folded: newSignal(),
		closing: make(chan struct{}), closed: make(chan struct{}), wedged: make(chan struct{}),
	}
	d.volume.changed, d.foldWanted, d.compactions.work, d.tellSpace = newSignal(), newSignal(), d.work, config.Space
	d.wedge = sync.OnceFunc(func() { close(d.wedged) })
	if config.fs == nil {
		d.dir = directory{vfs.Default, resolve(config.Path)}
	}
	if d.warn == nil {
		d.warn = func(string, ...any) {}
	}
	d.ballast = &ballast{dir: d.dir, warn: d.warn}
	d.dir.fs = ballastFS{d.dir.fs, d.ballast}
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

// starter waits until a writer is needed, and returns it with its first requests.
type starter func() (*writer, []drive.DiskRequest)

func (d *Disk) open() (starter, error) {
	format, err := d.claim()
	if err != nil {
		return nil, err
	}
	d.measure()
	for level := range d.options.TargetFileSizes {
		d.options.TargetFileSizes[level] = int64(d.tableLimit()) << level
	}
	if format == noFormat {
		w := d.setUp()
		if w == nil {
			return nil, d.failure.err()
		}
		return func() (*writer, []drive.DiskRequest) { return w, nil }, nil
	}
	examined := make(chan *contents, 1)
	d.unlessWedged(func() {
		found, err := d.examine(format)
		if d.failure.set(err); err == nil {
			examined <- found
		}
	})
	select {
	case found := <-examined:
		return func() (*writer, []drive.DiskRequest) { return d.serveUntouched(found) }, nil
	default:
		return nil, d.failure.err()
	}
}

// claim locks the directory and returns its format. One that has lost its lock's
// file is locked at the first write, since making that file is a change.
func (d *Disk) claim() (format int, err error) {
	if format, err = d.dir.inspect(); err != nil || format != noFormat && !d.dir.has(lockFile) {
		return format, err
	}
	if err = d.dir.create(d.dir.path); err == nil {
		d.lock, err = d.dir.lock()
	}
	if err != nil {
		return 0, err
	}
	// Another node may have been here between the first look and the lock.
	return d.dir.inspect()
}

func (d *Disk) unlock() {
	d.tablesFS.release()
	if d.lock != nil {
		d.lock.Close()
	}
}
