package store

import "fmt"

// appendRecord adds r to the page's slab and returns its offset. It may move the
// other records, but not their slots. The record of superseded, unless that is
// vacant, is already counted as dead.
//
// r may point into the slab, so it is always copied before the slab is reused.
func (s *Store) appendRecord(p *page, r *record, superseded slot) int {
	size := r.size()
	needed := p.live() + size
	switch {
	case len(p.slab)+size <= cap(p.slab):
		p.slab = r.appendTo(p.slab)
	case int(p.dead) <= needed/16:
		// A page that only fills grows in small steps, each of them a plain copy.
		grown := max(len(p.slab)+size+needed/12, minSlab)
		release(&s.memory, p.slab, 1)
		s.work.Bytes(len(p.slab))
		p.slab = r.appendTo(append(allocateBytes(&s.memory, grown), p.slab...))
	case needed+s.spare(needed)/2 <= cap(p.slab) && needed <= maxScratch:
		packed := r.appendTo(s.pack(p, s.scratchFor(needed), superseded))
		p.slab = append(p.slab[:0], packed...)
		s.work.Bytes(len(packed))
	default:
		s.repack(p, needed, superseded)
		p.slab = r.appendTo(p.slab)
	}
	if len(p.slab) >= 1<<offsetBits {
		panic(fmt.Sprintf("store: a page of depth %d has %d items in %d bytes", p.depth, p.count, len(p.slab)))
	}
	return len(p.slab) - size
}

// shrinkSlab gives back the room of a slab that is mostly unused.
// It leaves the old slab's bytes as they are, which Due relies on.
func (s *Store) shrinkSlab(p *page, slack int) {
	live := p.live()
	// The allocator rounds sizes up, so only dead bytes show that a tight slab can be made smaller.
	if cap(p.slab) > 2*live+slack || s.tight && int(p.dead) > live/16+slack && cap(p.slab) > live+live/4+slack {
		s.repack(p, live, vacant)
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
func (s *Store) repack(p *page, needed int, superseded slot) {
	release(&s.memory, p.slab, 1)
	p.slab = s.pack(p, allocateBytes(&s.memory, max(needed+s.spare(needed), minSlab)), superseded)
}

func (p *page) live() int { return len(p.slab) - int(p.dead) }

// pack appends the live records to an empty slab, and points the index at them.
func (s *Store) pack(p *page, packed []byte, superseded slot) []byte {
	var r record
	for at := range p.cells {
		slot := p.cells[at].get()
		if slot == vacant || slot == superseded {
			continue
		}
		from := p.slab[slot.offset():]
		p.cells[at].set(makeSlot(slot.mark(), len(packed)))
		packed = append(packed, from[:r.decode(from)]...)
	}
	s.work.Visits(int(p.count))
	s.work.Bytes(len(packed))
	p.dead = 0
	return packed
}

func (s *Store) scratchFor(n int) []byte {
	if cap(s.scratch) < n {
		s.scratch = reallocate(&s.overhead, s.scratch, n+n/4, 1)
	}
	return s.scratch
}

// dropScratch lets go of a scratch that may have been sized for a page that has since shrunk.
func (s *Store) dropScratch() {
	if cap(s.scratch) > maxSpareSlab {
		release(&s.overhead, s.scratch, 1)
		s.scratch = nil
	}
}
