package listing

import (
	"strconv"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// maxScanRanges bounds the round trips of one SCAN, which may find few keys among
// thousands of buckets. The client comes back with the cursor.
const maxScanRanges = 16

// merger adds up the listings of several primaries.
type merger struct {
	reply   reply
	found   int
	encoded command.Chain
	// A scan ends at wanted keys, and goes on at cursor.
	wanted int64
	ranges int
	cursor command.Cursor
}

// Merger implements [command.Visitor].
func (l *Listing) Merger() command.Merger { return &merger{reply: l.reply, wanted: l.options.Count} }

func (m *merger) Merge(reply []byte, next command.LeafIndex, args [][]byte) (enough bool) {
	switch m.reply {
	case withCursor:
		return m.mergeScan(reply, next, args)
	case withCount:
		count, _, _ := resp.ParseValue(reply)
		m.found += int(count.Int)
	default:
		m.addKeys(reply)
	}
	return false
}

func (m *merger) addKeys(array []byte) {
	n, keys := phrase.CutArray(array)
	m.found += max(n, 0)
	m.encoded.Add(keys)
}

func (m *merger) mergeScan(reply []byte, next command.LeafIndex, args [][]byte) (enough bool) {
	_, rest := phrase.CutArray(reply)
	text, n, _ := resp.ParseValue(rest)
	m.addKeys(rest[n:])
	if m.cursor, _ = command.ParseCursor(text.Bytes); m.cursor != (command.Cursor{}) {
		return true
	}
	m.cursor.Leaf, args[1] = next, strconv.AppendInt(nil, int64(next), 10)
	m.ranges++
	return m.ranges >= maxScanRanges || int64(m.found) >= m.wanted || m.encoded.Len() >= MaxScanReply
}

func (m *merger) Size() int           { return m.encoded.Len() }
func (m *merger) Tail() command.Chain { return m.encoded }

func (m *merger) AppendReply(dst []byte, _ resp.Version) []byte {
	return m.reply.append(dst, m.cursor, m.found)
}
