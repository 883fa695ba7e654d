package pebbledisk

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// replay folds what the journal holds, and returns a writer for a new file.
//
// The file that the checkpoint names always exists, because it is made before the
// one ahead of it is folded. So a missing file is noticed, as are tables that have
// gone back in time.
func (d *Disk) replay() (*writer, error) {
	numbers, err := d.journalNumbers()
	if err != nil {
		return nil, err
	}
	var found bool
	if d.checkpoint, found, err = readCheckpoint(d.db); err != nil {
		return nil, err
	} else if !found {
		return d.begin(numbers)
	}
	segments, err := d.loadJournal(numbers)
	if err != nil {
		return nil, err
	}
	w, err := d.newWriter(segments[len(segments)-1].id.next())
	for i := 0; err == nil && i < len(segments); i++ {
		err = d.fold(segments[i].id, segments[i].whole())
		segments[i] = nil
	}
	return w, err
}

func (d *Disk) newWriter(id journalID) (*writer, error) {
	j, err := d.createJournal(id)
	return &writer{Disk: d, open: &segment{id: id}, journal: j}, err
}

// begin sets up empty tables. Nothing is journaled before they have a checkpoint.
func (d *Disk) begin(numbers []uint64) (*writer, error) {
	for _, number := range numbers {
		info, err := d.dir.fs.Stat(d.dir.join(journalDir, journalID{number: number}.name()))
		if err != nil {
			return nil, err
		}
		if number > 1 || info.Size() > 0 {
			return nil, fmt.Errorf("%w: there is a journal, but %s/ has no checkpoint", drive.ErrDamaged, tablesDir)
		}
	}
	var salt [8]byte
	rand.Read(salt[:])
	d.next = journalID{salt: binary.LittleEndian.Uint64(salt[:]), number: 1}
	w, err := d.newWriter(d.next)
	if err != nil {
		return nil, err
	}
	out := &staging{disk: d}
	defer out.discard()
	if err = out.finish(d.checkpoint); err == nil {
		err = d.db.Ingest(context.Background(), out.paths)
	}
	return w, err
}

func (d *Disk) journalNumbers() (numbers []uint64, err error) {
	names, err := d.dir.fs.List(d.dir.join(journalDir))
	for _, name := range names {
		digits, _, _ := strings.Cut(name, ".")
		if number, err := strconv.ParseUint(digits, 10, 64); err == nil && name == (journalID{number: number}).name() {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, err
}

// loadJournal reads the files from the checkpoint on, and removes earlier ones.
func (d *Disk) loadJournal(numbers []uint64) (segments []*segment, err error) {
	first, _ := slices.BinarySearch(numbers, d.next.number)
	var torn *segment
	for id, rest := d.next, numbers[first:]; len(rest) > 0 || len(segments) == 0; id, rest = id.next(), rest[1:] {
		if len(rest) == 0 || rest[0] != id.number {
			return nil, id.damaged("is missing")
		}
		s, sealed, err := d.loadSegment(id)
		if err != nil {
			return nil, err
		}
		// Nothing is written after a file that is not sealed until that has been folded.
		if torn != nil && len(s.data) > 0 {
			return nil, torn.id.damaged(fmt.Sprintf("breaks off at byte %d", len(torn.data)))
		}
		if segments = append(segments, s); !sealed && torn == nil {
			torn = s
		}
	}
	for _, number := range numbers[:first] {
		if err := d.dir.fs.Remove(d.dir.join(journalDir, journalID{number: number}.name())); err != nil {
			return nil, err
		}
	}
	return segments, nil
}

func (d *Disk) loadSegment(id journalID) (s *segment, sealed bool, err error) {
	file, err := d.dir.fs.Open(d.dir.join(journalDir, id.name()))
	if err != nil {
		return nil, false, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, false, err
	}
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(file, data); err != nil {
		return nil, false, err
	}
	return id.parse(data)
}
