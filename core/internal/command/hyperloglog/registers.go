package hyperloglog

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	indexBits     = 14
	registerCount = 1 << indexBits
	// rankBits is the rest of a hash. A register has 1 + the most zeros that were seen at their end.
	rankBits     = 64 - indexBits
	registerBits = 6
	registerMask = 1<<registerBits - 1
	denseSize    = registerCount * registerBits / 8
	// passCost is the work of going through all the registers.
	passCost = 100 * work.Item
)

// registers is a sketch that has been decoded.
type registers [registerCount]uint8

// place returns an element's register, and the least that it holds once the element is added.
func place(element []byte, spend work.Spend) (index int, rank uint8) {
	h := hash(element, spend)
	return int(h % registerCount), uint8(bits.TrailingZeros64(h>>indexBits|1<<rankBits)) + 1
}

// hash is MurmurHash64A, with Valkey's seed.
func hash(data []byte, spend work.Spend) uint64 {
	const (
		seed, factor, shift = 0xadc83b19, 0xc6a4a7935bd1e995, 47
		stride              = 64 << 10
	)
	h := seed ^ uint64(len(data))*factor
	for len(data) >= 8 {
		n := min(len(data)&^7, stride)
		spend(work.OfBytes(n))
		for words := data[:n]; len(words) > 0; words = words[8:] {
			k := binary.LittleEndian.Uint64(words) * factor
			h = (h ^ (k^k>>shift)*factor) * factor
		}
		data = data[n:]
	}
	if len(data) > 0 {
		var tail [8]byte
		copy(tail[:], data)
		h = (h ^ binary.LittleEndian.Uint64(tail[:])) * factor
	}
	h = (h ^ h>>shift) * factor
	return h ^ h>>shift
}

// denseSpan returns the bytes that a register lies in, and its place in the first.
func denseSpan(index int) (from, to, shift int) {
	at := index * registerBits
	return at / 8, (at + registerBits + 7) / 8, at % 8
}

// raiseDense makes the register in some bytes at least rank, and reports whether it was less.
func raiseDense(span []byte, shift int, rank uint8) bool {
	last := len(span) - 1
	old := uint8((uint(span[0])|uint(span[last])<<8)>>shift) & registerMask
	if old >= rank {
		return false
	}
	flipped := uint(old^rank) << shift
	span[0] ^= byte(flipped)
	span[last] ^= byte(flipped >> 8)
	return true
}

// mergeDense raises each register to that of a dense sketch.
func (r *registers) mergeDense(dense []byte) {
	for i := 0; i < registerCount; i, dense = i+4, dense[3:] {
		four, into := uint32(dense[0])|uint32(dense[1])<<8|uint32(dense[2])<<16, r[i:i+4]
		into[0] = max(into[0], uint8(four)&registerMask)
		into[1] = max(into[1], uint8(four>>6)&registerMask)
		into[2] = max(into[2], uint8(four>>12)&registerMask)
		into[3] = max(into[3], uint8(four>>18))
	}
}

func (r *registers) appendDense(dst []byte) []byte {
	for i := 0; i < registerCount; i += 4 {
		four := uint32(r[i]) | uint32(r[i+1])<<6 | uint32(r[i+2])<<12 | uint32(r[i+3])<<18
		dst = append(dst, byte(four), byte(four>>8), byte(four>>16))
	}
	return dst
}

// estimate is the improved estimator of Otmar Ertl. Each product is converted, so that
// no processor fuses it with a sum and rounds another way.
func (r *registers) estimate() int64 {
	const m, alpha = float64(registerCount), 0.721347520444481703680
	// Neighbours are often equal, and would wait for each other at one counter.
	var counts [4][registerMask + 1]int32
	for i := 0; i < registerCount; i += 4 {
		counts[0][r[i]&registerMask]++
		counts[1][r[i+1]&registerMask]++
		counts[2][r[i+2]&registerMask]++
		counts[3][r[i+3]&registerMask]++
	}
	having := func(rank int) float64 {
		return float64(counts[0][rank] + counts[1][rank] + counts[2][rank] + counts[3][rank])
	}
	z := float64(m * tau((m-having(rankBits+1))/m))
	for rank := rankBits; rank >= 1; rank-- {
		z = float64((z + having(rank)) * 0.5)
	}
	z += float64(m * sigma(having(0)/m))
	if e := math.Round(alpha * m * m / z); e < 1<<63 {
		return int64(e)
	}
	// Only forged registers come to this, which is what C makes of it on x86-64.
	return math.MinInt64
}

// sigma corrects for the share of registers that are 0.
func sigma(x float64) float64 {
	if x == 1 {
		return math.Inf(1)
	}
	for z, weight := x, 1.0; ; weight += weight {
		x *= x
		next := z + float64(x*weight)
		if next == z {
			return z
		}
		z = next
	}
}

// tau corrects for the registers that are full, given the share of the others.
func tau(x float64) float64 {
	if x == 0 || x == 1 {
		return 0
	}
	for z, weight := 1-x, 0.5; ; weight *= 0.5 {
		x = math.Sqrt(x)
		next := z - float64(float64((1-x)*(1-x))*weight)
		if next == z {
			return z / 3
		}
		z = next
	}
}
