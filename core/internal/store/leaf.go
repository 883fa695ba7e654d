package store

import "github.com/hashmask-kv/hashmask/core/hashmask"

// leaf is the table of one space of a leaf. It is three cache lines.
type leaf struct {
	table
	// hashes counts the items that are hashes, fields their fields, and fieldBytes the length of those.
	hashes, fields, fieldBytes int
	id                         hashmask.Leaf
	space                      Space
}

// leaf returns nil if the space is empty. The pointer is valid until a leaf is added or cleared.
func (s *Store) leaf(id hashmask.Leaf, space Space) *leaf {
	places := s.places[space]
	if places == nil || places[id] == 0 {
		return nil
	}
	return &s.leaves[places[id]-1]
}

func (s *Store) addLeaf(id hashmask.Leaf, space Space) *leaf {
	if s.places[space] == nil {
		s.places[space] = new([hashmask.Leaves]uint16)
		s.overhead += hashmask.Leaves * placeBytes
	}
	l, before := leaf{id: id, space: space}, s.memory
	if s.spareIndex.cells == nil {
		s.reindex(&l.root, nil, minIndexCells)
	} else {
		l.root.index, l.root.slab = s.spareIndex, s.spareSlab
		s.overhead, s.memory = s.overhead-s.spareBytes(), s.memory+s.spareBytes()
		s.spareIndex, s.spareSlab = index{}, nil
	}
	s.charge(&l.table, before)
	s.leaves = push(&s.overhead, s.leaves, l, leafBytes)
	s.places[space][id] = uint16(len(s.leaves))
	s.tables[space]++
	return s.leaf(id, space)
}

func (s *Store) spareBytes() memory {
	return memory(cap(s.spareIndex.cells)*cellBytes + cap(s.spareSlab))
}

// Clear drops every item of a leaf.
func (s *Store) Clear(id hashmask.Leaf) {
	for space := range Space(Spaces) {
		s.ClearSpace(id, space)
	}
}

// ClearSpace drops a leaf's items in one space.
func (s *Store) ClearSpace(id hashmask.Leaf, space Space) {
	l := s.leaf(id, space)
	if l == nil {
		return
	}
	s.work.Items(1)
	s.memory -= l.memory
	if root := &l.root; len(root.cells) == minIndexCells && cap(root.slab) <= maxSpareSlab {
		root.homes = uint32(usualHomes(minIndexCells))
		root.fill(nil)
		s.overhead -= s.spareBytes()
		s.spareIndex, s.spareSlab = root.index, root.slab[:0]
		s.overhead += s.spareBytes()
	} else {
		s.dropScratch()
	}
	place, last := s.places[space][id], &s.leaves[len(s.leaves)-1]
	s.places[last.space][last.id] = place
	s.places[space][id] = 0
	s.tables[space]--
	s.leaves = swapOut(&s.overhead, s.leaves, int(place)-1, leafBytes)
}

// forget takes a hash that has gone out of the totals.
func (l *leaf) forget(hash *fieldTable) {
	if hash != nil {
		l.hashes, l.fields, l.fieldBytes = l.hashes-1, l.fields-hash.items, l.fieldBytes-hash.bytes
	}
}

// Totals sums up some items.
type Totals struct {
	// Hashes counts those of the Items that are hashes, and Fields all their fields.
	Items, Hashes, Fields int
	// Bytes is the length of all keys, fields and values.
	Bytes int
}

// Totals sums up a leaf's items in one space, without reading them.
func (s *Store) Totals(id hashmask.Leaf, space Space) Totals {
	if l := s.leaf(id, space); l != nil {
		return Totals{Items: l.items, Hashes: l.hashes, Fields: l.fields, Bytes: l.bytes + l.fieldBytes}
	}
	return Totals{}
}

// Len returns the number of items that a leaf holds in space, expired ones included.
func (s *Store) Len(id hashmask.Leaf, space Space) int { return s.Totals(id, space).Items }

// Uses reports whether any leaf holds an item in a space.
func (s *Store) Uses(space Space) bool { return s.tables[space] > 0 }

// Leaves returns the number of spaces, over all leaves, that hold an item.
func (s *Store) Leaves() int { return len(s.leaves) }

// LeafAt returns the leaf of one of those spaces. Their order changes when one becomes empty.
func (s *Store) LeafAt(i int) hashmask.Leaf { return s.leaves[i].id }

// SpaceAt returns the space that goes with LeafAt.
func (s *Store) SpaceAt(i int) Space { return s.leaves[i].space }
