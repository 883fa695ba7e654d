package collection

import "encoding/binary"

// A key's word is its first eight bytes as a number, with zeros for those that it lacks.
// Keys whose words differ are in the order of those, which spares most calls of bytes.Compare.

func wordOf(key []byte) uint64 {
	var padded [8]byte
	copy(padded[:], key)
	return binary.BigEndian.Uint64(padded[:])
}

// wordIn returns that of a key at the start of eight bytes or more.
func wordIn(data []byte, length int) uint64 {
	return binary.BigEndian.Uint64(data) &^ (^uint64(0) >> uint(8*length))
}

// narrow returns the children among which a key with some word must be, as far as words tell.
func (n node) narrow(word uint64) (low, high int) {
	width := n.width()
	ends := n[1+width*childBytes:]
	if high = width - 1; len(ends) == 0 {
		return 0, high
	}
	separators := ends[2*width:]
	for low < high {
		middle := (low + high + 1) >> 1
		span := binary.LittleEndian.Uint32(ends[2*middle-2:])
		from, to := int(span&0xFFFF), int(span>>16)
		var own uint64
		if from+8 <= len(separators) {
			own = wordIn(separators[from:], to-from)
		} else {
			own = wordOf(separators[from:to])
		}
		if own == word {
			break
		}
		if own < word {
			low = middle
		} else {
			high = middle - 1
		}
	}
	return low, high
}
