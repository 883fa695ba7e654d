package nmdb

import "encoding/binary"

// Op is what a request asks for. The values are the codes of the later layout.
type Op uint16

// The operations. The original layout has only the first three.
const (
	Get Op = 0x101 + iota
	Set
	Del
	CAS
	Incr
	Stats
	FirstKey
	NextKey
)

// Flags modify an operation.
type Flags uint16

const (
	// CacheOnly leaves the stored value alone.
	CacheOnly Flags = 1
	// Sync puts the reply off until the change is on disk.
	Sync Flags = 2
)

const (
	version = 1
	idBits  = 28
)

// Request is a decoded request.
type Request struct {
	// ID has 28 bits.
	ID    uint32
	Op    Op
	Flags Flags
	Key   []byte
	// Value is what Set and CAS store, and Old what CAS expects to find.
	Value, Old []byte
	// Step is what Incr adds.
	Step int64
}

// original translates a code of the original layout.
func original(code uint32) (Op, Flags) {
	const first = 0x101
	ops := [...]Op{Get, Set, Del, Get, Set, Del, Set, Del}
	flags := [...]Flags{CacheOnly, CacheOnly, CacheOnly, 0, Sync, Sync, 0, 0}
	if i := code - first; i < uint32(len(ops)) {
		return ops[i], flags[i]
	}
	return 0, 0
}

// strings returns the fields that have a size, in their order on the wire.
func (r *Request) strings() (fields [3]*[]byte, n int) {
	switch r.Op {
	case Set:
		return [3]*[]byte{&r.Key, &r.Value}, 2
	case CAS:
		return [3]*[]byte{&r.Key, &r.Old, &r.Value}, 3
	case Stats, FirstKey:
		return fields, 0
	}
	return [3]*[]byte{&r.Key}, 1
}

// ParseRequest decodes a message of either layout. The request points into it.
// An error is the [Error] to reply with, and the ID is set even then.
func ParseRequest(message []byte) (r Request, err error) {
	if len(message) < 4 {
		return r, ErrBroken
	}
	first := binary.BigEndian.Uint32(message)
	if r.ID = first % (1 << idBits); len(message) < headerSize {
		return r, ErrBroken
	}
	if first>>idBits != version {
		return r, ErrVersion
	}
	code := binary.BigEndian.Uint32(message[4:])
	if r.Op, r.Flags = Op(code>>16), Flags(code); r.Op == 0 {
		r.Op, r.Flags = original(code)
	}
	if (r.Op < Get || r.Op > NextKey) && r.Op != Auth {
		return r, ErrUnknownRequest
	}
	if !r.readPayload(message[headerSize:]) || len(r.Key)+max(len(r.Value), len(r.Old)) > MaxItem {
		return r, ErrBroken
	}
	return r, nil
}

func (r *Request) readPayload(payload []byte) (ok bool) {
	fields, n := r.strings()
	if len(payload) < 4*n {
		return false
	}
	rest := payload[4*n:]
	for i, field := range fields[:n] {
		size := binary.BigEndian.Uint32(payload[4*i:])
		if uint64(size) > uint64(len(rest)) {
			return false
		}
		*field, rest = rest[:size:size], rest[size:]
	}
	if r.Op == Incr && len(rest) == 8 {
		r.Step = int64(binary.BigEndian.Uint64(rest))
		return true
	}
	return r.Op != Incr && len(rest) == 0
}

// Append appends the request's message, in the later layout.
func (r Request) Append(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, version<<idBits|r.ID%(1<<idBits))
	dst = binary.BigEndian.AppendUint32(dst, uint32(r.Op)<<16|uint32(r.Flags))
	fields, n := r.strings()
	for _, field := range fields[:n] {
		dst = binary.BigEndian.AppendUint32(dst, uint32(len(*field)))
	}
	for _, field := range fields[:n] {
		dst = append(dst, *field...)
	}
	if r.Op == Incr {
		dst = binary.BigEndian.AppendUint64(dst, uint64(r.Step))
	}
	return dst
}
