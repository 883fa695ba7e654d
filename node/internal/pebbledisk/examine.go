package pebbledisk

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// contents is what a directory holds, found without changing it.
type contents struct {
	format int
	// tables is open for reading only.
	tables *pebble.DB
	// files are the journal files that are not in the tables, and folded the numbers of those that are.
	files  []journalFile
	folded []uint64
}

// journalFile is a journal file that has been read.
type journalFile struct {
	id  journalID
	run run
	// torn is the number of bytes after its last sound record.
	torn int
}

func (c *contents) close() {
	if c.tables != nil {
		_ = c.tables.Close() // It has written nothing.
		c.tables = nil
	}
}

// examine makes every check that can refuse a directory, and sets the checkpoint.
func (d *Disk) examine(format int) (*contents, error) {
	m, err := d.dir.readManifest()
	if err != nil {
		return nil, err
	}
	found := &contents{format: format}
	if found.tables, err = d.openUntouched(); err != nil {
		return nil, fmt.Errorf("%s cannot be loaded: %w", m, err)
	}
	if err := d.examineFiles(found, m); err != nil {
		found.close()
		return nil, err
	}
	return found, nil
}

func (d *Disk) examineFiles(found *contents, m *manifest) (err error) {
	if err := m.checkTables(found.tables); err != nil {
		return err
	}
	var stored bool
	if d.checkpoint, stored, err = readCheckpoint(found.tables); err != nil {
		return err
	} else if !stored {
		return m.damaged("lists no checkpoint")
	}
	d.dead.Store(readDead(found.tables))
	numbers, err := d.journalNumbers()
	if err != nil {
		return err
	}
	// The file that a checkpoint names is made before it, and removed only after the next one.
	first, present := slices.BinarySearch(numbers, d.next.number)
	if !present && first < len(numbers) {
		return m.explain(d.next.path())
	}
	synced, err := d.dir.readMark(d.next.salt)
	if err != nil && (found.format != unmarkedFormat || !errors.Is(err, drive.ErrDamaged)) {
		return err
	}
	found.folded = numbers[:first]
	if found.files, err = d.loadJournal(numbers[first:], synced); err != nil {
		return err
	}
	if found.format == unmarkedFormat && d.next.number == firstJournal && found.files[0].run.size() == 0 {
		// Without a mark, a member whose only journal file was emptied would pass for a new node.
		return d.next.damaged("holds no write")
	}
	return nil
}

func (d *Disk) journalNumbers() (numbers []uint64, err error) {
	names, err := d.dir.list(journalDir)
	for _, name := range names {
		digits, _, _ := strings.Cut(name, ".")
		if number, err := strconv.ParseUint(digits, 10, 64); err == nil && name == (journalID{number: number}).name() {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, err
}

// loadJournal reads the files from the checkpoint on, which must reach as far as the mark.
func (d *Disk) loadJournal(numbers []uint64, synced mark) (files []journalFile, err error) {
	var brokenOff error
	for id := d.next; len(numbers) > 0 || id.number <= max(d.next.number, synced.id.number); id, numbers = id.next(), numbers[1:] {
		if len(numbers) == 0 || numbers[0] != id.number {
			return nil, missing(id.path())
		}
		data, err := d.dir.read(journalDir, id.name())
		if err != nil {
			return nil, err
		}
		s, sealed, err := id.parse(data)
		switch {
		case err != nil:
			return nil, err
		case id == synced.id && len(s.data) < synced.length:
			return nil, id.damaged(fmt.Sprintf("breaks off at byte %d, but %d bytes were synced", len(s.data), synced.length))
		case brokenOff != nil && (len(s.data) > 0 || id == synced.id):
			// Nothing is written or marked after a file that is not sealed until that has been folded.
			return nil, brokenOff
		case brokenOff == nil && !sealed:
			brokenOff = id.damaged(fmt.Sprintf("breaks off at byte %d", len(s.data)))
		}
		files = append(files, journalFile{id: id, run: s.whole(), torn: len(data) - len(s.data)})
	}
	return files, nil
}
