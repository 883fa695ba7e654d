package pebbledisk

import (
	"errors"
	"fmt"
	"math"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
)

func (d *Disk) pebbleOptions(maxMemory int64) *pebble.Options {
	d.tablesFS.FS = d.dir.fs
	options := &pebble.Options{
		FS: fencedFS{FS: &d.tablesFS, failure: d.failure},
		// Naming the version keeps a newer Pebble from changing the directory's format unasked.
		FormatMajorVersion:  pebble.FormatTableFormatV6,
		Logger:              pebbleLogger{d},
		EventListener:       &pebble.EventListener{DataCorruption: d.noteDamage, BackgroundError: d.noteBackgroundError, CompactionEnd: d.compactions.ended},
		DisableWAL:          true,
		MemTableSize:        256 << 10,
		CacheSize:           min(max(maxMemory/memoryShare, minCache), maxCache),
		LBaseMaxBytes:       baseLevelBytes,
		MaxManifestFileSize: manifestBytes,
		// A shortened table then counts as damaged, where Pebble would give up.
		DisableConsistencyCheck: true,
		L0CompactionThreshold:   eagerThreshold,
		L0StopWritesThreshold:   math.MaxInt32,
	}
	if maxMemory == 0 {
		// The tables are then read only at a start, so large blocks and rare compactions cost little.
		options.L0CompactionThreshold, options.Levels[0].BlockSize = lazyThreshold, lazyBlock
	}
	// Tables at the top are soon rewritten.
	options.Levels[0].Compression = func() *sstable.CompressionProfile { return sstable.NoCompression }
	options.Levels[1].Compression = func() *sstable.CompressionProfile { return sstable.SnappyCompression }
	options.Experimental.CompactionScheduler = &d.compactions
	options.Experimental.SpanPolicyFunc = func(key []byte) (pebble.SpanPolicy, []byte, error) {
		return pebble.SpanPolicy{}, regionEnd(key), nil
	}
	options.EnsureDefaults()
	return options
}

// noteBackgroundError leaves damage to noteDamage. Pebble would retry anything else for ever.
func (d *Disk) noteBackgroundError(err error) {
	if !pebble.IsCorruptionError(err) && !errors.Is(err, pebble.ErrCancelledCompaction) {
		d.failure.set(err)
	}
}

// pebbleLogger drops Pebble's chatter. Its errors come through the EventListener too.
type pebbleLogger struct{ disk *Disk }

func (pebbleLogger) Infof(string, ...any)  {}
func (pebbleLogger) Errorf(string, ...any) {}

// Fatalf must not return, and the process is not the disk's to end.
func (l pebbleLogger) Fatalf(format string, args ...any) {
	l.disk.failure.set(fmt.Errorf(format, args...))
	l.disk.wedge()
	select {}
}
