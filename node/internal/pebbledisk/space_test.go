package pebbledisk

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// quotaFS is a volume in memory that holds only so much, of which another program has taken some.
type quotaFS struct {
	*vfs.MemFS
	total int64
	taken atomic.Int64
	mu    sync.Mutex
	// unseen is reported as free and cannot be had, as under a user's quota.
	unseen int64
	// refused, if it is set, runs before a write fails.
	refused func(name string)
}

func (q *quotaFS) used(path string) (bytes int64) {
	info, err := q.Stat(path)
	if err != nil {
		return 0
	}
	if !info.IsDir() {
		return info.Size()
	}
	names, _ := q.List(path)
	for _, name := range names {
		// Pebble has a second link to these.
		if name != stagingDir {
			bytes += q.used(q.PathJoin(path, name))
		}
	}
	return bytes
}

func (q *quotaFS) free() int64 {
	return max(0, q.total-q.taken.Load()-q.used("/")-q.used("/data/"+stagingDir))
}

func (q *quotaFS) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{AvailBytes: uint64(q.free() + q.unseen), TotalBytes: uint64(q.total + q.unseen)}, nil
}

func (q *quotaFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := q.MemFS.Create(name, category)
	return quotaFile{file, q, q.PathBase(name)}, err
}

type quotaFile struct {
	vfs.File
	volume *quotaFS
	name   string
}

func (f quotaFile) within(p []byte, write func() (int, error)) (int, error) {
	f.volume.mu.Lock()
	if int64(len(p)) <= f.volume.free() {
		defer f.volume.mu.Unlock()
		return write()
	}
	if f.volume.mu.Unlock(); f.volume.refused != nil {
		f.volume.refused(f.name)
	}
	return 0, &fs.PathError{Op: "write", Err: syscall.ENOSPC}
}

func (f quotaFile) Write(p []byte) (int, error) {
	return f.within(p, func() (int, error) { return f.File.Write(p) })
}

func (f quotaFile) WriteAt(p []byte, offset int64) (int, error) {
	return f.within(p, func() (int, error) { return f.File.WriteAt(p, offset) })
}

// spaceRig is a disk on a small volume, with keys that arrive in no order.
type spaceRig struct {
	*rig
	volume *quotaFS
	told   atomic.Pointer[drive.Space]
	keys   int
}

const (
	spaceValue = 2000
	spaceBatch = 50
)

func newSpaceRig(t *testing.T, total int64) *spaceRig {
	if testing.Short() {
		t.Skip("filling a volume takes minutes under the race detector")
	}
	t.Parallel()
	r := &spaceRig{volume: &quotaFS{MemFS: vfs.NewMem(), total: total}}
	r.rig = newRig(t, Config{Path: "/data", fs: r.volume, Space: func(space drive.Space) { r.told.Store(&space) }})
	require.NoError(t, r.sync())
	return r
}

func spaceKey(i int) []byte { return fmt.Appendf(bucketKey(i%16), "%08x", uint32(i)*0x9e3779b1) }

func spaceRow(i int) drive.Batch {
	value := make([]byte, spaceValue)
	_, _ = rand.NewChaCha8([32]byte{byte(i), byte(i >> 8), byte(i >> 16)}).Read(value)
	return drive.Batch{}.Add(drive.Set, spaceKey(i), value)
}

func (r *spaceRig) grow() {
	var batch drive.Batch
	for range spaceBatch {
		batch, r.keys = append(batch, spaceRow(r.keys)...), r.keys+1
	}
	require.NoError(r.t, r.write(batch))
}

func (r *spaceRig) hasRoom() bool { return r.told.Load().Free >= r.told.Load().Reserve() }

func (r *spaceRig) deleteWhere(doomed func(int) bool) {
	var batch drive.Batch
	for i := range r.keys {
		if doomed(i) {
			batch = batch.Add(drive.Delete, spaceKey(i))
		}
	}
	r.store(batch)
}

func (r *spaceRig) requireOnly(kept func(int) bool) {
	want := map[string]bool{}
	for i := range r.keys {
		if kept(i) {
			want[string(spaceRow(i))] = true
		}
	}
	found := r.read(nil, []byte("z"))
	require.NoError(r.t, found.Err)
	for row := range found.Rows.Edits() {
		stored := string(drive.Batch{}.Add(drive.Set, row.Key, row.Value))
		require.True(r.t, want[stored], "%q is there, or has another value", row.Key)
		delete(want, stored)
	}
	require.Zero(r.t, len(want), "keys are missing")
}

