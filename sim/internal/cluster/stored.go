package cluster

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// This file reads a node's disk without the node's help, so it knows format 1.
const (
	bucketArea, itemArea, mapArea = 'b', 'i', 'm'
	// An item's key has its leaf and its section, a position that differs from
	// node to node, and then its name.
	sectionEnd, positionEnd = 4, 7
)

func area(d *world.Disk, name byte) iter.Seq2[[]byte, []byte] {
	return d.Rows([]byte{name}, []byte{name + 1})
}

func holdsBuckets(d *world.Disk) bool {
	for range area(d, bucketArea) {
		return true
	}
	return false
}

func leafOfRow(key []byte) hashmask.Leaf {
	return hashmask.Leaf(bits.Reverse16(binary.BigEndian.Uint16(key[1:])) >> 4)
}

func takeNumber(data []byte) (number uint64, rest []byte) {
	number, size := binary.Uvarint(data)
	return number, data[size:]
}

// storedValues returns the values on a disk by their names.
func storedValues(d *world.Disk) map[string][]byte {
	values := map[string][]byte{}
	for key, row := range area(d, itemArea) {
		_, name := takeNumber(key[positionEnd:])
		if len(row) > 1 {
			_, values[string(name)] = takeNumber(row[1:])
		}
	}
	return values
}

// storedCopy names a whole copy on a disk by its last write.
type storedCopy struct{ bucket, reign, seq uint64 }

func parseStoredCopy(row []byte) (c storedCopy, whole bool) {
	const flags, clock = 3, 8
	c.bucket, row = takeNumber(row)
	whole = row[0] == 1
	_, row = takeNumber(row[flags:])
	c.reign, row = takeNumber(row[clock:])
	c.seq, _ = takeNumber(row)
	return c, whole
}

// checkDisks compares the stored copies that stand at the same write. That also
// shows a position that was not written in one batch with its items.
func (r *Run) checkDisks() {
	type witness struct {
		node   *node
		digest uint64
	}
	seen, digests := map[storedCopy]witness{}, make([]uint64, len(r.buckets))
	for _, n := range r.live {
		if n.server.disk == nil {
			continue
		}
		clear(digests)
		for key, row := range area(n.server.disk, itemArea) {
			name := crc32.Update(crc32.ChecksumIEEE(key[:sectionEnd]), crc32.IEEETable, key[positionEnd:])
			digests[int(leafOfRow(key))%len(digests)] += uint64(crc32.Update(name, crc32.IEEETable, row))
		}
		for _, row := range area(n.server.disk, bucketArea) {
			c, whole := parseStoredCopy(row)
			if !whole || c.bucket >= uint64(len(digests)) {
				continue
			}
			if other, known := seen[c]; known && other.digest != digests[c.bucket] {
				r.fail(scenario.CopiesDiffer, "the disks of %s and %s both have bucket %d at write %d of reign %d, with different contents",
					other.node.name, n.name, c.bucket, c.seq, c.reign)
			}
			seen[c] = witness{n, digests[c.bucket]}
		}
	}
}
