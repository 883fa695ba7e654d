package pebbledisk

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

const (
	buckets    = 8
	bucketKeys = 500
)

var ownState = drive.Batch(nil).Add(drive.Set, []byte("n"), []byte("identity"))

// filled returns a closed disk whose buckets are all in one table.
func filled(t *testing.T) *rig {
	r := newRig(t, Config{Path: t.TempDir(), MaxMemory: 1 << 30})
	r.store(ownState)
	for bucket := range buckets {
		r.store(bucketRows(bucket, 0, bucketKeys))
	}
	r.disk.Tidy()
	r.disk.Close()
	return r
}

// largest returns the files that match, largest first.
func (r *rig) largest(pattern string) []string {
	paths, err := filepath.Glob(filepath.Join(r.config.Path, pattern))
	require.NoError(r.t, err)
	require.NotEmpty(r.t, paths)
	size := func(path string) int {
		info, err := os.Stat(path)
		require.NoError(r.t, err)
		return int(info.Size())
	}
	slices.SortFunc(paths, func(a, b string) int { return size(b) - size(a) })
	return paths
}

func edit(t *testing.T, path string, change func([]byte) []byte) {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, change(data), 0o600))
}

// flip damages the bytes at some thousandths of a file.
func flip(thousandths ...int) func([]byte) []byte {
	return func(data []byte) []byte {
		for _, at := range thousandths {
			data[(len(data)-1)*at/1000] ^= 0x5A
		}
		return data
	}
}

func (r *rig) damagedBuckets(versions [buckets]int) []int {
	r.t.Helper()
	return r.damagedAmong(versions, bucketKeys)
}

// damagedAmong requires every other bucket to be whole, at its version.
func (r *rig) damagedAmong(versions [buckets]int, keys int) (damaged []int) {
	r.t.Helper()
	require.Equal(r.t, ownState, r.read([]byte("n"), []byte("o")).Rows)
	for bucket, version := range versions {
		found := r.read(bucketKey(bucket), bucketKey(bucket+1))
		if found.Err != nil {
			require.ErrorIs(r.t, found.Err, drive.ErrDamaged)
			damaged = append(damaged, bucket)
		} else {
			require.True(r.t, bytes.Equal(bucketRows(bucket, version, keys), found.Rows), "bucket %d is wrong", bucket)
		}
	}
	return damaged
}

func (r *rig) copyAgain(bucket, version int) {
	r.store(drive.Batch(nil).Add(drive.DeleteRange, bucketKey(bucket), bucketKey(bucket+1)))
	require.Equal(r.t, drive.DiskResult{ID: r.last + 1}, r.read(bucketKey(bucket), bucketKey(bucket+1)))
	r.store(bucketRows(bucket, version, bucketKeys))
}

func (r *rig) requireCompactable() {
	require.NoError(r.t, r.sync())
	r.disk.Tidy()
	require.NoError(r.t, r.disk.db.Compact(r.t.Context(), []byte{0}, []byte{0xFF}, false))
}

func TestDamageToATableLastsUntilItsBucketsAreDeleted(t *testing.T) {
	all := []int{0, 1, 2, 3, 4, 5, 6, 7}
	for name, c := range map[string]struct {
		change func([]byte) []byte
		want   []int
	}{
		"first block":     {flip(0), []int{0}},
		"inside a bucket": {flip(310), []int{2}},
		"two buckets":     {flip(310, 440), []int{2, 3}},
		"footer":          {flip(1000), all},
		"cut short":       {func(data []byte) []byte { return data[:len(data)/2] }, all},
	} {
		t.Run(name, func(t *testing.T) {
			r := filled(t)
			edit(t, r.largest("tables/*.sst")[0], c.change)
			var versions [buckets]int
			for range 2 {
				r.reopen()
				require.Equal(t, c.want, r.damagedBuckets(versions))
				r.store(ownState)
				r.requireCompactable()
				require.Equal(t, c.want, r.damagedBuckets(versions), "after the repair")
			}
			for i, bucket := range c.want {
				versions[bucket] = 1
				r.copyAgain(bucket, 1)
				require.ElementsMatch(t, c.want[i+1:], r.damagedBuckets(versions))
			}
			r.reopen()
			r.requireCompactable()
			require.Empty(t, r.damagedBuckets(versions))
		})
	}
}

// withTwoDamagedTables has all buckets in one table, and buckets 2 to 4 in a newer one.
func withTwoDamagedTables(t *testing.T, older, newer int) (*rig, [buckets]int) {
	r := filled(t)
	r.reopen()
	r.store(slices.Concat(bucketRows(2, 1, bucketKeys), bucketRows(3, 1, bucketKeys), bucketRows(4, 1, bucketKeys)))
	r.disk.Tidy()
	r.disk.Close()
	tables := r.largest("tables/*.sst")
	edit(t, tables[0], flip(older))
	edit(t, tables[1], flip(newer))
	r.reopen()
	return r, [buckets]int{2: 1, 3: 1, 4: 1}
}