func (r *spaceRig) await(what string, reached func() bool) {
	require.Eventually(r.t, func() bool { return r.disk.failure.err() != nil || reached() }, patience, 10*time.Millisecond, what)
	require.NoError(r.t, r.disk.failure.err())
}

func TestSpaceComesBack(t *testing.T) {
	const stored = 12 << 20
	kept := func(i int) bool { return i%16 >= 14 }
	byKey := func(r *spaceRig) { r.deleteWhere(func(i int) bool { return !kept(i) }) }
	byRange := func(r *spaceRig) { r.store(drive.Batch{}.Add(drive.DeleteRange, bucketKey(0), bucketKey(14))) }
	for name, empty := range map[string]func(*spaceRig){
		"keys":                byKey,
		"a range":             byRange,
		"keys, and a crash":   func(r *spaceRig) { byKey(r); r.reopen() },
		"a range, and a stop": func(r *spaceRig) { byRange(r); r.disk.Tidy(); r.reopen() },
	} {
		t.Run(name, func(t *testing.T) {
			r := newSpaceRig(t, 1<<40)
			for r.keys < stored/spaceValue {
				if r.grow(); r.keys%2000 == 0 {
					r.disk.Tidy()
				}
			}
			r.disk.Tidy()
			empty(r)
			require.NoError(t, r.sync())
			r.await("the directory shrinks", func() bool { return r.volume.used("/") < stored/4 })
			r.requireOnly(kept)
			r.reopen()
			r.requireOnly(kept)
		})
	}
}

func TestTheReserveIsEnoughToRestartDeleteAndSweep(t *testing.T) {
	r := newSpaceRig(t, 40<<20)
	for r.hasRoom() {
		r.grow()
	}
	require.Greater(t, r.keys*spaceValue, 20<<20)
	require.NoError(t, r.sync())
	r.reopen()
	r.deleteWhere(func(i int) bool { return i%3 == 0 })
	r.await("there is room again", func() bool { return r.told.Load().Free > r.told.Load().Reserve()*3/2 })
	r.requireOnly(func(i int) bool { return i%3 != 0 })
}

func TestOverwritingDoesNotFillASmallVolume(t *testing.T) {
	const keys = 7000
	r := newSpaceRig(t, 40<<20)
	for range 5 {
		for r.keys = 0; r.keys < keys; r.grow() {
			if !r.hasRoom() {
				r.await("there is room again", r.hasRoom)
			}
		}
	}
	r.requireOnly(func(int) bool { return true })
}

func TestTheBallastMakesRoomOnAVolumeThatOthersFill(t *testing.T) {
	for _, stopped := range []bool{false, true} {
		t.Run(fmt.Sprint("stopped=", stopped), func(t *testing.T) {
			r := newSpaceRig(t, 64<<20)
			hasBallast := func() bool { return r.volume.used("/data/"+ballastFile) == 8<<20 }
			r.await("the ballast is laid", hasBallast)
			for r.keys < 6000 {
				r.grow()
			}
			r.disk.Tidy()
			if r.grow(); stopped {
				require.NoError(t, r.sync())
				r.disk.Close()
			}
			if r.volume.taken.Store(r.volume.free()); stopped {
				r.reopen()
			}
			r.deleteWhere(func(i int) bool { return i%4 != 0 })
			require.False(t, hasBallast())
			r.await("the deletes make room", func() bool { return r.volume.free() > 14<<20 })
			r.requireOnly(func(i int) bool { return i%4 == 0 })
			r.volume.taken.Store(0)
			r.await("the ballast is laid again", hasBallast)
		})
	}
}

func TestABallastThatDoesNotFitFailsNoWrite(t *testing.T) {
	var attempts atomic.Int64
	filled, met := make(chan struct{}), make(chan struct{})
	meet := sync.OnceFunc(func() { close(met) })
	defer meet()
	r := newRig(t, Config{Path: "/data", fs: &quotaFS{MemFS: vfs.NewMem(), total: 4 << 20, unseen: 1 << 30, refused: func(name string) {
		if name != ballastFile {
			meet()
		} else if attempts.Add(1) == 1 {
			close(filled)
			<-met
		}
	}}})
	<-filled
	rows := bucketRows(0, 0, 2*tableBuffer/100)
	r.store(rows)
	for range 3 {
		r.disk.Tidy()
		r.store(bucketRows(1, 0, 1))
	}
	require.Equal(t, rows, r.read(bucketKey(0), bucketKey(1)).Rows)
	require.EqualValues(t, 1, attempts.Load(), "times that the ballast filled the volume")
}
