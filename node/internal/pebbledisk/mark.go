package pebbledisk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// mark says how far the journal has been synced: the files before id are sealed or
// folded, and that file exists with length sound bytes. The journal cannot say so
// itself, since whatever takes its end away would take that word with it.
//
// A mark is written only once it is true, so no crash leaves one that claims too much.
type mark struct {
	id     journalID
	length int
}

// The mark's file holds it twice, a block apart, in little-endian numbers:
//
//	salt (64 bits) | number (64) | length (32) | checksum (32)
const (
	markBytes = 24
	markGap   = 4096
)

func (m mark) put(data []byte) {
	le := binary.LittleEndian
	le.PutUint64(data, m.id.salt)
	le.PutUint64(data[8:], m.id.number)
	le.PutUint32(data[16:], uint32(m.length))
	le.PutUint32(data[20:], crc32.Checksum(data[:20], castagnoli))
}

func parseMark(data []byte) (m mark, sound bool) {
	le := binary.LittleEndian
	if len(data) < markBytes || le.Uint32(data[20:]) != crc32.Checksum(data[:20], castagnoli) {
		return m, false
	}
	return mark{journalID{le.Uint64(data), le.Uint64(data[8:])}, int(le.Uint32(data[16:]))}, true
}

// readMark returns the first sound copy.
func (d directory) readMark(salt uint64) (mark, error) {
	data, err := d.read(markFile)
	if errors.Is(err, os.ErrNotExist) {
		return mark{}, missing(markFile)
	} else if err != nil {
		return mark{}, err
	}
	m, sound := parseMark(data)
	if !sound {
		m, sound = parseMark(data[min(markGap, len(data)):])
	}
	switch {
	case !sound:
		return mark{}, fmt.Errorf("%w: %s cannot be read", drive.ErrDamaged, markFile)
	case m.id.salt != salt:
		return mark{}, fmt.Errorf("%w: %s and %s/ are from different directories", drive.ErrDamaged, markFile, tablesDir)
	}
	return m, nil
}

// markWriter keeps the mark's file. Only the newest journal file sets the mark.
type markWriter struct {
	file  vfs.File
	moved signal
	data  [markGap + markBytes]byte
}

func (d directory) openMark() (*markWriter, error) {
	file, err := d.fs.OpenReadWrite(d.join(markFile), vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, err
	}
	if err := d.sync(d.path); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &markWriter{file: file, moved: newSignal()}, nil
}

// set outlives the process at once, and a power cut after markDelay. To wait
// for that would double the cost of a sync.
func (w *markWriter) set(m mark) error {
	m.put(w.data[:])
	m.put(w.data[markGap:])
	_, err := w.file.WriteAt(w.data[:], 0)
	w.moved.raise()
	return err
}

// begin durably names a new journal file, before anything is written to it.
func (w *markWriter) begin(id journalID) error {
	if err := w.set(mark{id: id}); err != nil {
		return err
	}
	return w.file.SyncData()
}

// serveMark syncs the mark soon after it has moved.
func (d *Disk) serveMark() {
	for {
		select {
		case <-d.closing:
			return
		case <-d.mark.moved:
		}
		select {
		case <-d.closing:
			return
		case <-time.After(markDelay):
			_ = d.failure.attempt(d.mark.file.SyncData)
		}
	}
}
