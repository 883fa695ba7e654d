package nmdb

import (
	"encoding/binary"

	wire "github.com/hashmask-kv/hashmask/core/wire/nmdb"
)

// stats counts what this node's nmdb clients have asked, in the order of the reply.
type stats [23]uint64

// The places of the counters. Those of get, set, del, cas and incr follow each
// other, from statCache and from statDatabase. 14 and 17 are for TIPC and SCTP.
const (
	statCache, statDatabase              = 0, 5
	statCacheHits, statCacheMisses       = 10, 11
	statDatabaseHits, statDatabaseMisses = 12, 13
	statTCP, statUDP                     = 15, 16
	statVersion, statBroken, statUnknown = 18, 19, 20
	statFirstKey, statNextKey            = 21, 22
)

func (s *stats) countMessage(datagram bool) {
	if datagram {
		s[statUDP]++
	} else {
		s[statTCP]++
	}
}

func (s *stats) countError(reason wire.Error) {
	switch reason {
	case wire.ErrVersion:
		s[statVersion]++
	case wire.ErrUnknownRequest:
		s[statUnknown]++
	default:
		s[statBroken]++
	}
}

func (s *stats) countRequest(q *wire.Request) {
	switch {
	case q.Op == wire.FirstKey:
		s[statFirstKey]++
	case q.Op == wire.NextKey:
		s[statNextKey]++
	case q.Flags&wire.CacheOnly != 0:
		s[statCache+q.Op-wire.Get]++
	default:
		s[statDatabase+q.Op-wire.Get]++
	}
}

func (s *stats) countLookup(status wire.Status) {
	switch status {
	case wire.CacheHit:
		s[statCacheHits]++
	case wire.CacheMiss:
		s[statCacheMisses]++
	case wire.OK:
		s[statDatabaseHits]++
	case wire.NotIn:
		s[statDatabaseMisses]++
	}
}

func (s *stats) encode() (value []byte) {
	for _, count := range s {
		value = binary.BigEndian.AppendUint64(value, count)
	}
	return value
}
