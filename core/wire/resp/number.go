package resp

import "math"

// maxDigits is the length of the longest int64, its sign aside.
const maxDigits = 19

// ParseInt reads an integer as strictly as Valkey does: no plus sign, space or
// leading zero, and within 64 bits.
func ParseInt(text []byte) (v int64, ok bool) {
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		text = text[1:]
	}
	if len(text) == 0 || len(text) > maxDigits || text[0] == '0' && (negative || len(text) > 1) {
		return 0, false
	}
	var size uint64
	for _, c := range text {
		if c-'0' > 9 {
			return 0, false
		}
		size = size*10 + uint64(c-'0')
	}
	switch {
	case negative && size <= -math.MinInt64:
		return int64(-size), true
	case size <= math.MaxInt64:
		return int64(size), true
	}
	return 0, false
}
