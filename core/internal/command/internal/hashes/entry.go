package hashes

import (
	"encoding/binary"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The low bits of an entry's first varint.
const (
	formInteger = 1 << iota
	formStored
	hasDeadline
	tagBits = iota
)

const (
	// inlineValue is the longest value that is kept beside its field. A change rewrites its neighbours too.
	inlineValue = 256
	// entryRoom is the most that an entry takes beside an inline value.
	entryRoom = binary.MaxVarintLen64 + deadlineBytes + collection.TextRoom
	// maxDigits is the length of the longest integer.
	maxDigits = 20
)

// entry is what the table has for a field.
type entry struct {
	ordinal  uint64
	deadline time.Duration
	// value is empty if it isInteger.
	value     collection.Text
	integer   int64
	isInteger bool
}

func (e *entry) store(rows *collection.Rows, value []byte) {
	if e.integer, e.isInteger = resp.ParseInt(value); !e.isInteger {
		e.value = rows.Store(value, inlineValue)
	}
}

func (e *entry) append(dst []byte, shift time.Duration) []byte {
	tag := e.ordinal << tagBits
	if e.isInteger {
		tag |= formInteger
	} else if e.value.IsStored() {
		tag |= formStored
	}
	if e.deadline == 0 {
		dst = collection.AppendUint(dst, tag)
	} else {
		dst = appendDeadline(collection.AppendUint(dst, tag|hasDeadline), e.deadline, shift)
	}
	switch {
	case e.isInteger:
		return binary.AppendVarint(dst, e.integer)
	case e.value.IsStored():
		return e.value.Append(dst)
	}
	return append(dst, e.value.Inline...)
}

func (e *entry) cut(data []byte, shift time.Duration) {
	tag, data := collection.CutUint(data)
	if *e = (entry{ordinal: tag >> tagBits, isInteger: tag&formInteger != 0}); tag&hasDeadline != 0 {
		e.deadline, data = cutDeadline(data, shift)
	}
	switch {
	case e.isInteger:
		e.integer, _ = binary.Varint(data)
	case tag&formStored != 0:
		e.value.Cut(data)
	default:
		e.value.Inline = data
	}
}

func (h *Hash) text(e *entry) collection.Text {
	if e.isInteger {
		return collection.Text{Inline: strconv.AppendInt(h.rows.Buffer(maxDigits), e.integer, 10)}
	}
	return e.value
}
