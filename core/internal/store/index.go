package store

import (
	"encoding/binary"
	"iter"
	"sort"
)

// mark is the part of a key's hash that an index keeps: the bits after those that all of its
// keys share. So keys with one mark are as rare in a table of billions as in a small one.
type mark uint32

// slot is a key's mark above its record's offset in the slab.
type slot uint64

const (
	markBits, offsetBits = 24, 24
	// vacant sorts after every mark, so one comparison ends a probe.
	vacant slot = 1<<(markBits+offsetBits) - 1
)

func makeSlot(m mark, offset int) slot { return slot(m)<<offsetBits | slot(offset) }

func (s slot) mark() mark  { return mark(s >> offsetBits) }
func (s slot) offset() int { return int(s & (1<<offsetBits - 1)) }

func (s slot) has(m mark) bool { return s.mark() == m && s != vacant }

// cell is a slot as an index holds it.
type cell [cellBytes]byte

func (c *cell) get() slot {
	return slot(binary.LittleEndian.Uint32(c[2:]))<<16 | slot(binary.LittleEndian.Uint16(c[:]))
}

func (c *cell) set(s slot) {
	binary.LittleEndian.PutUint16(c[:], uint16(s))
	binary.LittleEndian.PutUint32(c[2:], uint32(s>>16))
}

// behind returns 1 if the cell comes before those with m, and otherwise 0.
func (c *cell) behind(m mark) int {
	return int((uint64(binary.LittleEndian.Uint32(c[2:])) - uint64(m)<<8) >> 63)
}

// index is a linear-probing table whose slots stay sorted by hash.
//
// A slot is at or after its home, with no vacancy between, and homes rise with
// the hash. Probes do not wrap: they run on into a tail, whose last cell
// is always vacant. The order lets a failed lookup stop early, makes a resize
// one pass that reads no keys, and gives scans a position that survives it.
//
// Keys that arrive in the order of their hashes crowd one part of the range, and
// make one long run of slots. That is a sorted array, and is searched as one.
type index struct {
	cells []cell
	// homes is the number of cells before the tail.
	homes uint32
	// depth is the number of leading bits that all the hashes share.
	depth uint8
}

func usualHomes(cells int) int { return cells - min(cells/4, 16) }

// cellsFor returns a size of index that leaves items some room to grow.
func cellsFor(items int) int { return items + items/3 + min(items/3, 16) }

func (x *index) mark(hash fullHash) mark { return mark(hash << (x.depth & 63) >> (64 - markBits)) }

func (x *index) home(m mark) int { return int(uint64(m) * uint64(x.homes) >> markBits) }

// seek returns the position where the slots with m start, or would.
func (x *index) seek(m mark) int {
	cells, at := x.cells, x.home(m)
	// Most probes end within a few cells, and counting those spares a branch that cannot be predicted.
	if near := cells[at:]; len(near) > shortProbe {
		at += near[0].behind(m) + near[1].behind(m) + near[2].behind(m) + near[3].behind(m)
	}
	for far := at + longProbe; cells[at].behind(m) == 1; at++ {
		if at == far {
			return at + search(cells[at:], m)
		}
	}
	return at
}

// search finishes a long probe. Every slot beyond a vacancy has a later home, and so a later mark.
func search(cells []cell, m mark) int {
	return sort.Search(len(cells), func(i int) bool { return cells[i].behind(m) == 0 })
}

// matching yields the slots with m.
func (x *index) matching(m mark) iter.Seq[slot] {
	return func(yield func(slot) bool) {
		for at := x.seek(m); x.cells[at].get().has(m) && yield(x.cells[at].get()); {
			at++
		}
	}
}

// insert puts s at a position that keeps the order, unless the tail is full.
func (x *index) insert(at int, s slot) (moved int, ok bool) {
	cells, end := x.cells, at
	for cells[end].get() != vacant {
		end++
	}
	if end == len(cells)-1 {
		return end - at, false
	}
	copy(cells[at+1:end+1], cells[at:end])
	cells[at].set(s)
	return end - at, true
}

// remove closes the gap at once, so there are no tombstones to slow probes.
func (x *index) remove(at int) (moved int) {
	cells, end := x.cells, at
	for next := cells[end+1].get(); next != vacant && x.home(next.mark()) <= end; next = cells[end+1].get() {
		cells[end].set(next)
		end++
	}
	cells[end].set(vacant)
	return end - at
}

func (x *index) crowded(items int) bool {
	homes := usualHomes(len(x.cells))
	return items > homes-homes/7
}

func (x *index) sparse(items int) bool { return len(x.cells) > minIndexCells && items < len(x.cells)/4 }

// reindex gives a page an index of at least n cells, with the slots of from, which are in order.
func (s *Store) reindex(p *page, from []cell, n int) {
	release(&s.memory, p.cells, cellBytes)
	p.cells = allocate[cell](&s.memory, max(n, minIndexCells), cellBytes)
	p.cells = p.cells[:cap(p.cells)]
	p.homes = uint32(usualHomes(len(p.cells)))
	// Slots that crowd the end of the range need a longer tail.
	for step := uint32(len(p.cells)/16 + 1); ; step *= 2 {
		s.countCells(len(from) + len(p.cells))
		if p.fill(from) {
			return
		}
		p.homes -= min(step, p.homes)
	}
}

// fill replaces the contents of x with those of from, unless they leave the tail no room.
func (x *index) fill(from []cell) bool {
	cells := x.cells
	cells[0].set(vacant)
	for done := 1; done < len(cells); done *= 2 {
		copy(cells[done:], cells[:done])
	}
	at, end := 0, len(cells)-2
	if int(x.homes) < usualHomes(len(cells)) {
		// More of the same are likely to follow.
		end -= len(cells) / 16
	}
	for i := range from {
		s := from[i].get()
		if s == vacant {
			continue
		}
		if at = max(at, x.home(s.mark())); at >= end {
			return false
		}
		cells[at].set(s)
		at++
	}
	return true
}

// countCells counts cells that were passed over or moved.
func (s *Store) countCells(n int) { s.work.Bytes(n * cellBytes) }
