package hashmask

import "golang.org/x/exp/constraints"

// FNV32 returns the 32-bit FNV-1a hash of name.
func FNV32(name []byte) uint32 { return uint32(Bits32.Sum(name)) }

// FNV64 returns the 64-bit FNV-1a hash of name.
func FNV64(name []byte) uint64 { return uint64(Hashing(0).Sum(name)) }

// Hashing is a way in which OpenCluster clients turn the name of an item or a map
// into its hash. Clients find each other's items only if theirs agree. The zero
// value is [FNV64], and the flags may be combined.
type Hashing uint8

const (
	// Bits32 is for clients of the 32-bit dialect: [FNV32], extended by zeros.
	Bits32 Hashing = 1 << iota
	// SignedBytes is for the original C clients, which extend each byte's sign to
	// 32 bits, even in the 64-bit hash. It makes no difference to an ASCII name.
	SignedBytes
)

// Sum returns the hash of name.
func (h Hashing) Sum(name []byte) Hash {
	var sign uint32
	if h&SignedBytes != 0 {
		sign = 0xffffff00
	}
	if h&Bits32 != 0 {
		return Hash(fnv1a(name, 0x811c9dc5, 0x01000193, sign))
	}
	return Hash(fnv1a(name, 0xcbf29ce484222325, 0x100000001b3, uint64(sign)))
}

// fnv1a adds the bits of sign to each byte whose top bit is set.
func fnv1a[T constraints.Unsigned](name []byte, basis, prime, sign T) T {
	hash := basis
	for _, b := range name {
		hash = (hash ^ (T(b) | T(b>>7)*sign)) * prime
	}
	return hash
}
