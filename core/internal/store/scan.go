package store

import "github.com/hashmask-kv/hashmask/core/hashmask"

// Cursor is a position in a scan of one leaf; 0 starts a scan and ends it.
// It fits in 24 bits, and means the same in every store with the same seed.
type Cursor uint64

// Scan visits a leaf's items from a cursor on, and returns the cursor to go on from.
// An item that is present throughout a scan is visited exactly once, whatever
// changes between calls. visit must not change the store. After it returns
// false it is still given any items that share the last one's position.
func (s *Store) Scan(id hashmask.Leaf, from Cursor, visit func(space Space, key []byte, item Item) (more bool)) Cursor {
	l := s.leaf(id)
	if l == nil || from >= 1<<keyHashBits {
		return 0
	}
	var r record
	var last keyHash
	more := true
	for _, slot := range l.index[l.index.seek(keyHash(from)):] {
		if slot == vacant {
			continue
		}
		if !more && slot.hash() != last {
			return Cursor(slot.hash())
		}
		l.read(slot, &r)
		more = visit(r.flags.space(), r.key, l.item(&r)) && more
		last = slot.hash()
	}
	return 0
}

// Digest sums up a leaf, to compare it with a copy; an empty one gives 0. It covers
// each item's space, key, kind and value, and whether it has a deadline: the
// deadline itself differs between copies, as their clocks do. It reads the whole leaf.
func (s *Store) Digest(id hashmask.Leaf) uint64 {
	if s.leaf(id) == nil {
		return 0
	}
	common := newHasher(0)
	var digest uint64
	s.Scan(id, 0, func(space Space, key []byte, item Item) bool {
		traits := uint64(space)<<16 | uint64(item.Kind)<<8
		if item.Deadline != 0 {
			traits |= 1
		}
		digest += common.sum(common.sum(traits, key), item.Value)
		return true
	})
	return digest
}
