package pebbledisk

import (
	"errors"
	"io/fs"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/internal/dev/disktest"
)

// writeVersions overwrites a bucket until the disk fails, and returns the last version that was synced.
func (r *rig) writeVersions(versions, keys int) (synced int, err error) {
	for version := 1; version <= versions; version++ {
		if err := errors.Join(r.write(bucketRows(0, version, keys)), r.sync()); err != nil {
			return version - 1, err
		}
	}
	return versions, nil
}

func (r *rig) requireVersion(synced, keys int) {
	r.t.Helper()
	found := r.read(bucketKey(0), bucketKey(1))
	require.NoError(r.t, found.Err)
	kept := synced == 0 && len(found.Rows) == 0
	for _, version := range []int{synced, synced + 1} {
		kept = kept || string(found.Rows) == string(bucketRows(0, version, keys))
	}
	require.True(r.t, kept, "version %d was synced", synced)
}

func (r *rig) requireFailed(cause error) {
	r.t.Helper()
	for _, err := range []error{r.write(bucketRows(0, 0, 1)), r.sync(), r.read(nil, []byte("z")).Err} {
		require.ErrorIs(r.t, err, cause)
		require.NotErrorIs(r.t, err, drive.ErrDamaged)
		require.ErrorContains(r.t, err, r.config.Path)
	}
}

func TestAFailureAtAnyStepIsReportedAndLosesNothingSynced(t *testing.T) {
	const versions, keys = 12, 10
	for step, reached := int64(1), true; reached; step++ {
		memory := crashableOf(vfs.NewCrashableMem())
		var changes atomic.Int64
		// A disk that fills up goes on failing. One that has a bad moment must not be trusted either.
		failing := errorfs.Wrap(memory, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
				if n := changes.Add(1); n == step || n > step && step%2 == 0 {
					return &fs.PathError{Op: "write", Path: op.Path, Err: syscall.ENOSPC}
				}
			}
			return nil
		}))
		r := &rig{t: t, config: Config{Path: "/data", fs: failing, segmentBytes: 2000, MaxMemory: 1}}
		synced, err := 0, r.open()
		if err == nil {
			if synced, err = r.writeVersions(versions, keys); err != nil {
				r.requireFailed(syscall.ENOSPC)
			}
			r.disk.Close()
		}
		if err != nil {
			require.ErrorContains(t, err, syscall.ENOSPC.Error(), "step %d", step)
		}
		reached = changes.Load() >= step
		for _, image := range []*vfs.MemFS{memory.CrashClone(vfs.CrashCloneCfg{}), memory.MemFS} {
			again := newRig(t, Config{Path: "/data", fs: image})
			again.requireVersion(synced, keys)
			again.disk.Close()
		}
	}
}

func TestAReadErrorEndsTheDisk(t *testing.T) {
	var broken atomic.Bool
	failing := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		if broken.Load() && op.Kind == errorfs.OpFileReadAt {
			return syscall.EIO
		}
		return nil
	}))
	r := newRig(t, Config{Path: "/data", fs: failing})
	r.store(bucketRows(0, 0, 1000))
	r.disk.Tidy()
	broken.Store(true)
	require.ErrorIs(t, r.read(bucketKey(0), bucketKey(1)).Err, syscall.EIO)
	r.requireFailed(syscall.EIO)
}

func TestPebbleGivingUpEndsTheDiskAndNotTheProcess(t *testing.T) {
	r := newRig(t, Config{Path: t.TempDir()})
	go r.disk.options.Logger.Fatalf("giving up: %w", syscall.EROFS)
	<-r.disk.wedged
	r.requireFailed(syscall.EROFS)
	r.reopen()
}

func TestAFullFileSystem(t *testing.T) {
	const keys = 1000
	small := disktest.MountSmall(t, 2<<20)
	for _, segmentBytes := range []int{maxSegment, 1 << 20} {
		small.Resize(t, 2<<20)
		r := newRig(t, Config{Path: small.Path + "/data", segmentBytes: segmentBytes})
		synced, err := r.writeVersions(1000, keys)
		require.ErrorIs(t, err, syscall.ENOSPC)
		r.requireFailed(syscall.ENOSPC)
		r.disk.Close()

		small.Resize(t, 16<<20)
		r.reopen()
		r.requireVersion(synced, keys)
		r.disk.Close()
		require.NoError(t, vfs.Default.RemoveAll(r.config.Path))
	}
}

func TestSyncsAreSharedAndHoldNothingElseUp(t *testing.T) {
	var syncs atomic.Int64
	entered, release := make(chan struct{}), make(chan struct{})
	slow := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		if strings.HasSuffix(op.Path, ".journal") && (op.Kind == errorfs.OpFileSyncData || op.Kind == errorfs.OpFileSync) && syncs.Add(1) == 1 {
			close(entered)
			<-release
		}
		return nil
	}))
	r := newRig(t, Config{Path: "/data", fs: slow})
	require.NoError(t, r.write(bucketRows(0, 0, 1)))
	ids := []drive.DiskID{r.start(drive.DiskRequest{Op: drive.DiskSync})}
	select {
	case <-entered:
	case <-time.After(patience):
		require.Fail(t, "the journal was not synced")
	}
	for version := range 20 {
		ids = append(ids, r.start(drive.DiskRequest{Op: drive.DiskSync}))
		require.NoError(t, r.write(bucketRows(0, version, 1)))
		require.Equal(t, bucketRows(0, version, 1), r.read(bucketKey(0), bucketKey(1)).Rows)
	}
	close(release)
	for _, id := range ids {
		require.Equal(t, drive.DiskResult{ID: id}, r.Next())
	}
	assert.EqualValues(t, 2, syncs.Load())
}
