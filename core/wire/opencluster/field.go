package opencluster

import (
	"encoding/binary"
	"errors"
)

// The ways in which a payload can differ from its layout.
var (
	ErrTruncated = errors.New("the payload ends in the middle of a field")
	ErrTrailing  = errors.New("the payload has bytes after its last field")
)

// AppendShort appends a 16-bit integer.
func AppendShort(dst []byte, v uint16) []byte { return binary.BigEndian.AppendUint16(dst, v) }

// AppendInt appends a 32-bit integer.
func AppendInt(dst []byte, v int32) []byte { return binary.BigEndian.AppendUint32(dst, uint32(v)) }

// AppendLong appends a 64-bit integer.
func AppendLong(dst []byte, v uint64) []byte { return binary.BigEndian.AppendUint64(dst, v) }

// AppendString appends a length and that many bytes.
func AppendString[S string | []byte](dst []byte, s S) []byte {
	return append(binary.BigEndian.AppendUint32(dst, uint32(len(s))), s...)
}

// Reader takes fields off a payload. Past the end it returns zeros, so a
// caller reads all its fields and then checks Done once.
type Reader struct {
	rest      []byte
	truncated bool
}

// NewReader returns a reader at the start of a payload.
func NewReader(payload []byte) Reader { return Reader{rest: payload} }

func (r *Reader) take(n uint32) []byte {
	if uint64(n) > uint64(len(r.rest)) {
		r.rest, r.truncated = nil, true
		return nil
	}
	field := r.rest[:n:n]
	r.rest = r.rest[n:]
	return field
}

// Short reads a 16-bit integer.
func (r *Reader) Short() uint16 {
	if field := r.take(2); field != nil {
		return binary.BigEndian.Uint16(field)
	}
	return 0
}

// Int reads a 32-bit integer.
func (r *Reader) Int() int32 {
	if field := r.take(4); field != nil {
		return int32(binary.BigEndian.Uint32(field))
	}
	return 0
}

// Long reads a 64-bit integer.
func (r *Reader) Long() uint64 {
	if field := r.take(8); field != nil {
		return binary.BigEndian.Uint64(field)
	}
	return 0
}

// Bytes reads a string, which points into the payload.
func (r *Reader) Bytes() []byte { return r.take(uint32(r.Int())) }

// Rest reads all that is left.
func (r *Reader) Rest() []byte { return r.take(uint32(len(r.rest))) }

// Done returns an error unless the fields read were exactly the payload.
func (r *Reader) Done() error {
	switch {
	case r.truncated:
		return ErrTruncated
	case len(r.rest) > 0:
		return ErrTrailing
	}
	return nil
}
