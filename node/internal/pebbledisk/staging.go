package pebbledisk

import (
	"encoding/binary"
	"fmt"

	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// staging writes edits, given in key order, as tables for Pebble to ingest.
// After an error it does nothing more.
type staging struct {
	disk  *Disk
	paths []string
	err   error
	// level sets the tables' compression.
	level int

	table       *sstable.Writer
	size, limit int
	// end is where the table's region ends, and deletedTo where its last deleted range does.
	end, deletedTo []byte
	key            []byte
}

func (s *staging) set(key, value []byte) {
	if s.prepare(appendTableKey(s.key[:0], key), len(value)) {
		s.err = s.table.Set(s.key, value)
	}
}

func (s *staging) delete(key []byte) {
	if s.prepare(appendTableKey(s.key[:0], key), 0) {
		s.err = s.table.Delete(s.key)
	}
}

// deleteRange covers older tables only, so it may come before points in its range.
func (s *staging) deleteRange(keys span) {
	if s.prepare(appendTableKey(s.key[:0], keys.from), len(keys.to)) {
		s.deletedTo = tableKey(keys.to)
		s.err = s.table.DeleteRange(s.key, s.deletedTo)
	}
}

// prepare opens the table that a Pebble key belongs in. Tables of one ingest must not overlap.
func (s *staging) prepare(key []byte, valueBytes int) bool {
	s.key = key
	if s.table != nil && (s.size >= s.limit || !less(key, s.end)) && !less(key, s.deletedTo) {
		s.closeTable()
	}
	if s.table == nil && s.err == nil {
		s.openTable()
	}
	s.size += len(key) + valueBytes
	return s.err == nil
}

func (s *staging) openTable() {
	d := s.disk
	d.staged++
	path := d.dir.join(stagingDir, fmt.Sprintf("%d.sst", d.staged))
	file, err := d.options.FS.Create(path, vfs.WriteCategoryUnspecified)
	if s.err = err; err != nil {
		return
	}
	s.paths = append(s.paths, path)
	s.table = sstable.NewWriter(objstorageprovider.NewFileWritable(file), d.options.MakeWriterOptions(s.level, d.db.TableFormat()))
	s.size, s.limit, s.end, s.deletedTo = 0, d.tableLimit(), regionEnd(s.key), nil
}

func (s *staging) closeTable() {
	if s.table == nil {
		return
	}
	if err := s.table.Close(); s.err == nil {
		s.err = err
	}
	s.table = nil
}

// finish adds a checkpoint, which shares its table only with the estimate of what is dead.
func (s *staging) finish(c checkpoint) error {
	s.closeTable()
	if s.prepare([]byte(checkpointKey), 0) {
		s.err = s.table.Set(s.key, c.encode())
	}
	if s.err == nil {
		s.err = s.table.Set([]byte(deadKey), binary.AppendVarint(nil, s.disk.dead.Load()))
	}
	s.closeTable()
	return s.err
}

// discard removes the tables that Pebble has not taken.
func (s *staging) discard() {
	s.closeTable()
	for _, path := range s.paths {
		_ = s.disk.options.FS.Remove(path) // The next start empties the folder anyway.
	}
}
