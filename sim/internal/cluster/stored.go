package cluster

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
	"math/bits"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// This file reads a node's disk without the node's help, so it knows the format.
const (
	bucketArea, itemArea, mapArea = 'b', 'i', 'm'
	// An item's key has its leaf and its section, a position that differs from
	// node to node, and then its name.
	sectionEnd, positionEnd = 4, 7
	// A long string's own row has the kind inParts, and its bytes are in another section.
	inParts, partSection, fieldSection = 0x7F, 0x40, 0x80
	// The rows of collections have a section too, and in their keys an ID and a number.
	rowSection, namedSection, metaSection = 0x20, 0, 3
	// A numbered database has its own section for each.
	numberedRowSection, numberedSection = 0x21, 4
	// A kind from firstHead on is a collection's.
	firstHead = 5
)

func area(d *world.Disk, name byte) iter.Seq2[[]byte, []byte] {
	return d.Rows([]byte{name}, []byte{name + 1})
}

func isRowSection(section byte) bool { return section == rowSection || section == numberedRowSection }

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
		if key[sectionEnd-1]&(fieldSection|rowSection) != 0 {
			continue
		}
		switch size, name := takeNumber(key[positionEnd:]); {
		case key[sectionEnd-1]&partSection != 0:
			value, offset := values[string(name[:size])], int(binary.BigEndian.Uint32(name[size:]))
			copy(value[min(offset, len(value)):], row)
		case len(row) > 1 && row[0] == inParts:
			_, rest := takeNumber(row[1:])
			length, _ := takeNumber(rest)
			values[string(name)] = make([]byte, length)
		case len(row) > 1:
			_, values[string(name)] = takeNumber(row[1:])
		}
	}
	return values
}

// orphanedRows returns, by bucket, a leaf that has rows without a head, and no staged record to explain them.
func orphanedRows(d *world.Disk, buckets int) map[uint64]hashmask.Leaf {
	orphaned, heads, current, staged := map[uint64]hashmask.Leaf{}, map[uint64]bool{}, hashmask.Leaf(0), false
	// A leaf's items come before its rows.
	for key, row := range area(d, itemArea) {
		if leaf := leafOfRow(key); leaf != current {
			clear(heads)
			current, staged = leaf, false
		}
		switch section := key[sectionEnd-1]; {
		case (section == namedSection || section == numberedSection) && len(row) > 1 && row[0] >= firstHead && row[0] != inParts:
			if _, head := takeNumber(row[1:]); len(head) > 8 && head[0]&1 != 0 {
				heads[binary.LittleEndian.Uint64(head[1:])] = true
			}
		case section == metaSection:
			staged = staged || string(key[positionEnd:]) == "\x01S"
		case isRowSection(section) && !staged && !heads[binary.BigEndian.Uint64(key[sectionEnd:])]:
			orphaned[uint64(int(current)%buckets)] = current
		}
	}
	return orphaned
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
		orphaned := orphanedRows(n.server.disk, len(digests))
		for key, row := range area(n.server.disk, itemArea) {
			// A copy that was made while a long string was being written has zeros for the parts to come.
			if key[sectionEnd-1]&partSection != 0 && !slices.ContainsFunc(row, func(b byte) bool { return b != 0 }) {
				continue
			}
			nameStart := positionEnd
			if isRowSection(key[sectionEnd-1]) {
				nameStart = sectionEnd
			}
			name := crc32.Update(crc32.ChecksumIEEE(key[:sectionEnd]), crc32.IEEETable, key[nameStart:])
			digests[int(leafOfRow(key))%len(digests)] += uint64(crc32.Update(name, crc32.IEEETable, row))
		}
		for _, row := range area(n.server.disk, bucketArea) {
			c, whole := parseStoredCopy(row)
			if !whole || c.bucket >= uint64(len(digests)) {
				continue
			}
			if leaf, leaks := orphaned[c.bucket]; leaks {
				r.fail(scenario.Leak, "the disk of %s has rows without a head in leaf %d, at write %d of reign %d", n.name, leaf, c.seq, c.reign)
			}
			if other, known := seen[c]; known && other.digest != digests[c.bucket] {
				r.fail(scenario.CopiesDiffer, "the disks of %s and %s both have bucket %d at write %d of reign %d, with different contents",
					other.node.name, n.name, c.bucket, c.seq, c.reign)
			}
			seen[c] = witness{n, digests[c.bucket]}
		}
	}
}
