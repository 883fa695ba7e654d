package nmdb

import (
	"encoding/binary"
	"fmt"
)

// Status is the code of a reply.
type Status uint32

// The replies.
const (
	Failed Status = 0x800 + iota
	CacheHit
	CacheMiss
	OK
	NotIn
	NoMatch
)

// Error is the reason that a Failed reply gives.
type Error uint32

// The reasons.
const (
	ErrVersion Error = 0x101 + iota
	ErrSend
	ErrBroken
	ErrUnknownRequest
	ErrMemory
	ErrDatabase
)

func (e Error) Error() string {
	texts := [...]string{"wrong version", "could not send", "broken request", "unknown request", "out of memory", "database error"}
	if i := uint32(e - ErrVersion); i < uint32(len(texts)) {
		return "nmdb: " + texts[i]
	}
	switch e {
	case ErrUnauthorized:
		return "nmdb: not logged in"
	case ErrTooManyClients:
		return "nmdb: too many clients"
	}
	return fmt.Sprintf("nmdb: error %#x", uint32(e))
}

// Reply is a decoded reply.
type Reply struct {
	ID     uint32
	Status Status
	// Err is set if Status is Failed.
	Err Error
	// Value is nil in a reply that carries none, and only then.
	Value []byte
}

// Append appends the reply's message.
func (r Reply) Append(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(dst, r.ID), uint32(r.Status))
	switch {
	case r.Status == Failed:
		return binary.BigEndian.AppendUint32(dst, uint32(r.Err))
	case r.Value != nil:
		return append(binary.BigEndian.AppendUint32(dst, uint32(len(r.Value))), r.Value...)
	}
	return dst
}

// ParseReply decodes a message, and reports whether it is a reply. The value points into it.
func ParseReply(message []byte) (r Reply, ok bool) {
	if len(message) < headerSize {
		return r, false
	}
	r.ID, r.Status = binary.BigEndian.Uint32(message), Status(binary.BigEndian.Uint32(message[4:]))
	switch payload := message[headerSize:]; {
	case r.ID >= 1<<idBits || r.Status < Failed || r.Status > NoMatch:
		return r, false
	case len(payload) < 4:
		return r, len(payload) == 0 && r.Status != Failed
	case r.Status == Failed:
		r.Err = Error(binary.BigEndian.Uint32(payload))
		return r, len(payload) == 4
	default:
		r.Value = payload[4:]
		return r, uint64(binary.BigEndian.Uint32(payload)) == uint64(len(r.Value))
	}
}
