package hashed

import (
	"encoding/binary"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// The hashed space holds two sorts of record, told apart by the key's length:
//
//	item   key hash, map hash -> name, value (8 bytes for an integer)
//	label  key hash           -> name, 1 if it is in use

func (s *Items) labelKey(op *Operation) []byte {
	return binary.BigEndian.AppendUint64(s.key[:0], op.keyHash)
}

func (s *Items) itemKey(op *Operation) []byte {
	return binary.BigEndian.AppendUint64(s.labelKey(op), op.mapHash)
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

func (s *Items) label(op *Operation) label {
	record, found := s.tx.Get(store.Hashed, s.labelKey(op))
	if !found {
		return label{}
	}
	given, rest := cutName(record.Value)
	return label{name: given, inUse: len(rest) > 0, deadline: record.Deadline}
}

func (s *Items) putLabel(op *Operation, l label) {
	s.scratch = l.name.append(s.scratch[:0])
	if l.inUse {
		s.scratch = append(s.scratch, 1)
	}
	s.tx.Put(store.Hashed, s.labelKey(op), store.Item{Value: s.scratch, Deadline: l.deadline})
}
