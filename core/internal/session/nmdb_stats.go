package session

import (
	"encoding/binary"

	"github.com/hashmask-kv/hashmask/core/wire/nmdb"
)

// nmdbStats counts what this node's nmdb clients have asked, in the order of the reply.
type nmdbStats [23]uint64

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

func (s *nmdbStats) countMessage(port Port) {
	if port == NMDBDatagrams {
		s[statUDP]++
	} else {
		s[statTCP]++
	}
}

func (s *nmdbStats) countError(reason nmdb.Error) {
	switch reason {
	case nmdb.ErrVersion:
		s[statVersion]++
	case nmdb.ErrUnknownRequest:
		s[statUnknown]++
	default:
		s[statBroken]++
	}
}

func (s *nmdbStats) countRequest(q *nmdb.Request) {
	switch {
	case q.Op == nmdb.FirstKey:
		s[statFirstKey]++
	case q.Op == nmdb.NextKey:
		s[statNextKey]++
	case q.Flags&nmdb.CacheOnly != 0:
		s[statCache+q.Op-nmdb.Get]++
	default:
		s[statDatabase+q.Op-nmdb.Get]++
	}
}

func (s *nmdbStats) countLookup(status nmdb.Status) {
	switch status {
	case nmdb.CacheHit:
		s[statCacheHits]++
	case nmdb.CacheMiss:
		s[statCacheMisses]++
	case nmdb.OK:
		s[statDatabaseHits]++
	case nmdb.NotIn:
		s[statDatabaseMisses]++
	}
}

func (s *nmdbStats) encode() (value []byte) {
	for _, count := range s {
		value = binary.BigEndian.AppendUint64(value, count)
	}
	return value
}
