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
		tables  [warmGroup]*table
		pages   [warmGroup]*page
		hashes  [warmGroup]fullHash
		marks   [warmGroup]mark
		offsets [warmGroup]int
		n       int
		sum     byte
	)
	for _, p := range group {
		if l := s.leaf(p.Leaf, p.Space); l != nil {
			tables[n], hashes[n] = &l.table, s.hasher.full(p.Space, p.Key)
			s.work.Bytes(len(p.Key))
			n++
		}
	}
	for i, t := range tables[:n] {
		pages[i] = t.page(hashes[i].start())
	}
	for i, p := range pages[:n] {
		marks[i] = p.mark(hashes[i])
		home := p.home(marks[i])
		sum += p.cells[home][0] + p.cells[min(home+shortProbe, len(p.cells)-1)][cellBytes-1]
	}
	for i, p := range pages[:n] {
		if found := p.cells[p.seek(marks[i])].get(); found.has(marks[i]) {
			offsets[i] = found.offset()
		} else {
			// A new record would go here.
			offsets[i] = len(p.slab) - 1
		}
	}
	for i, p := range pages[:n] {
		if len(p.slab) > 0 {
			sum += p.slab[offsets[i]] + p.slab[min(offsets[i]+cacheLine, len(p.slab)-1)]
		}
	}
	s.warmth = sum
	s.work.Visits(len(group))
}
