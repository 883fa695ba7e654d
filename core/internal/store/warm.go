package store

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Probe names a key that is about to be used.
type Probe struct {
	Leaf  hashmask.Leaf
	Space Space
	Key   []byte
}

// Warm brings the keys' index slots and records into the processor's cache. A lookup
// waits for two misses in turn; here those of many keys overlap. It changes no item.
func (s *Store) Warm(probes []Probe) {
	for group := range slices.Chunk(probes, warmGroup) {
		s.warm(group)
	}
}

// warm makes each round of reads in a loop of its own, with no branch on what they fetch.
func (s *Store) warm(group []Probe) {
	var (
		leaves  [warmGroup]*leaf
		hashes  [warmGroup]keyHash
		offsets [warmGroup]int
		n       int
		sum     byte
	)
	for _, p := range group {
		if l := s.leaf(p.Leaf); l != nil {
			leaves[n], hashes[n] = l, s.hasher.key(p.Space, p.Key)
			n++
		}
	}
	for i, l := range leaves[:n] {
		sum += byte(l.index[l.index.home(hashes[i])])
	}
	for i, l := range leaves[:n] {
		if found := l.index[l.index.seek(hashes[i])]; found.has(hashes[i]) {
			offsets[i] = found.offset()
		} else {
			// A new record would go here.
			offsets[i] = len(l.slab) - 1
		}
	}
	for i, l := range leaves[:n] {
		sum += l.slab[offsets[i]] + l.slab[min(offsets[i]+cacheLine, len(l.slab)-1)]
	}
	s.warmth = sum
}