func TestARepairLosesNothingUnnoticedWhereItCutsADamagedTable(t *testing.T) {
	for _, at := range []int{240, 245, 250, 620, 625, 630} {
		r, versions := withTwoDamagedTables(t, at, 500)
		require.ErrorIs(t, r.read(bucketKey(3), bucketKey(4)).Err, drive.ErrDamaged)
		r.store(ownState)
		r.disk.Tidy()
		damaged := r.damagedBuckets(versions)
		assert.NotContains(t, damaged, 0)
		assert.NotContains(t, damaged, 7)
	}
}

func TestDamageAnywhereNeverGivesWrongRows(t *testing.T) {
	for at := 0; at <= 1000; at += 41 {
		r, versions := withTwoDamagedTables(t, at, at*7%1000)
		for round := 0; ; round++ {
			damaged := r.damagedBuckets(versions)
			if len(damaged) == 0 {
				require.Positive(t, round)
				break
			}
			require.Less(t, round, 3)
			for _, bucket := range damaged {
				versions[bucket] = 2
				r.copyAgain(bucket, 2)
			}
			r.disk.Tidy()
		}
	}
}

func TestReadsDuringRepairsSeeNoHole(t *testing.T) {
	r := newRig(t, Config{Path: "/data", fs: vfs.NewMem()})
	rows := bucketRows(0, 0, 3)
	r.store(rows)
	r.disk.Tidy()
	var repairing atomic.Bool
	repairing.Store(true)
	go func() {
		defer repairing.Store(false)
		// The folder is idle, so this may take its place.
		for range 120 {
			assert.NoError(t, r.disk.rewrite(span{tableKey(bucketKey(0)), tableKey(bucketKey(1))}))
		}
	}()
	for repairing.Load() {
		assert.Equal(t, rows, r.read(bucketKey(0), bucketKey(1)).Rows)
	}
}

func TestDamageThatOnlyACompactionMeetsIsRepairedAndReported(t *testing.T) {
	r := filled(t)
	table := r.largest("tables/*.sst")[0]
	edit(t, table, flip(310))
	warnings := make(chan string, 10)
	r.config.Warn = func(_ string, attrs ...any) { warnings <- fmt.Sprint(attrs...) }
	r.reopen()
	require.Eventually(t, func() bool {
		r.store(slices.Concat(bucketRows(0, 0, bucketKeys), bucketRows(7, 0, bucketKeys)))
		r.disk.Tidy()
		_, err := os.Stat(table)
		return os.IsNotExist(err)
	}, patience, 1)
	assert.Contains(t, <-warnings, filepath.Base(table))
	assert.Equal(t, []int{2}, r.damagedBuckets([buckets]int{}))
}

func TestDamageToSyncedRecordsIsNotTakenForATornEnd(t *testing.T) {
	for _, at := range []int{0, 500, 990} {
		r := newRig(t, Config{Path: t.TempDir()})
		r.store(bucketRows(0, 0, 100))
		r.store(bucketRows(1, 0, 100))
		r.disk.Close()
		edit(t, r.largest("journal/*")[0], flip(at))
		err := r.open()
		require.ErrorIs(t, err, drive.ErrDamaged)
		assert.ErrorContains(t, err, "journal/0000000001.journal")
		assert.ErrorContains(t, err, "--join")
	}
}

func TestATornEndIsDroppedAndLoggedWithItsSize(t *testing.T) {
	r := newRig(t, Config{Path: t.TempDir()})
	r.store(bucketRows(0, 0, 100))
	require.NoError(t, r.write(bucketRows(0, 1, 100)))
	require.NoError(t, r.write(bucketRows(0, 2, 100)))
	r.disk.Close()
	file := r.largest("journal/*")[0]
	edit(t, file, flip(500))
	var warnings [][]any
	r.config.Warn = func(_ string, attrs ...any) { warnings = append(warnings, attrs) }
	for range 2 {
		r.reopen()
		assert.Equal(t, bucketRows(0, 0, 100), r.read(bucketKey(0), bucketKey(1)).Rows)
		r.store(ownState)
	}
	assert.Equal(t, [][]any{{"file", resolve(file), "bytes", 2 * (headerBytes + len(bucketRows(0, 1, 100)))}}, warnings)
}

func TestARepairKeepsTheDamagedTable(t *testing.T) {
	r := filled(t)
	table := r.largest("tables/*.sst")[0]
	edit(t, table, flip(1000))
	want, err := os.ReadFile(table)
	require.NoError(t, err)
	r.reopen()
	require.Len(t, r.damagedBuckets([buckets]int{}), buckets)
	r.store(ownState)
	r.requireCompactable()
	kept, err := os.ReadFile(filepath.Join(r.config.Path, damagedDir, filepath.Base(table)))
	require.NoError(t, err)
	assert.True(t, bytes.Equal(want, kept))
}

func TestAMissingTableIsRefusedUntilItIsBack(t *testing.T) {
	r := filled(t)
	table, aside := r.largest("tables/*.sst")[0], filepath.Join(t.TempDir(), "table")
	require.NoError(t, os.Rename(table, aside))
	assert.ErrorContains(t, r.open(), filepath.Base(table)+" is missing")
	require.NoError(t, os.Rename(aside, table))
	require.NoError(t, r.open())
	assert.Empty(t, r.damagedBuckets([buckets]int{}))
}
