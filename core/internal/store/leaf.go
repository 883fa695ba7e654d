package store

import (
	"bytes"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// leaf is two cache lines. Small items without a deadline need only the first.
type leaf struct {
	index index
	slab  []byte
	// dead counts the bytes of slab that no slot points at.
	dead   int
	counts [Spaces]uint32

	blobs  []blob
	timers timers
	// timed counts the items that have a deadline.
	timed uint32
	id    hashmask.Leaf
}

// leaf returns nil if the leaf is empty. The pointer is valid until a leaf is added or cleared.
func (s *Store) leaf(id hashmask.Leaf) *leaf {
	if s.places == nil || s.places[id] == 0 {
		return nil
	}
	return &s.leaves[s.places[id]-1]
}

func (s *Store) addLeaf(id hashmask.Leaf) *leaf {
	if s.places == nil {
		s.places = new([hashmask.Leaves]uint16)
		s.memory += hashmask.Leaves * placeBytes
	}
	l := leaf{id: id, index: s.spareIndex, slab: s.spareSlab}
	s.spareIndex, s.spareSlab = nil, nil
	if l.index == nil {
		l.index = l.index.resized(&s.memory, minIndexSlots)
	}
	s.leaves = push(&s.memory, s.leaves, l, leafBytes)
	s.places[id] = uint16(len(s.leaves))
	return s.leaf(id)
}

// Clear drops every item of a leaf.
func (s *Store) Clear(id hashmask.Leaf) {
	l := s.leaf(id)
	if l == nil {
		return
	}
	s.releaseLeaf(l)
	place, last := s.places[id], s.leaves[len(s.leaves)-1].id
	s.leaves = swapOut(&s.memory, s.leaves, int(place)-1, leafBytes)
	s.places[last] = place
	s.places[id] = 0
}

func (s *Store) releaseLeaf(l *leaf) {
	m := &s.memory
	l.releaseBlobs(m)
	release(m, l.timers, timerBytes)
	index, slab := l.index, l.slab
	if len(index) == minIndexSlots && cap(slab) <= maxSpareSlab {
		index.fill(nil)
		s.spareIndex, index = index, s.spareIndex
		s.spareSlab, slab = slab[:0], s.spareSlab
	} else {
		s.dropScratch()
	}
	release(m, index, slotBytes)
	release(m, slab, 1)
}

func (l *leaf) len() (items int) {
	for _, n := range l.counts {
		items += int(n)
	}
	return items
}

// find decodes the record of key into r and returns its position in the index.
// If there is none, r is zero and the position is where its slot belongs.
func (l *leaf) find(hash keyHash, space Space, key []byte, r *record) (at int, found bool) {
	for at = l.index.seek(hash); l.index[at].has(hash); at++ {
		l.read(l.index[at], r)
		if r.flags.space() == space && bytes.Equal(r.key, key) {
			return at, true
		}
	}
	*r = record{}
	return at, false
}

func (l *leaf) read(s slot, r *record) { r.decode(l.slab[s.offset():]) }

func (l *leaf) item(r *record) Item {
	if !r.flags.large() {
		return Item{Kind: r.flags.kind(), Value: r.body, Deadline: r.deadline}
	}
	b := &l.blobs[r.blob()]
	return Item{Kind: r.flags.kind(), Value: slices.Clip(b.value), Deadline: r.deadline, Fields: Fields{b.fields}}
}

func (l *leaf) value(r *record) []byte {
	if r.flags.large() {
		return slices.Clip(l.blobs[r.blob()].value)
	}
	return r.body
}

// insert adds r, whose slot belongs at position at.
func (s *Store) insert(l *leaf, at int, hash keyHash, r *record) {
	added := makeSlot(hash, s.appendRecord(l, r, vacant))
	l.counts[r.flags.space()]++
	for l.index.crowded(l.len()) || !l.index.insert(at, added) {
		l.index = l.index.resized(&s.memory, len(l.index)+max(len(l.index)/5, minIndexSlots))
		at = l.index.seek(hash)
	}
}

// replace puts r in the place of old, whose slot is at position at.
func (s *Store) replace(l *leaf, at int, old, r *record) {
	current := l.index[at]
	freed := old.size() - r.size()
	if freed < 0 {
		l.dead += old.size()
		l.index[at] = makeSlot(current.hash(), s.appendRecord(l, r, current))
		return
	}
	r.overwrite(l.slab[current.offset():])
	if freed > 0 {
		l.dead += freed
		s.shrinkSlab(l, slackAfterOverwrite)
	}
}

// remove takes out old, whose slot is at position at.
func (s *Store) remove(l *leaf, at int, old *record) {
	if old.flags.large() {
		l.dropBlob(&s.memory, old)
	}
	l.index.remove(at)
	l.counts[old.flags.space()]--
	if l.index.sparse(l.len()) {
		l.index = l.index.resized(&s.memory, 2*l.len())
	}
	l.dead += old.size()
	s.shrinkSlab(l, slackAfterDelete)
}
