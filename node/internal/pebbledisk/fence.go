package pebbledisk

import (
	"bufio"
	"errors"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// fencedFS is the file system as Pebble gets it. After the first failure it changes
// nothing more, so the directory is as a crash at that moment would have left it.
//
// Pebble panics or exits when it cannot write its manifest or sync a directory, so
// it is told of a failure only when it writes a table. Whoever calls Pebble must
// therefore look at the failure before trusting a success.
type fencedFS struct {
	vfs.FS
	failure *failure
}

func isTable(name string) bool { return strings.HasSuffix(name, ".sst") }

func (fs fencedFS) Create(name string, category vfs.DiskWriteCategory) (file vfs.File, err error) {
	err = fs.failure.attempt(func() (err error) {
		// A marker names a new manifest, and Pebble syncs both entries at once: a power cut could keep the marker alone.
		if strings.HasPrefix(fs.PathBase(name), "marker.") {
			err = directory{fs: fs.FS}.sync(fs.PathDir(name))
		}
		if err == nil {
			file, err = fs.FS.Create(name, category)
		}
		return err
	})
	if file == nil && isTable(name) {
		return nil, err
	}
	if file == nil {
		file, err = vfs.NewMem().Create("discarded", category)
		if err != nil {
			return nil, err
		}
	}
	if isTable(name) {
		fenced := &fencedFile{File: file, failure: fs.failure, told: true}
		return &bufferedFile{File: fenced, buffer: bufio.NewWriterSize(fenced, tableBuffer)}, nil
	}
	return &fencedFile{File: file, failure: fs.failure}, nil
}

// Open shows two kinds of file as empty, so that damage to them does no harm: Pebble's
// log, which is turned off, and its note of the options, which are always ours.
func (fs fencedFS) Open(name string, options ...vfs.OpenOption) (vfs.File, error) {
	if base := fs.PathBase(name); strings.HasSuffix(base, ".log") || strings.HasPrefix(base, "OPTIONS-") {
		return vfs.NewMemFile(nil), nil
	}
	return fs.FS.Open(name, options...)
}

func (fs fencedFS) OpenDir(name string) (vfs.File, error) {
	dir, err := fs.FS.OpenDir(name)
	if err != nil {
		return nil, err
	}
	return &fencedFile{File: dir, failure: fs.failure}, nil
}

// Link may fail without harm: Pebble then copies the file.
func (fs fencedFS) Link(from, to string) error {
	if err := fs.failure.err(); err != nil {
		return err
	}
	return fs.FS.Link(from, to)
}

// Remove may fail without harm, too.
func (fs fencedFS) Remove(name string) error {
	if fs.failure.err() != nil {
		return nil
	}
	return fs.FS.Remove(name)
}

func (fs fencedFS) Rename(from, to string) error {
	_ = fs.failure.attempt(func() error { return fs.FS.Rename(from, to) })
	return nil
}

func (fs fencedFS) Unwrap() vfs.FS { return fs.FS }

type fencedFile struct {
	vfs.File
	failure *failure
	// told says that Pebble can cope with an error from this file.
	told bool
}

func (f *fencedFile) attempt(change func() error) error {
	if err := f.failure.attempt(change); f.told {
		return err
	}
	return nil
}

func (f *fencedFile) Write(p []byte) (int, error) {
	err := f.attempt(func() error {
		_, err := f.File.Write(p)
		return err
	})
	if err != nil {
		return 0, err
	}
	return len(p), nil
}

func (f *fencedFile) Sync() error     { return f.attempt(f.File.Sync) }
func (f *fencedFile) SyncData() error { return f.attempt(f.File.SyncData) }

func (f *fencedFile) SyncTo(length int64) (full bool, err error) {
	err = f.attempt(func() (err error) {
		full, err = f.File.SyncTo(length)
		return err
	})
	return full, err
}

func (f *fencedFile) Close() error {
	f.failure.set(f.File.Close())
	return f.attempt(func() error { return nil })
}

// bufferedFile spares system calls: Pebble writes a table a few kilobytes at a time.
type bufferedFile struct {
	vfs.File
	buffer *bufio.Writer
}

func (f *bufferedFile) Write(p []byte) (int, error) { return f.buffer.Write(p) }
func (f *bufferedFile) Sync() error                 { return errors.Join(f.buffer.Flush(), f.File.Sync()) }
func (f *bufferedFile) SyncData() error             { return errors.Join(f.buffer.Flush(), f.File.SyncData()) }
func (f *bufferedFile) Close() error                { return errors.Join(f.buffer.Flush(), f.File.Close()) }

func (f *bufferedFile) SyncTo(length int64) (full bool, err error) {
	if err := f.buffer.Flush(); err != nil {
		return false, err
	}
	return f.File.SyncTo(length)
}
