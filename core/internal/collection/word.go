package collection

import (
	"encoding/binary"
	"math/bits"
)

// A key's word is its first eight bytes as a number, with zeros for those that it lacks.
// Keys whose words differ are in the order of those, which spares most calls of bytes.Compare.

func wordOf(key []byte) uint64 {
	if len(key) >= 8 {
		return binary.BigEndian.Uint64(key)
	}
	var word uint64
	for _, b := range key {
		word = word<<8 | uint64(b)
	}
	return word << uint(64-8*len(key))
}

// wordIn returns that of a key at the start of eight bytes or more.
func wordIn(data []byte, length int) uint64 {
	return binary.BigEndian.Uint64(data) &^ (^uint64(0) >> uint(8*length))
}

// narrow returns the children among which a key with some word must be, as far as words tell.
func (n node) narrow(word uint64) (low, high int) {
	width := n.width()
	ends := n[1+width*childBytes:]
	if len(ends) == 0 {
		return 0, width - 1
	}
	separators := ends[2*width:]
	wordAt := func(child int) uint64 {
		span := binary.LittleEndian.Uint32(ends[2*child-2:])
		from, to := int(span&0xFFFF), int(span>>16)
		if from+8 <= len(separators) {
			return wordIn(separators[from:], to-from)
		}
		return wordOf(separators[from:to])
	}
	// Which half it is cannot be predicted, so no branch depends on that.
	for left := width; left > 1; left -= left >> 1 {
		_, below := bits.Sub64(wordAt(low+left>>1), word, 0)
		low += left >> 1 & -int(below)
	}
	if low+1 < width && wordAt(low+1) == word {
		return low, width - 1
	}
	return low, low
}
