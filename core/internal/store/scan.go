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
	walkers := make([]walker, 0, Spaces)
	for space := range Space(Spaces) {
		if l := s.leaf(id, space); l != nil {
			walkers = append(walkers, walk(&l.table, space, from))
		}
	}
	s.work.Visits(1)
	return s.scan(walkers, false, visit)
}

// Position returns the place of a key in the order of a scan: a scan from that cursor or an earlier one visits it.
func (s *Store) Position(space Space, key []byte) Cursor { return Cursor(s.hasher.key(space, key)) }

// Digest sums up a leaf, to compare it with a copy; an empty one gives 0. It covers
// each item's space, key, kind, value and fields, and whether it has a deadline.
// It skips what copies do not share, Missing items and the Shadow space, and reads the whole leaf.
func (s *Store) Digest(id hashmask.Leaf) uint64 {
	defer s.work.Uncounted()()
	common := NewHasher(0)
	var digest uint64
	s.Scan(id, 0, func(space Space, key []byte, item Item) bool {
		if space == Shadow || item.Kind == Missing {
			return true
		}
		traits := uint64(space)<<16 | uint64(item.Kind)<<8
		if item.Deadline != 0 {
			traits |= 1
		}
		var fields uint64
		item.Fields.Scan(0, func(field, value []byte) bool {
			fields += common.Sum(common.Sum(0, field), value)
			return true
		})
		digest += common.Sum(common.Sum(traits, key)+fields, item.Value)
		return true
	})
	return digest
}
