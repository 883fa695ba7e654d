package pebbledisk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// A journal file is a list of records, each a header and a drive.Batch:
//
//	length | synced | checksum of the batch | checksum of the header
//
// These are little-endian 32-bit numbers. Synced is how much of the file had been
// synced when the record was written, which tells damage from a write that a crash
// tore. The header's checksum also covers its place and the directory's salt, so
// neither stale blocks nor a stored value can pass for a record.
const (
	headerBytes = 16
	// sealMark stands for synced in the empty record that ends a file.
	sealMark = math.MaxUint32
	// firstJournal is the number of a new directory's file.
	firstJournal = 1
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// journalID tells a journal file from any other.
type journalID struct{ salt, number uint64 }

func (id journalID) name() string { return fmt.Sprintf("%010d.journal", id.number) }

// path is for messages.
func (id journalID) path() string { return journalDir + "/" + id.name() }

func (id journalID) next() journalID { return journalID{id.salt, id.number + 1} }

// checksum covers a header that is at offset.
func (id journalID) checksum(header []byte, offset int) uint32 {
	const odd = 0x9e3779b97f4a7c15
	place := ((id.salt+id.number)*odd + uint64(offset)) * odd
	return crc32.Update(uint32(place>>32), castagnoli, header[:headerBytes-4])
}

// frame fills in the header of the record that is data[offset:].
func (id journalID) frame(data []byte, offset int, synced uint32) {
	le, header, batch := binary.LittleEndian, data[offset:], data[offset+headerBytes:]
	le.PutUint32(header, uint32(len(batch)))
	le.PutUint32(header[4:], synced)
	le.PutUint32(header[8:], crc32.Checksum(batch, castagnoli))
	le.PutUint32(header[12:], id.checksum(header, offset))
}

// record reads the record at offset, if there is a sound one.
func (id journalID) record(data []byte, offset int) (batch []byte, synced uint32, sound bool) {
	le, header := binary.LittleEndian, data[offset:]
	if len(header) < headerBytes {
		return nil, 0, false
	}
	length := uint64(le.Uint32(header))
	if length > uint64(len(header)-headerBytes) || le.Uint32(header[12:]) != id.checksum(header, offset) {
		return nil, 0, false
	}
	batch = header[headerBytes:][:length]
	return batch, le.Uint32(header[4:]), le.Uint32(header[8:]) == crc32.Checksum(batch, castagnoli)
}

// parse returns the segment in a journal file, up to any write that a crash tore.
func (id journalID) parse(data []byte) (s *segment, sealed bool, err error) {
	s = &segment{id: id}
	end := 0
	for !sealed {
		batch, synced, sound := id.record(data, end)
		if !sound {
			break
		}
		s.note(batch, end+headerBytes)
		end, sealed = end+headerBytes+len(batch), synced == sealMark
	}
	for offset := end + 1; offset < len(data); offset++ {
		if _, synced, sound := id.record(data, offset); sound && synced != sealMark && int64(synced) > int64(end) {
			return nil, false, id.damaged(fmt.Sprintf("has a bad record at byte %d", end))
		}
	}
	s.data = data[:end]
	return s, sealed, nil
}

func (id journalID) damaged(how string) error {
	return fmt.Errorf("%w: %s %s", drive.ErrDamaged, id.path(), how)
}

// journal is a journal file that is being written.
type journal struct {
	id      journalID
	file    vfs.File
	mark    *markWriter
	failure *failure
	// synced is the length that is known to be durable.
	synced atomic.Uint32

	// mu keeps the file open during a sync. It also keeps syncs apart: of two
	// at once, the system might tell only one that data was lost.
	mu     sync.Mutex
	closed bool
}

func (d *Disk) createJournal(id journalID) (*journal, error) {
	file, err := d.dir.fs.Create(d.dir.join(journalDir, id.name()), vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, err
	}
	if err := d.dir.sync(d.dir.join(journalDir)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &journal{id: id, file: file, mark: d.mark, failure: d.failure}, nil
}

// sync makes durable the first length bytes, which have been written, and marks them.
func (j *journal) sync(length int) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.closed && uint32(length) > j.synced.Load() && j.failure.attempt(j.file.SyncData) == nil {
		j.synced.Store(uint32(length))
		j.failure.set(j.mark.set(mark{j.id, length}))
	}
}

func (j *journal) close() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.closed {
		j.closed = true
		j.failure.set(j.file.Close())
	}
}
