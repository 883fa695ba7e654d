package scores

import (
	"math"
	"math/bits"
)

const (
	// scoreRoom is the most that an encoded score takes.
	scoreRoom = 16
	// These are the first bytes of the four forms, but that the third's has its length added.
	oneByte, twoBytes, moreBytes, huge = 0x80, 0xE0, 0xF6, 0xFE
	// These are the least numbers that need the second form and the third, and the least score that needs the last.
	leastOfTwo, leastOfMore = twoBytes - oneByte, leastOfTwo + (moreBytes+2-twoBytes)<<8
	leastHuge               = 1 << 53
)

func encode(dst []byte, score float64) []byte {
	start := len(dst)
	if dst = encodeMagnitude(dst, math.Abs(score)); score < 0 {
		for i := start; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
	}
	return dst
}

func encodeMagnitude(dst []byte, x float64) []byte {
	if x >= leastHuge {
		return encodeBits(append(dst, huge), math.Float64bits(x)<<1)
	}
	whole := int64(x)
	n, fraction := uint64(whole)<<1, x-float64(whole)
	if fraction != 0 {
		n++
	}
	switch {
	case n < leastOfTwo:
		dst = append(dst, oneByte+byte(n))
	case n < leastOfMore:
		dst = append(dst, twoBytes+byte((n-leastOfTwo)>>8), byte(n-leastOfTwo))
	default:
		length := (bits.Len64(n) + 7) / 8
		for dst = append(dst, moreBytes+byte(length)); length > 0; length-- {
			dst = append(dst, byte(n>>(8*length-8)))
		}
	}
	switch {
	case fraction == 0:
		return dst
	case whole == 0:
		return encodeBits(dst, math.Float64bits(x)<<1)
	}
	return encodeBits(dst, uint64(int64(fraction*(1<<52)))<<12)
}

func encodeBits(dst []byte, word uint64) []byte {
	for ; word<<7 != 0; word <<= 7 {
		dst = append(dst, byte(word>>56)|1)
	}
	return append(dst, byte(word>>56))
}

// decode takes a score off the start of a key.
func decode(key []byte) (score float64, rest []byte) {
	var invert byte
	if key[0] < oneByte {
		invert = 0xFF
	}
	var n, word uint64
	first, rest := key[0]^invert, key[1:]
	switch {
	case first < twoBytes:
		n = uint64(first - oneByte)
	case first < moreBytes+2:
		n, rest = leastOfTwo+uint64(first-twoBytes)<<8+uint64(rest[0]^invert), rest[1:]
	case first < huge:
		for _, b := range rest[:first-moreBytes] {
			n = n<<8 | uint64(b^invert)
		}
		rest = rest[first-moreBytes:]
	default:
		n = 1
	}
	for more, shift := n&1 != 0, 0; more; shift += 7 {
		b := rest[0] ^ invert
		word, more, rest = word|uint64(b&^1)<<56>>shift, b&1 != 0, rest[1:]
	}
	if score = float64(int64(n>>1)) + float64(int64(word>>12))/(1<<52); n == 1 {
		score = math.Float64frombits(word >> 1)
	}
	if invert != 0 {
		return -score, rest
	}
	return score, rest
}
