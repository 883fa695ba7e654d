package store

import (
	"math/rand/v2"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Sample returns one of a leaf's keys in a space, each about as likely as any other.
// The key is valid until the next change.
func (s *Store) Sample(id hashmask.Leaf, space Space, random *rand.Rand) (key []byte, found bool) {
	l := s.leaf(id, space)
	if l == nil {
		return nil, false
	}
	s.work.Items(1)
	var r record
	// A page's share of the keys is about its share of the hashes.
	hash := keyHash(random.Uint32N(1 << keyHashBits))
	p := l.page(hash)
	for try := 0; try < sampleTries && p.count > 0; try++ {
		if slot := p.cells[random.IntN(len(p.cells))].get(); slot != vacant {
			p.read(slot, &r)
			return p.key(&r), true
		}
	}
	w := walk(&l.table, space, Cursor(hash))
	if w.slot == vacant {
		w = walk(&l.table, space, 0)
	}
	w.page.read(w.slot, &r)
	return w.page.key(&r), true
}
