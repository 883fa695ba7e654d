package lists

import (
	"encoding/hex"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
)

// Queues often hold random IDs, which share no prefix but waste half of each byte.

const (
	// leastHex is the number of digits from which they are worth packing.
	leastHex  = 12
	uuidBytes = 16
)

// uuidGroups has the bytes between a UUID's dashes.
var uuidGroups = [...]int{4, 2, 2, 2, 6}

// appendUnhexed takes an even number of digits in lower case.
func appendUnhexed(dst, digits []byte) (_ []byte, ok bool) {
	for ; len(digits) >= 2; digits = digits[2:] {
		high, low := nibbles[digits[0]], nibbles[digits[1]]
		if high|low > 0xF {
			return dst, false
		}
		dst = append(dst, high<<4|low)
	}
	return dst, len(digits) == 0
}

var nibbles = func() (table [256]byte) {
	for i := range table {
		table[i] = 0xFF
	}
	for i, digit := range "0123456789abcdef" {
		table[digit] = byte(i)
	}
	return table
}()

// appendPackedID appends the entry of a text that is a UUID, or whose own part is digits. Otherwise it returns nil.
func appendPackedID(dst, text []byte, shared int) []byte {
	if len(text) == 2*uuidBytes+len(uuidGroups)-1 && text[8] == '-' {
		return appendUUID(dst, text)
	}
	shared -= (len(text) - shared) % 2
	if shared < 0 {
		return nil
	}
	dst = collection.AppendUint(collection.AppendUint(append(dst, hexShare), shared), (len(text)-shared)/2)
	if dst, ok := appendUnhexed(dst, text[shared:]); ok {
		return dst
	}
	return nil
}

func appendUUID(dst, text []byte) []byte {
	dst = append(dst, uuid)
	for _, n := range uuidGroups {
		var ok bool
		if dst, ok = appendUnhexed(dst, text[:2*n]); !ok || len(text) > 2*n && text[2*n] != '-' {
			return nil
		}
		text = text[min(len(text), 2*n+1):]
	}
	return dst
}

// cutPackedID appends the text of an entry from appendPackedID.
func cutPackedID(dst []byte, first int, entries, last []byte) (text, rest []byte) {
	if first == hexShare {
		shared, rest := collection.CutUint(entries)
		own, rest := collection.CutBytes(rest)
		return hex.AppendEncode(append(dst, last[:shared]...), own), rest
	}
	for i, n := range uuidGroups {
		if i > 0 {
			dst = append(dst, '-')
		}
		dst, entries = hex.AppendEncode(dst, entries[:n]), entries[n:]
	}
	return dst, entries
}
