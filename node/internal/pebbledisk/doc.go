// Package pebbledisk keeps the contract of a disk in package drive, in a data directory.
//
// A write is appended to a journal, and kept in memory as a part of the open
// segment. A sync is one fsync of that file. When a segment is full it is folded:
// sorted, rid of what was overwritten, and ingested into Pebble as tables, in one
// step with a checkpoint that says which journal file comes next. So Pebble's own
// log and memtables, which cost several times as much for a random key, stay empty.
//
// A read merges the segments that are not folded yet with a Pebble iterator.
// Segments are indexed only when a read needs them.
//
// Pebble cannot compact a damaged table. So what is readable in its range is
// written afresh, the table is excised, and the rest is noted in the checkpoint
// as lost. Reads of a lost range fail until the range is deleted.
//
// A fold estimates what its deletes leave dead in the tables. Once that is enough, the
// folder sweeps them between folds: it replaces them by their live entries, a few at a
// time. Segments and tables shrink with the volume, Pebble compacts only where it has
// room, and a ballast stands in for the reserve when another program takes that.
//
// A start has two halves. The first checks the directory and serves reads, and
// changes nothing. The first write or sync begins the second, which opens Pebble
// for writing, folds the journal and migrates an older format. A mark outside the
// journal says how much of it was synced, which tells damage from a torn end.
//
// Goroutines: a writer takes the requests in order, and passes work to a syncer,
// a folder and some readers. A courier delivers all their results.
package pebbledisk
