package pebbledisk

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"

	"github.com/cockroachdb/pebble/v2"
)

// setUp makes a new directory, in place of what an interrupted attempt has left.
func (d *Disk) setUp() *writer {
	if d.failure.attempt(func() error { return d.dir.draftFormat(setUpDraft) }) != nil {
		return nil
	}
	var salt [8]byte
	rand.Read(salt[:])
	d.next = journalID{salt: binary.LittleEndian.Uint64(salt[:]), number: firstJournal}
	return d.startWriter(setUpEntries, d.next, d.ingestCheckpoint, func() error { return d.dir.adoptFormat(setUpDraft) })
}

func (d *Disk) ingestCheckpoint() error {
	out := &staging{disk: d}
	defer out.discard()
	if err := out.finish(d.checkpoint); err != nil {
		return err
	}
	return d.db.Ingest(context.Background(), out.paths)
}

// recover makes the first changes to a directory that has passed its checks.
func (d *Disk) recover(found *contents) *writer {
	found.close()
	if d.lock == nil && d.failure.attempt(d.lockLate) != nil {
		return nil
	}
	leftovers, next := []string{stagingDir, setUpDraft, migrationDraft}, found.files[len(found.files)-1].id.next()
	return d.startWriter(leftovers, next, func() error { return d.replay(found) }, func() error { return d.migrate(found.format) })
}

// lockLate locks a directory that had no lock's file when it was examined.
func (d *Disk) lockLate() (err error) {
	if d.dir.has(lockFile) {
		return inUse(errors.New("it was locked while this node read it"))
	}
	d.lock, err = d.dir.lock()
	return err
}

// replay folds what the journal holds.
func (d *Disk) replay(found *contents) error {
	for _, number := range found.folded {
		if err := d.dir.fs.Remove(d.dir.join(journalDir, journalID{number: number}.name())); err != nil {
			return err
		}
	}
	for i, file := range found.files {
		if file.torn > 0 {
			d.warn("the torn end of the journal is discarded", "file", d.dir.join(journalDir, file.id.name()), "bytes", file.torn)
		}
		if err := d.fold(file.id, file.run); err != nil {
			return err
		}
		found.files[i].run = run{}
	}
	return nil
}

// migrate comes after the mark is durable. Until its last step the directory is a sound one of its old format.
func (d *Disk) migrate(from int) error {
	if from == newestFormat {
		return nil
	}
	if err := d.dir.draftFormat(migrationDraft); err != nil {
		return err
	}
	return d.dir.adoptFormat(migrationDraft)
}

// startWriter removes some entries, opens everything for writing, and begins the journal
// file id. fill must bring the tables up to that file, and finish the format up to date.
// If any of it fails, the disk has failed and nothing is left open.
func (d *Disk) startWriter(remove []string, id journalID, fill, finish func() error) *writer {
	started := make(chan *writer, 1)
	d.unlessWedged(func() {
		w := &writer{Disk: d, open: &segment{id: id}}
		for _, step := range []func() error{
			func() error { return d.dir.furnish(remove...) },
			func() (err error) { d.db, err = pebble.Open(d.dir.join(tablesDir), d.options); return err },
			func() (err error) { d.mark, err = d.dir.openMark(); return err },
			func() (err error) { w.journal, err = d.createJournal(id); return err },
			fill,
			// Until they are folded, the old mark still guards the old files.
			func() error { return d.mark.begin(id) },
			finish,
		} {
			if d.failure.attempt(step) != nil {
				w.closeFiles()
				return
			}
		}
		started <- w
	})
	select {
	case w := <-started:
		return w
	default:
		return nil
	}
}
