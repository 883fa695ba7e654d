// Package codec is the compact encoding of what only Hashmask reads: peer
// messages and the cluster map.
package codec

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"golang.org/x/exp/constraints"
)

// ErrMalformed is returned for bytes that do not follow their layout.
var ErrMalformed = errors.New("malformed message")

// Uint appends a number that is never negative.
func Uint[T constraints.Integer](dst []byte, v T) []byte { return binary.AppendUvarint(dst, uint64(v)) }

// ID appends a random number, which a varint would only lengthen.
func ID[T ~uint64](dst []byte, id T) []byte { return binary.LittleEndian.AppendUint64(dst, uint64(id)) }

// IDs appends a list of IDs.
func IDs[T ~uint64](dst []byte, ids []T) []byte {
	dst = Uint(dst, len(ids))
	for _, id := range ids {
		dst = ID(dst, id)
	}
	return dst
}

// Bool appends a flag.
func Bool(dst []byte, v bool) []byte {
	if v {
		return append(dst, 1)
	}
	return append(dst, 0)
}

// Bytes appends a length and that many bytes.
func Bytes[S string | []byte](dst []byte, s S) []byte { return append(Uint(dst, len(s)), s...) }

// Reader takes fields off a message. After a fault it returns zeros, so a caller
// reads all its fields and then checks once.
type Reader struct {
	rest []byte
	bad  bool
}

// NewReader returns a reader at the start of data.
func NewReader(data []byte) Reader { return Reader{rest: data} }

// Fail marks the message as malformed.
func (r *Reader) Fail() { r.rest, r.bad = nil, true }

// Uint reads a number.
func (r *Reader) Uint() uint64 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 {
		r.Fail()
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

// UpTo reads a number that is at most limit.
func (r *Reader) UpTo(limit int) int {
	v := r.Uint()
	if v > uint64(limit) {
		r.Fail()
		return 0
	}
	return int(v)
}

// Duration reads a span or a reading of a monotonic clock.
func (r *Reader) Duration() time.Duration { return time.Duration(min(r.Uint(), math.MaxInt64)) }

// Count reads the length of a list, which cannot exceed the bytes that are left.
func (r *Reader) Count() int { return r.UpTo(len(r.rest)) }

// Bool reads a flag.
func (r *Reader) Bool() bool { return r.UpTo(1) == 1 }

// Take reads n bytes, which point into the message.
func (r *Reader) Take(n int) []byte {
	if n > len(r.rest) {
		r.Fail()
		return nil
	}
	field := r.rest[:n:n]
	r.rest = r.rest[n:]
	return field
}

// ID reads what ID wrote.
func (r *Reader) ID() uint64 {
	if field := r.Take(8); field != nil {
		return binary.LittleEndian.Uint64(field)
	}
	return 0
}

// Bytes reads what Bytes wrote.
func (r *Reader) Bytes() []byte { return r.Take(r.Count()) }

// Rest reads all that is left.
func (r *Reader) Rest() []byte { return r.Take(len(r.rest)) }

// More reports whether bytes are left.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Failed reports whether a read went wrong.
func (r *Reader) Failed() bool { return r.bad }

// Done returns an error unless the fields read were exactly the message.
func (r *Reader) Done() error {
	if r.bad || r.More() {
		return ErrMalformed
	}
	return nil
}

// ReadIDs reads what IDs wrote.
func ReadIDs[T ~uint64](r *Reader) []T {
	n := r.UpTo(len(r.rest) / 8)
	if n == 0 {
		return nil
	}
	ids := make([]T, n)
	for i := range ids {
		ids[i] = T(r.ID())
	}
	return ids
}
