package hashmask

import (
	"bytes"
	"math/bits"
)

// Slot is a Valkey cluster hash slot.
type Slot uint16

// Slots is the number of slots.
const Slots = 1 << slotBits

const slotBits = 14

// SlotOf returns the slot of key, as Valkey computes it. If there is anything
// between the key's first '{' and the next '}', only that hash tag counts.
func SlotOf(key []byte) Slot {
	if open := bytes.IndexByte(key, '{'); open >= 0 {
		tag := key[open+1:]
		if end := bytes.IndexByte(tag, '}'); end > 0 {
			key = tag[:end]
		}
	}
	return Slot(crc16(key) % Slots)
}

// Hash returns the placement hash of the keys in s: its 14 bits reversed.
// A mask then reads the slot's high bits, which makes a bucket a range of slots.
func (s Slot) Hash() Hash { return Hash(reverseSlotBits(uint16(s))) }

// Named returns the placement hash of a named key.
func Named(key []byte) Hash { return SlotOf(key).Hash() }

func reverseSlotBits(v uint16) uint16 { return bits.Reverse16(v) >> (16 - slotBits) }

// crcTables[n][b] is the CRC of byte b followed by n zero bytes. It is never written again.
var crcTables = makeCRCTables()

func makeCRCTables() (tables [8][256]uint16) {
	const polynomial = 0x1021
	for b := range 256 {
		crc := uint16(b) << 8
		for n := range tables {
			for range 8 {
				crc = crc<<1 ^ (crc>>15)*polynomial
			}
			tables[n][b] = crc
		}
	}
	return tables
}

// crc16 is CRC-16/XMODEM. It takes eight bytes a step, so that the lookups do
// not wait for one another.
func crc16(p []byte) (crc uint16) {
	t := &crcTables
	for ; len(p) >= 8; p = p[8:] {
		crc = t[7][p[0]^byte(crc>>8)] ^ t[6][p[1]^byte(crc)] ^
			t[5][p[2]] ^ t[4][p[3]] ^ t[3][p[4]] ^ t[2][p[5]] ^ t[1][p[6]] ^ t[0][p[7]]
	}
	for _, b := range p {
		crc = crc<<8 ^ t[0][b^byte(crc>>8)]
	}
	return crc
}
