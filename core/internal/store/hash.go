package store

import (
	"encoding/binary"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// fullHash is all of a key's hash.
type fullHash uint64

// keyHash is the start of a fullHash, which finds a key's page and is its place in a scan.
type keyHash uint32

const keyHashBits = 24

// Hasher is a keyed multiply-and-fold hash that gives the same result on every
// platform. A secret enters both factors of each product, so an input that
// zeroes a factor cannot be chosen without the seed.
type Hasher struct{ start, left, right uint64 }

// NewHasher returns the function of a seed. Stored data depends on its results.
func NewHasher(seed uint64) Hasher {
	// SplitMix64 makes dense secrets even from seeds such as 0 and 1.
	next := func() uint64 {
		seed += 0x9e3779b97f4a7c15
		z := (seed ^ seed>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		return z ^ z>>31
	}
	return Hasher{start: next(), left: next(), right: next()}
}

func (h fullHash) start() keyHash { return keyHash(h >> (64 - keyHashBits)) }

// lowest returns the first fullHash that starts with h.
func (h keyHash) lowest() fullHash { return fullHash(h) << (64 - keyHashBits) }

// forKey keeps only the start for a long key, so that a page can split without hashing one again.
func (h fullHash) forKey(key []byte) fullHash {
	if len(key) > maxInlineKey {
		return h.start().lowest()
	}
	return h
}

func (h *Hasher) key(space Space, key []byte) keyHash { return h.full(space, key).start() }

func (h *Hasher) full(space Space, key []byte) fullHash {
	return fullHash(h.finish(h.start, uint64(space), len(key), key))
}

// Sum hashes p. Each tweak selects another function, so sums can be chained.
func (h *Hasher) Sum(tweak uint64, p []byte) uint64 {
	return h.finish(h.start, tweak, len(p), p)
}

// sumInTurns is Sum for an input of any length.
func (h *Hasher) sumInTurns(spend work.Spend, tweak uint64, p []byte) uint64 {
	le, state, n := binary.LittleEndian, h.start, len(p)
	for ; len(p) > 2*hashStride; p = p[hashStride:] {
		for rest := p[:hashStride]; len(rest) > 0; rest = rest[16:] {
			state += fold(le.Uint64(rest)^h.left, le.Uint64(rest[8:])^state)
		}
		spend(work.OfBytes(hashStride))
	}
	spend(work.OfBytes(len(p)))
	return h.finish(state, tweak, n, p)
}

// finish hashes p, which is all of an input or more than its last 16 bytes.
func (h *Hasher) finish(state, tweak uint64, length int, p []byte) uint64 {
	le := binary.LittleEndian
	n := len(p)
	// The last two words may overlap each other or the block before; the length tells such inputs apart.
	var a, b uint64
	switch {
	case n > 16:
		for rest := p; len(rest) > 16; rest = rest[16:] {
			state += fold(le.Uint64(rest)^h.left, le.Uint64(rest[8:])^state)
		}
		a, b = le.Uint64(p[n-16:]), le.Uint64(p[n-8:])
	case n >= 8:
		a, b = le.Uint64(p), le.Uint64(p[n-8:])
	case n >= 4:
		a, b = uint64(le.Uint32(p)), uint64(le.Uint32(p[n-4:]))
	case n > 0:
		a = uint64(p[0]) | uint64(p[n/2])<<8 | uint64(p[n-1])<<16
	}
	state += fold(a^h.left, b^state)
	state = fold(state^tweak, h.right^uint64(length))
	return fold(state, h.left)
}

func fold(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}
