package pebbledisk

import (
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/disktest"
)

// crashing loses power: any block or directory entry that was not synced may be gone.
type crashing struct {
	*rig
	fs     crashable
	random *rand.Rand
}

func (c *crashing) image() *vfs.MemFS {
	percent := []int{0, 50, 90, 100}[c.random.IntN(4)]
	return c.fs.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: percent, RNG: c.random})
}

func (c *crashing) Crash() {
	c.fs = crashableOf(c.image())
	for c.random.IntN(3) == 0 {
		c.crashWhileStarting()
	}
	c.config.fs = c.fs
	c.reopen()
}

func (c *crashing) crashWhileStarting() {
	var left atomic.Int64
	left.Store(1 + c.random.Int64N(80))
	images := make(chan *vfs.MemFS, 1)
	c.config.fs = errorfs.Wrap(c.fs, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() == errorfs.OpIsWrite && left.Add(-1) == 0 {
			images <- c.image()
		}
		return nil
	}))
	c.reopen()
	require.NoError(c.t, c.sync())
	c.disk.Close()
	if left.Load() <= 0 {
		c.fs = crashableOf(<-images)
	}
}

func TestContractThroughPowerCuts(t *testing.T) {
	disktest.Run(t, func(t *testing.T, seed uint64) disktest.Disk {
		fs := crashableOf(vfs.NewCrashableMem())
		segmentBytes := []int{20 << 10, 1, 3 << 10, maxSegment}[seed%4]
		config := Config{Path: "/some/data", fs: fs, segmentBytes: segmentBytes, MaxMemory: int64(seed % 3)}
		return &crashing{newRig(t, config), fs, rand.New(rand.NewPCG(seed, 1))}
	})
}

// killed is on real files, where only the process can be made to crash.
type killed struct{ *rig }

func (k killed) Crash() { k.reopen() }

func TestContractOnRealFiles(t *testing.T) {
	disktest.Run(t, func(t *testing.T, _ uint64) disktest.Disk {
		return killed{newRig(t, Config{Path: t.TempDir(), segmentBytes: 200 << 10})}
	})
}

func TestAPowerCutAtAnyStepOfTheFirstStart(t *testing.T) {
	fs, random := crashableOf(vfs.NewCrashableMem()), rand.New(rand.NewPCG(1, 2))
	images := make(chan *vfs.MemFS, 1000)
	recording := errorfs.Wrap(fs, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			images <- fs.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50, RNG: random})
		}
		return nil
	}))
	newRig(t, Config{Path: "/data", fs: recording}).disk.Close()
	close(images)
	require.NotEmpty(t, images)
	for image := range images {
		r := newRig(t, Config{Path: "/data", fs: image})
		r.store(bucketRows(0, 0, 1))
		r.disk.Close()
	}
}
