package streams

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
)

// ID names an entry. No entry has the zero ID.
type ID struct{ Time, Sequence uint64 }

// MaxID returns the greatest ID.
func MaxID() ID { return ID{math.MaxUint64, math.MaxUint64} }

// Less orders IDs.
func (id ID) Less(other ID) bool {
	return id.Time < other.Time || id.Time == other.Time && id.Sequence < other.Sequence
}

// Next returns the ID after this one, if there is any.
func (id ID) Next() (_ ID, ok bool) {
	sequence, carry := bits.Add64(id.Sequence, 1, 0)
	return ID{id.Time + carry, sequence}, id != MaxID()
}

// Previous is Next the other way.
func (id ID) Previous() (_ ID, ok bool) {
	sequence, borrow := bits.Sub64(id.Sequence, 1, 0)
	return ID{id.Time - borrow, sequence}, id != ID{}
}

func (id ID) append(dst []byte) []byte {
	return binary.AppendUvarint(binary.AppendUvarint(dst, id.Time), id.Sequence)
}

func (id *ID) cut(data []byte) (rest []byte) {
	id.Time, rest = collection.CutUint(data)
	id.Sequence, rest = collection.CutUint(rest)
	return rest
}

func (id ID) appendSeparator(dst []byte) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, id.Time), id.Sequence)
}

// appendKey appends a short form whose bytes are in the order of the IDs.
func (id ID) appendKey(dst []byte) []byte {
	for _, half := range [...]uint64{id.Time, id.Sequence} {
		n := (bits.Len64(half) + 7) / 8
		for dst = append(dst, byte(n)); n > 0; n-- {
			dst = append(dst, byte(half>>(8*n-8)))
		}
	}
	return dst
}

func idOfKey(key []byte) ID {
	var halves [2]uint64
	for i := range halves {
		n := int(key[0])
		for _, b := range key[1 : 1+n] {
			halves[i] = halves[i]<<8 | uint64(b)
		}
		key = key[1+n:]
	}
	return ID{halves[0], halves[1]}
}

func cutInt[T int | int64](data []byte, n *T) (rest []byte) {
	u, rest := collection.CutUint(data)
	*n = T(u)
	return rest
}
