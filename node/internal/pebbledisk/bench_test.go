//go:build unix

package pebbledisk

import (
	"encoding/binary"
	"math/rand/v2"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
)

const (
	benchKeys = 1_000_000
	benchSets = 8 * benchKeys
	batchSets = 500
)

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// benchKey is shaped like an item's: a tag, a leaf, a section, a position and a name of 16 bytes.
func benchKey(key []byte, n uint64) []byte {
	mixed := n * 0x9e3779b97f4a7c15
	key = binary.BigEndian.AppendUint16(append(key[:0], 'i'), uint16(mixed>>52))
	key = append(key, 0, byte(mixed>>44), byte(mixed>>36), byte(mixed>>28))
	return binary.BigEndian.AppendUint64(append(key, "key:0000"...), n)
}

// measureSets reports the processor time of all threads for each set of a random key to 64 random bytes.
func measureSets(b *testing.B, withRange bool, write func(drive.Batch), finish func()) {
	random, noise := rand.New(rand.NewPCG(1, 2)), make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	var batch drive.Batch
	var key []byte
	start := processorTime(b)
	for b.Loop() {
		for range benchSets / batchSets {
			batch = batch[:0]
			for range batchSets {
				if key = benchKey(key, random.Uint64N(benchKeys)); withRange {
					batch = batch.Add(drive.DeleteRange, key, key, []byte{0xFF})
				}
				batch = batch.Add(drive.Set, key, noise[random.IntN(len(noise)-64):][:64])
			}
			write(batch)
		}
		finish()
	}
	b.ReportMetric(float64(processorTime(b)-start)/float64(b.N)/benchSets, "cpu-ns/set")
}

func BenchmarkSet(b *testing.B) {
	journaled := func(maxMemory int64, withRange bool) func(*testing.B) {
		return func(b *testing.B) {
			r := newRig(b, Config{Path: b.TempDir(), MaxMemory: maxMemory})
			measureSets(b, withRange, func(batch drive.Batch) { require.NoError(b, r.write(batch)) }, r.disk.Tidy)
		}
	}
	b.Run("Journaled", journaled(0, false))
	b.Run("JournaledIn256MB", journaled(256<<20, false))
	b.Run("JournaledAfterDeleteRange", journaled(0, true))
	b.Run("PebbleAlone", func(b *testing.B) {
		db, err := pebble.Open(b.TempDir(), &pebble.Options{MemTableSize: maxSegment, Logger: pebbleLogger{}})
		require.NoError(b, err)
		defer db.Close()
		measureSets(b, false, func(batch drive.Batch) {
			direct := db.NewBatch()
			defer direct.Close()
			for edit := range batch.Edits() {
				_ = direct.Set(edit.Key, edit.Value, nil)
			}
			require.NoError(b, direct.Commit(pebble.NoSync))
		}, func() { require.NoError(b, db.Flush()) })
	})
}

// BenchmarkSync times a small write and its sync.
func BenchmarkSync(b *testing.B) {
	r, rows := newRig(b, Config{Path: b.TempDir()}), bucketRows(0, 0, 1)
	for b.Loop() {
		r.start(drive.DiskRequest{Op: drive.DiskWrite, Batch: rows})
		r.start(drive.DiskRequest{Op: drive.DiskSync})
		require.NoError(b, r.Next().Err)
		require.NoError(b, r.Next().Err)
	}
}
