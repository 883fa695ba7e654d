package command

import (
	"encoding/binary"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// The hashed space holds two sorts of record, told apart by the key's length:
//
//	item   key hash, map hash -> name, value (8 bytes for an integer)
//	label  key hash           -> name, 1 if it is in use

func (r *Runner) labelKey(h *Hashed) []byte {
	return binary.BigEndian.AppendUint64(r.key[:0], h.keyHash)
}

func (r *Runner) itemKey(h *Hashed) []byte {
	return binary.BigEndian.AppendUint64(r.labelKey(h), h.mapHash)
}

// name is what a client calls an item. An item that a sync made has none.
type name struct {
	text  []byte
	given bool
}

// append writes the name as a varint, 0 or one more than its length, and its text.
func (n name) append(dst []byte) []byte {
	if !n.given {
		return append(dst, 0)
	}
	return append(binary.AppendUvarint(dst, uint64(len(n.text))+1), n.text...)
}

func cutName(record []byte) (_ name, rest []byte) {
	size, n := binary.Uvarint(record)
	if rest = record[max(n, 0):]; size == 0 || size-1 > uint64(len(rest)) {
		return name{}, rest
	}
	return name{rest[:size-1], true}, rest[size-1:]
}

// label holds the name that a peer gave to a key hash, which counts for its
// items in every map. It waits for the first synced item, and is then in use
// and expires with the last of them. Only syncs make labels.
type label struct {
	name     name
	inUse    bool
	deadline time.Duration
}

func (r *Runner) label(h *Hashed) label {
	record, found := r.tx.Get(store.Hashed, r.labelKey(h))
	if !found {
		return label{}
	}
	given, rest := cutName(record.Value)
	return label{name: given, inUse: len(rest) > 0, deadline: record.Deadline}
}

func (r *Runner) putLabel(h *Hashed, l label) {
	r.scratch = l.name.append(r.scratch[:0])
	if l.inUse {
		r.scratch = append(r.scratch, 1)
	}
	r.tx.Put(store.Hashed, r.labelKey(h), store.Item{Value: r.scratch, Deadline: l.deadline})
}
