package pebbledisk

import (
	"bytes"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

func TestAMigrationCanBeInterruptedAtAnyStep(t *testing.T) {
	s := specimens(t)["killed during a fold"]
	memory, random := crashableOf(s.unmarked().mount(t)), rand.New(rand.NewPCG(1, 2))
	var mu sync.Mutex
	var crashes []*vfs.MemFS
	crash := func() {
		mu.Lock()
		defer mu.Unlock()
		for _, percent := range []int{0, 50, 100} {
			crashes = append(crashes, memory.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: percent, RNG: random}))
		}
	}
	r := rigOn(t, errorfs.Wrap(memory, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
			crash()
		}
		return nil
	})))
	require.NoError(t, r.open())
	require.NoError(t, r.sync())
	r.disk.Close()
	crash()

	formats := map[int]bool{}
	for _, files := range crashes {
		dir := directory{files, imagePath}
		format, err := dir.readFormat()
		require.NoError(t, err)
		formats[format] = true
		again := rigOn(t, files)
		require.NoError(t, again.open())
		require.NoError(t, again.sync())
		require.Empty(t, again.damagedAmong(s.versions, imageKeys))
		again.disk.Close()
		require.Equal(t, s.image[formatFile], takeImage(t, files, imagePath)[formatFile])
		require.False(t, dir.has(migrationDraft))
	}
	assert.Len(t, formats, 2)
}

func TestReadsLeaveADirectoryAsItWas(t *testing.T) {
	s := specimens(t)["killed during a fold"]
	found := s.unmarked().without(lockFile, "tables/LOCK").with("staging/1.sst", []byte("left over"))
	files := found.mount(t)
	r := rigOn(t, files)
	require.NoError(t, r.open())
	assert.Empty(t, r.damagedAmong(s.versions, imageKeys))
	r.disk.Tidy()
	r.disk.Close()
	found.requireIn(t, files)
}

func TestOfTwoNodesThatFindNoLockOnlyOneWrites(t *testing.T) {
	files := specimens(t)["stopped"].without(lockFile, "tables/LOCK").mount(t)
	first, second := rigOn(t, files), rigOn(t, files)
	require.NoError(t, first.open())
	require.NoError(t, second.open())
	first.store(ownState)
	assert.ErrorContains(t, rigOn(t, files).open(), "another node is using it")
	first.disk.Close()
	assert.ErrorContains(t, second.write(ownState), "another node is using it")
}

func TestTheMarkSoonSurvivesAPowerCut(t *testing.T) {
	memory := crashableOf(vfs.NewCrashableMem())
	r := newRig(t, Config{Path: imagePath, fs: memory})
	r.store(ownState)
	require.Eventually(t, func() bool {
		m, err := directory{memory.CrashClone(vfs.CrashCloneCfg{}), imagePath}.readMark(r.disk.next.salt)
		return err == nil && m.length == headerBytes+len(ownState)
	}, patience, markDelay/10)
}

func TestOneCopyOfTheMarkIsEnoughToMissTheJournalsEnd(t *testing.T) {
	const name = "journal/0000000001.journal"
	s := specimens(t)["killed before its first fold"]
	// A cut between two records leaves no trace in the file.
	cut := s.with(name, s.image[name][:headerBytes+len(ownState)])
	for _, at := range []int{0, markGap} {
		flipped := bytes.Clone(s.image[markFile])
		flipped[at] ^= 1
		err := rigOn(t, cut.with(markFile, flipped).mount(t)).open()
		assert.ErrorIs(t, err, drive.ErrDamaged)
		assert.ErrorContains(t, err, name+" breaks off")
	}
}

func TestAMarkFromAnotherDirectoryIsRefused(t *testing.T) {
	other := vfs.NewMem()
	newRig(t, Config{Path: imagePath, fs: other}).disk.Close()
	mixed := specimens(t)["stopped"].with(markFile, takeImage(t, other, imagePath)[markFile])
	assert.ErrorContains(t, rigOn(t, mixed.mount(t)).open(), "from different directories")
}

func TestAManifestWithOnlyItsSnapshotIsRefused(t *testing.T) {
	s := specimens(t)["killed after a restart"]
	m, err := directory{s.mount(t), imagePath}.readManifest()
	require.NoError(t, err)
	data := s.image[m.String()]
	for m.edits > 1 || m.broken {
		data, m.edits = data[:len(data)-1], 0
		m.countEdits(data)
	}
	assert.ErrorContains(t, rigOn(t, s.with(m.String(), data).mount(t)).open(), m.String()+" breaks off in edit 2;")
}
