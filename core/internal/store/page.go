package store

import (
	"bytes"
	"slices"
)

// page holds the items whose hashes start with the same bits. It is two cache
// lines, and small items without a deadline need only the first.
type page struct {
	index
	slab  []byte
	count uint32
	// dead counts the bytes of slab that no slot points at.
	dead uint32

	blobs  []blob
	timers timers
	// timed counts the items that have a deadline.
	timed uint32
	// first is the lowest hash that belongs here.
	first keyHash
	// rank is the page's place in its directory's queue.
	rank uint32
}

// span returns the number of hashes that belong in the page.
func (p *page) span() keyHash { return 1 << (keyHashBits - p.depth) }

// position returns the place in a scan of the key with a mark.
func (p *page) position(m mark) keyHash { return p.first | keyHash(m>>p.depth) }

// find decodes the record of key into r and returns its position in the index.
// If there is none, r is zero and the position is where its slot belongs.
func (p *page) find(m mark, key []byte, r *record) (at int, found bool) {
	for at = p.seek(m); ; at++ {
		s := p.cells[at].get()
		if !s.has(m) {
			*r = record{}
			return at, false
		}
		if p.read(s, r); bytes.Equal(p.key(r), key) {
			return at, true
		}
	}
}

func (p *page) read(s slot, r *record) { r.decode(p.slab[s.offset():]) }

func (p *page) key(r *record) []byte {
	if r.flags&flagLongKey == 0 {
		return r.key
	}
	b := &p.blobs[r.blob()]
	return b.value[:b.keyLength:b.keyLength]
}

// unpack fills in a zero item.
func (p *page) unpack(r *record, item *Item) {
	item.Kind, item.Value, item.Deadline = r.flags.kind(), r.body, r.deadline
	if r.flags.large() {
		b := &p.blobs[r.blob()]
		item.Value, item.Fields.table = slices.Clip(b.value[b.keyLength:]), b.fields
	}
}

// contents returns the length of a record's value, and its fields if it is a hash.
func (p *page) contents(r *record) (int, *fieldTable) {
	if r.flags.large() {
		b := &p.blobs[r.blob()]
		return len(b.value[b.keyLength:]), b.fields
	}
	return len(r.body), nil
}

// insert adds r, whose slot belongs at position at.
func (s *Store) insert(p *page, at int, m mark, r *record) {
	added := makeSlot(m, s.appendRecord(p, r, vacant))
	if p.count++; !p.crowded(int(p.count)) {
		moved, ok := p.insert(at, added)
		if s.countCells(moved); ok {
			return
		}
	}
	s.reindex(p, p.cells, cellsFor(int(p.count))+minIndexCells/2)
	moved, _ := p.insert(p.seek(m), added)
	s.countCells(moved)
}

// replace puts r in the place of old, whose slot is at position at.
func (s *Store) replace(p *page, at int, old, r *record) {
	current := p.cells[at].get()
	freed := old.size() - r.size()
	if end := current.offset() + old.size(); end == len(p.slab) && end-freed <= cap(p.slab) && freed < 0 {
		// A value that keeps changing its length, as a list's head does, soon is the last.
		p.slab = p.slab[:end-freed]
		r.overwrite(p.slab[current.offset():])
		return
	}
	if freed < 0 {
		p.dead += uint32(old.size())
		p.cells[at].set(makeSlot(current.mark(), s.appendRecord(p, r, current)))
		return
	}
	r.overwrite(p.slab[current.offset():])
	if freed > 0 {
		p.dead += uint32(freed)
		s.shrinkSlab(p, slackAfterOverwrite)
	}
}

// remove takes out old, whose slot is at position at.
func (s *Store) remove(p *page, at int, old *record) {
	if old.flags.large() {
		p.dropBlob(&s.memory, old)
	}
	s.countCells(p.remove(at))
	if p.count--; p.sparse(int(p.count)) {
		s.reindex(p, p.cells, 2*int(p.count))
	}
	p.dead += uint32(old.size())
	s.shrinkSlab(p, slackAfterDelete)
}

// gather makes a page of the items that belong in it, from pages that are in order.
// It takes over their blobs, and leaves their slabs as they are.
func (s *Store) gather(space Space, first keyHash, depth uint8, sources ...*page) *page {
	p := &page{index: index{depth: depth}, first: first}
	var r record
	each := func(visit func(from *page, position keyHash, encoded []byte)) {
		for _, from := range sources {
			for at := range from.cells {
				if slot := from.cells[at].get(); slot != vacant && from.position(slot.mark())-first < p.span() {
					rest := from.slab[slot.offset():]
					visit(from, from.position(slot.mark()), rest[:r.decode(rest)])
				}
			}
			s.countCells(len(from.cells))
		}
	}
	size := 0
	each(func(_ *page, _ keyHash, encoded []byte) { p.count, size = p.count+1, size+len(encoded) })
	p.slab = allocateBytes(&s.memory, max(size+size/32, minSlab))
	cells := make([]cell, 0, p.count)
	each(func(from *page, position keyHash, encoded []byte) {
		// A deeper page's marks have a bit that the old ones lack.
		m := p.mark(position.lowest())
		if r.flags&flagLongKey == 0 {
			m = p.mark(s.hasher.full(space, r.key))
		}
		cells, p.slab = appendInOrder(cells, makeSlot(m, len(p.slab))), append(p.slab, encoded...)
		if r.flags.large() {
			ref := makeBlobRef(len(p.blobs))
			copy(p.slab[len(p.slab)-len(ref):], ref[:])
			p.blobs = push(&s.memory, p.blobs, from.blobs[r.blob()], blobBytes)
			p.blobs[len(p.blobs)-1].owner = m
		}
		if r.flags.timed() {
			p.timed++
			p.timers.add(&s.memory, timer{r.deadline, m})
		}
	})
	s.reindex(p, cells, cellsFor(len(cells)))
	s.work.Visits(len(cells) + int(p.timed))
	s.work.Bytes(size)
	s.memory += pageBytes
	return p
}

// appendInOrder adds a slot that belongs at the end of sorted cells, or close to it.
func appendInOrder(cells []cell, s slot) []cell {
	at := len(cells)
	for cells = cells[:at+1]; at > 0 && cells[at-1].get() > s; at-- {
		cells[at] = cells[at-1]
	}
	cells[at].set(s)
	return cells
}

// releaseArrays lets go of a page whose items have been gathered into others.
func (p *page) releaseArrays(m *memory) {
	release(m, p.cells, cellBytes)
	release(m, p.slab, 1)
	release(m, p.blobs, blobBytes)
	release(m, p.timers, timerBytes)
}
