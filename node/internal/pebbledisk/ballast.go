package pebbledisk

import (
	"errors"
	"math/rand/v2"
	"os"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// ballast is a file that only takes room. The reserve is no help when another program
// fills the volume, so the first change that finds no space deletes this and is tried
// again. Any earlier, and that program might take the room as well.
type ballast struct {
	// dir is on the file system itself.
	dir  directory
	warn func(string, ...any)

	// dropped says that it has been deleted in this run.
	dropped atomic.Bool
	mu      sync.Mutex
	// notBefore is the folder's, and follows an attempt that failed.
	notBefore time.Time
}

// layBallast writes the file if the volume is one that could soon be full, and has the room to spare.
func (d *Disk) layBallast() {
	space, _ := d.volume.get()
	b, size := d.ballast, min(space.Reserve()/2, mostBallast)
	if size == 0 || space.Free >= ballastBelow || space.Free-size < 2*space.Reserve() || time.Now().Before(b.notBefore) {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	path := b.dir.join(ballastFile)
	if info, err := b.dir.fs.Stat(path); err == nil && info.Size() >= size*3/4 || d.failure.err() != nil {
		return
	}
	if b.write(path, size) != nil {
		// A quota does not show in the free space, so this may have taken the room that another change lacked.
		b.remove()
		b.notBefore = time.Now().Add(ballastPause)
	}
}

func (b *ballast) write(path string, size int64) error {
	file, err := b.dir.fs.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	// Zeros take no room on a file system that compresses.
	noise, piece := rand.NewChaCha8([32]byte{}), make([]byte, tableBuffer)
	for ; size > 0 && err == nil; size -= tableBuffer {
		_, _ = noise.Read(piece)
		_, err = file.Write(piece[:min(size, tableBuffer)])
	}
	return errors.Join(err, file.Sync(), file.Close())
}

// drop deletes the file, and reports whether there was one.
func (b *ballast) drop() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.remove() {
		return false
	}
	b.warn("the volume is full: the ballast is given up", "file", b.dir.join(ballastFile))
	return true
}

// remove needs the lock.
func (b *ballast) remove() bool {
	if !b.dir.has(ballastFile) || b.dir.fs.Remove(b.dir.join(ballastFile)) != nil {
		return false
	}
	// Some file systems give the blocks out again only after this.
	_ = b.dir.sync(b.dir.path)
	b.dropped.Store(true)
	return true
}

// spare makes a change, and once more if it found no space and there was ballast.
func (b *ballast) spare(change func() error) error {
	err := change()
	if !errors.Is(err, syscall.ENOSPC) && !errors.Is(err, syscall.EDQUOT) {
		return err
	}
	// Another goroutine may have dropped it in the meantime.
	if b.drop(); !b.dropped.Load() {
		return err
	}
	return change()
}

// ballastFS spares the changes that can be repeated. A sync cannot: one that has failed may have lost writes.
type ballastFS struct {
	vfs.FS
	ballast *ballast
}

func (fs ballastFS) Create(name string, category vfs.DiskWriteCategory) (file vfs.File, err error) {
	err = fs.ballast.spare(func() (err error) {
		file, err = fs.FS.Create(name, category)
		return err
	})
	if err != nil {
		return nil, err
	}
	return ballastedFile{file, fs.ballast}, nil
}

func (fs ballastFS) MkdirAll(dir string, mode os.FileMode) error {
	return fs.ballast.spare(func() error { return fs.FS.MkdirAll(dir, mode) })
}

func (fs ballastFS) Link(from, to string) error {
	return fs.ballast.spare(func() error { return fs.FS.Link(from, to) })
}

func (fs ballastFS) Rename(from, to string) error {
	return fs.ballast.spare(func() error { return fs.FS.Rename(from, to) })
}

func (fs ballastFS) Unwrap() vfs.FS { return fs.FS }

type ballastedFile struct {
	vfs.File
	ballast *ballast
}

func (f ballastedFile) Write(p []byte) (written int, err error) {
	err = f.ballast.spare(func() error {
		n, err := f.File.Write(p[written:])
		written += n
		return err
	})
	return written, err
}

func (f ballastedFile) WriteAt(p []byte, offset int64) (written int, err error) {
	err = f.ballast.spare(func() (err error) {
		written, err = f.File.WriteAt(p, offset)
		return err
	})
	return written, err
}
