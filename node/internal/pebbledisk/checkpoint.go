package pebbledisk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/cockroachdb/pebble/v2"

	"github.com/hashmask-kv/hashmask/core/drive"
)

// Pebble holds the checkpoint, the estimate of what is dead, and each of the node's keys behind one byte.
const (
	checkpointKey = "c"
	deadKey       = "cd"
	keyTag        = 'k'
	// regionBytes is how much of a Pebble key all the keys in a table share. The
	// node's own state thus never shares a damaged table with its items.
	regionBytes = 2

	checkpointVersion = 1
	checkpointFixed   = 1 + 8 + 8
)

func tableKey(key []byte) []byte { return appendTableKey(make([]byte, 0, 1+len(key)), key) }

func appendTableKey(dst, key []byte) []byte { return append(append(dst, keyTag), key...) }

// regionEnd returns the first Pebble key that may not share a table with key.
func regionEnd(key []byte) []byte {
	switch {
	case len(key) == 0:
		return []byte{keyTag}
	case key[0] != keyTag || len(key) >= regionBytes && key[1] == 0xFF:
		return []byte{key[0] + 1}
	case len(key) < regionBytes:
		return successor(key)
	}
	return []byte{keyTag, key[1] + 1}
}

// checkpoint is what the tables say about themselves.
type checkpoint struct {
	// next is the first journal file that is not in them.
	next journalID
	lost spans
}

func (c checkpoint) encode() []byte {
	data := binary.LittleEndian.AppendUint64([]byte{checkpointVersion}, c.next.salt)
	data = binary.LittleEndian.AppendUint64(data, c.next.number)
	for _, s := range c.lost {
		data = drive.Batch(data).Add(drive.DeleteRange, s.from, s.to)
	}
	return data
}

func readCheckpoint(db *pebble.DB) (c checkpoint, found bool, err error) {
	data, closer, err := db.Get([]byte(checkpointKey))
	if errors.Is(err, pebble.ErrNotFound) {
		return c, false, nil
	} else if err != nil {
		return c, false, err
	}
	defer closer.Close()
	if len(data) < checkpointFixed || data[0] != checkpointVersion {
		return c, false, fmt.Errorf("its checkpoint is not of version %d", checkpointVersion)
	}
	c.next = journalID{binary.LittleEndian.Uint64(data[1:]), binary.LittleEndian.Uint64(data[9:])}
	for edit := range drive.Batch(data[checkpointFixed:]).Edits() {
		c.lost = append(c.lost, span{edit.Key, edit.Value}.clone())
	}
	return c, true, nil
}

// readDead takes tables without an estimate for all dead, so that they are swept once.
func readDead(db *pebble.DB) int64 {
	data, closer, err := db.Get([]byte(deadKey))
	if err != nil {
		return math.MaxInt64 / 2
	}
	defer closer.Close()
	dead, _ := binary.Varint(data)
	return dead
}
