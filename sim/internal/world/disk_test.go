package world_test

import (
	"maps"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/internal/dev/disktest"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

type testDisk struct {
	*world.Disk
	world   *world.World
	results []drive.DiskResult
}

func newTestDisk(seed uint64) *testDisk {
	d := &testDisk{world: world.New(seed, world.Network{})}
	d.Disk = d.world.NewDisk("test", time.Millisecond)
	d.Open(func(result drive.DiskResult) { d.results = append(d.results, result) })
	return d
}

func (d *testDisk) Next() drive.DiskResult {
	d.world.Step(d.world.Now() + time.Hour)
	result := d.results[0]
	d.results = d.results[1:]
	return result
}

func (d *testDisk) do(r drive.DiskRequest) error {
	d.Submit(r)
	return d.Next().Err
}

func edit(op drive.EditOp, key, value string) drive.DiskRequest {
	return drive.DiskRequest{Op: drive.DiskWrite, Batch: drive.Batch{}.Add(op, []byte(key), []byte(value))}
}

func readOf(from, to string) drive.DiskRequest {
	return drive.DiskRequest{Op: drive.DiskRead, From: []byte(from), To: []byte(to), Limit: 1 << 20}
}

var syncAll = drive.DiskRequest{Op: drive.DiskSync}

func TestTheDiskKeepsTheContract(t *testing.T) {
	disktest.Run(t, func(_ *testing.T, seed uint64) disktest.Disk { return newTestDisk(seed) })
}

func TestACrashKeepsAnyPrefixOfWhatIsNotSynced(t *testing.T) {
	kept := map[string]bool{}
	for seed := range uint64(50) {
		d := newTestDisk(seed)
		for _, r := range []drive.DiskRequest{edit(drive.Set, "k", "0"), syncAll, edit(drive.Set, "k", "1"), edit(drive.Set, "k", "2")} {
			require.NoError(t, d.do(r))
		}
		d.Crash()
		for _, value := range d.Rows([]byte("k"), []byte("l")) {
			kept[string(value)] = true
		}
	}
	assert.True(t, maps.Equal(kept, map[string]bool{"0": true, "1": true, "2": true}), kept)
}

func TestDamageLastsUntilItsRangeIsDeleted(t *testing.T) {
	d := newTestDisk(1)
	d.Damage([]byte("c"))
	require.NoError(t, d.do(edit(drive.Set, "c", "new")))
	require.ErrorIs(t, d.do(readOf("a", "z")), drive.ErrDamaged)
	require.NoError(t, d.do(readOf("a", "c")))
	require.NoError(t, d.do(edit(drive.DeleteRange, "b", "d")))
	require.NoError(t, d.do(readOf("a", "z")))
}

func TestNothingIsSyncedAfterAFailedWrite(t *testing.T) {
	d := newTestDisk(1)
	d.Change(func(f *world.DiskFaults) { f.Full = true })
	require.ErrorIs(t, d.do(edit(drive.Set, "k", "v")), world.ErrDiskFull)
	d.Change(func(f *world.DiskFaults) { f.Full = false })
	require.ErrorIs(t, d.do(syncAll), world.ErrDiskFull)
	d.Crash()
	require.NoError(t, d.do(syncAll))
}

func TestAStuckDiskAnswersOnceItIsFreed(t *testing.T) {
	d := newTestDisk(1)
	d.Change(func(f *world.DiskFaults) { f.Stuck = true })
	d.Submit(syncAll)
	require.False(t, d.world.Step(time.Minute))
	d.Change(func(f *world.DiskFaults) { f.Stuck = false })
	require.NoError(t, d.Next().Err)
}
