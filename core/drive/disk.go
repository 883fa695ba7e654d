package drive

import (
	"encoding/binary"
	"errors"
	"iter"
)

// A disk is an ordered map from keys to values that takes requests in order:
//
//   - A write is all or nothing. A crash keeps every write before the last
//     completed sync, and some prefix of those after it.
//   - A read sees exactly the writes that were requested before it.
//   - Each request gets one result. Writes complete in order, and so do syncs.

// DiskID names a request. It rises with each one.
type DiskID uint64

// DiskOp is a kind of request.
type DiskOp uint8

const (
	// DiskWrite applies Batch.
	DiskWrite DiskOp = iota
	// DiskSync makes all earlier writes survive a crash.
	DiskSync
	// DiskRead returns the entries from From up to, but not including, To.
	DiskRead
)

// DiskRequest is work for the node's disk.
type DiskRequest struct {
	ID       DiskID
	Op       DiskOp
	Batch    Batch
	From, To []byte
	// Limit ends a read after the entry with which Rows reaches that many bytes.
	Limit int
	// Prefix, if it is set, cuts each value that is read to that length.
	Prefix int
}

// DiskResult is the outcome of a request.
type DiskResult struct {
	ID DiskID
	// Err wraps ErrDamaged if a read found damaged data. After any other error
	// the disk is of no more use.
	Err error
	// Rows holds a Set for each entry read. The node does not keep it.
	Rows Batch
	// More says that Limit ended the read, so entries may be left.
	More bool
}

// ErrDamaged marks data that does not match its checksum. Deleting a range that
// covers the data removes the damage.
var ErrDamaged = errors.New("stored data is damaged")

// Batch is a list of edits to a disk.
type Batch []byte

// EditOp is a kind of edit.
type EditOp byte

const (
	// Set stores Value under Key.
	Set EditOp = iota
	// Delete removes Key.
	Delete
	// DeleteRange removes the keys from Key up to, but not including, Value.
	DeleteRange
)

// Edit is one step of a batch. Its slices point into the batch.
type Edit struct {
	Op         EditOp
	Key, Value []byte
}

// Add appends an edit whose value is the given parts, joined.
func (b Batch) Add(op EditOp, key []byte, value ...[]byte) Batch {
	size := 0
	for _, part := range value {
		size += len(part)
	}
	b = append(binary.AppendUvarint(append(b, byte(op)), uint64(len(key))), key...)
	b = binary.AppendUvarint(b, uint64(size))
	for _, part := range value {
		b = append(b, part...)
	}
	return b
}

// Edits yields the edits of a batch that Add built.
func (b Batch) Edits() iter.Seq[Edit] {
	return func(yield func(Edit) bool) {
		for rest := []byte(b); len(rest) > 0; {
			edit := Edit{Op: EditOp(rest[0])}
			edit.Key, rest = cut(rest[1:])
			if edit.Value, rest = cut(rest); !yield(edit) {
				return
			}
		}
	}
}

func cut(data []byte) (field, rest []byte) {
	size, n := binary.Uvarint(data)
	end := n + int(size)
	return data[n:end:end], data[end:]
}
