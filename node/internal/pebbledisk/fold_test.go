package pebbledisk

import (
	"fmt"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

func TestTheJournalStaysBounded(t *testing.T) {
	r := newRig(t, Config{Path: "/data", fs: vfs.NewMem(), segmentBytes: 10 << 10})
	for version := range 300 {
		require.NoError(t, r.write(bucketRows(version%buckets, version, 30)))
		numbers, err := r.disk.journalNumbers()
		require.NoError(t, err)
		// Two segments, the empty file of the next, and one that is just being removed.
		require.LessOrEqual(t, len(numbers), 4)
	}
}

func TestANearlyIdleDiskFoldsItsSegment(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{Path: "/data", fs: vfs.NewMem()})
	r.store(bucketRows(0, 0, idleSegment/100))
	require.Eventually(t, func() bool {
		r.store(ownState)
		numbers, err := r.disk.journalNumbers()
		return err == nil && len(numbers) > 0 && numbers[0] > 1
	}, patience, idleTime/20)
}

func (r *rig) rangeDeletions() (count uint64) {
	levels, err := r.disk.db.SSTables(pebble.WithProperties())
	require.NoError(r.t, err)
	for _, level := range levels {
		for _, table := range level {
			count += table.Properties.NumRangeDeletions
		}
	}
	return count
}

func TestOnlyLargeRangesReachPebble(t *testing.T) {
	const keys = 1000
	r := newRig(t, Config{Path: "/data", fs: vfs.NewMem()})
	r.store(append(bucketRows(0, 0, keys), bucketRows(1, 0, keys)...))
	r.disk.Tidy()
	var small drive.Batch
	for tens := range keys / 10 {
		prefix := fmt.Appendf(bucketKey(0), "%05d", tens)
		small = small.Add(drive.DeleteRange, prefix, prefix, []byte{0xFF})
	}
	r.store(append(small, bucketRows(0, 1, 15)...))
	r.disk.Tidy()
	assert.Zero(t, r.rangeDeletions())
	assert.Equal(t, bucketRows(0, 1, 15), r.read(bucketKey(0), bucketKey(1)).Rows)

	r.store(append(drive.Batch(nil).Add(drive.DeleteRange, bucketKey(1), bucketKey(2)), bucketRows(1, 1, 15)...))
	r.reopen()
	assert.Equal(t, bucketRows(1, 1, 15), r.read(bucketKey(1), bucketKey(2)).Rows)
}

func TestItemsShareNoTableWithOtherKeys(t *testing.T) {
	r := newRig(t, Config{Path: "/data", fs: vfs.NewMem()})
	for version := range 3 {
		r.store(append(bucketRows(0, version, 10), ownState...).Add(drive.Set, []byte("h")))
		r.disk.Tidy()
	}
	r.requireCompactable()
	levels, err := r.disk.db.SSTables()
	require.NoError(t, err)
	for _, level := range levels {
		for _, table := range level {
			assert.True(t, less(table.Largest.UserKey, regionEnd(table.Smallest.UserKey)), "%v", table)
		}
	}
}
