package items

import (
	"encoding/binary"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
)

// Reserving a long value takes a few bytes to say, and a turn or more to do. So the
// size of a page, a chunk or a batch does not bound its work, and each ends with the
// first value that it reserves.

func (o *Op) reserves() bool { return o.Action == Reserve || o.Action == ReserveField }

// FirstReserving returns the length of records up to the end of the first that reserves a value, or 0 if none does.
// They are records that this node has applied.
func (it *Items) FirstReserving(records Record) int {
	for rest := records; it.reserved && len(rest) > 0; rest = rest.Next() {
		if !Walk(rest[:rest.Size()], func(_ hashmask.Leaf, op Op) bool { return !op.reserves() }) {
			return len(records) - len(rest.Next())
		}
	}
	return 0
}

// readPage reads rows for a copy or for memory, and leaves those after the first that reserves a value for the next read.
func (it *Items) readPage(from, to []byte, limit int, then func(drive.DiskResult)) {
	it.disk.Read(from, to, limit, 0, func(result drive.DiskResult) {
		if n := firstReservingRow(result.Rows); n > 0 && n < len(result.Rows) {
			result.Rows, result.More = result.Rows[:n], true
		}
		then(result)
	})
}

// readPages is readPage for all of a range.
func (it *Items) readPages(from, to []byte, limit int, page func(drive.Batch) (more bool), done func(error)) {
	disk.EachPage(from, func(from []byte, then func(drive.DiskResult)) { it.readPage(from, to, limit, then) }, page, done)
}

// firstReservingRow is FirstReserving for rows.
func firstReservingRow(rows drive.Batch) int {
	size := 0
	for row := range rows.Edits() {
		size += 1 + sizeWithLength(row.Key) + sizeWithLength(row.Value)
		if _, op, ok := parseRow(row); ok && op.reserves() {
			return size
		}
	}
	return 0
}

// sizeWithLength is the room that a key or a value takes in a drive.Batch.
func sizeWithLength(field []byte) int {
	var length [binary.MaxVarintLen64]byte
	return binary.PutUvarint(length[:], uint64(len(field))) + len(field)
}
