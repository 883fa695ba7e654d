package store

// appendRecord adds r to the leaf's slab and returns its offset. It may move the
// other records, but not their slots. The record of superseded, unless that is
// vacant, is already counted as dead.
//
// r may point into the slab, so it is always copied before the slab is reused.
func (s *Store) appendRecord(l *leaf, r *record, superseded slot) int {
	size := r.size()
	needed := l.live() + size
	switch {
	case len(l.slab)+size <= cap(l.slab):
		l.slab = r.appendTo(l.slab)
	case l.dead <= needed/16:
		// A leaf that only fills grows in small steps, each of them a plain copy.
		grown := max(len(l.slab)+size+needed/12, minSlab)
		l.slab = r.appendTo(reallocate(&s.memory, l.slab, grown, 1))
	case needed+s.spare(needed)/2 <= cap(l.slab) && needed <= maxScratch:
		packed := r.appendTo(l.pack(s.scratchFor(needed), superseded))
		l.slab = append(l.slab[:0], packed...)
	default:
		s.repack(l, needed, superseded)
		l.slab = r.appendTo(l.slab)
	}
	return len(l.slab) - size
}

// shrinkSlab gives back the room of a slab that is mostly unused.
// It leaves the old slab's bytes as they are, which Due relies on.
func (s *Store) shrinkSlab(l *leaf, slack int) {
	live := l.live()
	// The allocator rounds sizes up, so only dead bytes show that a tight slab can be made smaller.
	if cap(l.slab) > 2*live+slack || s.tight && l.dead > live/16+slack && cap(l.slab) > live+live/4+slack {
		s.repack(l, live, vacant)
		s.dropScratch()
	}
}

// spare is the room that spreads the cost of the next compaction over many writes.
func (s *Store) spare(needed int) int {
	if s.tight {
		return needed / 12
	}
	return needed / 4
}

// repack moves the live records to a new slab for needed bytes.
func (s *Store) repack(l *leaf, needed int, superseded slot) {
	release(&s.memory, l.slab, 1)
	l.slab = l.pack(allocate[byte](&s.memory, max(needed+s.spare(needed), minSlab), 1), superseded)
}

func (l *leaf) live() int { return len(l.slab) - l.dead }

// pack appends the live records to an empty slab, and points the index at them.
func (l *leaf) pack(packed []byte, superseded slot) []byte {
	var r record
	for at, s := range l.index {
		if s == vacant || s == superseded {
			continue
		}
		from := l.slab[s.offset():]
		l.index[at] = makeSlot(s.hash(), len(packed))
		packed = append(packed, from[:r.decode(from)]...)
	}
	l.dead = 0
	return packed
}

func (s *Store) scratchFor(n int) []byte {
	if cap(s.scratch) < n {
		s.scratch = reallocate(&s.memory, s.scratch, n+n/4, 1)
	}
	return s.scratch
}

// dropScratch lets go of a scratch that may have been sized for a leaf that has since shrunk.
func (s *Store) dropScratch() {
	if cap(s.scratch) > maxSpareSlab {
		release(&s.memory, s.scratch, 1)
		s.scratch = nil
	}
}
