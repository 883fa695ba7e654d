package hashmask

import "golang.org/x/exp/constraints"

// FNV32 returns the 32-bit FNV-1a hash of name, as 32-bit OpenCluster clients send it.
func FNV32(name []byte) uint32 { return fnv1a[uint32](name, 0x811c9dc5, 0x01000193) }

// FNV64 returns the 64-bit FNV-1a hash of name, as 64-bit OpenCluster clients send it.
func FNV64(name []byte) uint64 { return fnv1a[uint64](name, 0xcbf29ce484222325, 0x100000001b3) }

func fnv1a[T constraints.Unsigned](name []byte, basis, prime T) T {
	hash := basis
	for _, b := range name {
		hash = (hash ^ T(b)) * prime
	}
	return hash
}
