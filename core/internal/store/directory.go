package store

import "time"

// directory finds the pages of a table that has several (extendible hashing).
type directory struct {
	// pages is indexed by the first depth bits of a hash. A page of less depth fills a run of it.
	pages []*page
	depth uint8
	// deepest counts the pages that have the directory's own depth.
	deepest int
	queue   queue
}

func (d *directory) entry(hash keyHash) int { return int(hash >> ((keyHashBits - d.depth) & 31)) }

// pageSize is the most that a page holds before it splits.
type pageSize struct{ items, bytes int }

// within reports whether the pages together are within a part of this size.
func (size pageSize) within(part int, pages ...*page) bool {
	items, bytes := 0, 0
	for _, p := range pages {
		items, bytes = items+int(p.count), bytes+p.live()
	}
	return items*part <= size.items && bytes*part <= size.bytes
}

// grown splits a page that has become too large. If all its items fall in one half,
// that half splits at the next write, so that no write pays for more than one split.
func (s *Store) grown(t *table, space Space, p *page) {
	if s.pageSize.within(1, p) || p.count == 1 || p.depth == maxDepth {
		return
	}
	low, high := s.gather(space, p.first, p.depth+1, p), s.gather(space, p.first+p.span()/2, p.depth+1, p)
	if t.directory == nil {
		p.releaseArrays(&s.memory)
		t.root, t.directory = page{}, &directory{}
		s.memory += directoryBytes
		s.setDepth(t.directory, 1)
	} else {
		if s.unlist(t.directory, p); low.depth > t.directory.depth {
			s.setDepth(t.directory, low.depth)
		}
	}
	s.list(t.directory, low)
	s.list(t.directory, high)
}

// shrunk merges a page that has become small with the other half of its range.
func (s *Store) shrunk(t *table, space Space, p *page) {
	for d := t.directory; d != nil && s.pageSize.within(4, p); {
		low, high := d.pages[d.entry(p.first&^p.span())], d.pages[d.entry(p.first|p.span())]
		if low.depth != high.depth || !s.pageSize.within(2, low, high) {
			return
		}
		p = s.gather(space, low.first, low.depth-1, low, high)
		s.unlist(d, low)
		s.unlist(d, high)
		if p.depth == 0 {
			release(&s.memory, d.pages, pointerBytes)
			release(&s.memory, d.queue, queuedBytes)
			s.memory -= directoryBytes + pageBytes
			t.root, t.directory = *p, nil
			return
		}
		if s.list(d, p); d.deepest == 0 {
			s.setDepth(d, d.depth-1)
		}
		// A page with more in it has deletes to come, which can pay for the next merge.
		if !s.pageSize.within(32, p) {
			return
		}
	}
}

// list enters a page in a directory.
func (s *Store) list(d *directory, p *page) {
	run := d.pages[d.entry(p.first):d.entry(p.first+p.span())]
	for i := range run {
		run[i] = p
	}
	if p.depth == d.depth {
		d.deepest++
	}
	p.rank = uint32(len(d.queue))
	d.queue = push(&s.memory, d.queue, queued{p.soonest(), p}, queuedBytes)
	s.work.Visits(d.queue.fix(int(p.rank)))
	s.work.Bytes(len(run) * pointerBytes)
}

// unlist lets go of a page, whose entries are about to be given to others.
func (s *Store) unlist(d *directory, p *page) {
	if p.depth == d.depth {
		d.deepest--
	}
	if d.queue = swapOut(&s.memory, d.queue, int(p.rank), queuedBytes); int(p.rank) < len(d.queue) {
		s.work.Visits(d.queue.fix(int(p.rank)))
	}
	p.releaseArrays(&s.memory)
	s.memory -= pageBytes
}

// setDepth doubles or halves a directory.
func (s *Store) setDepth(d *directory, depth uint8) {
	pages := allocate[*page](&s.memory, 1<<depth, pointerBytes)[:1<<depth]
	d.deepest = 0
	for i := 0; i < len(pages) && d.pages != nil; i++ {
		pages[i] = d.pages[i<<d.depth>>depth]
		// A page with only one entry differs from the other of its pair.
		if i%2 == 1 && pages[i] != pages[i-1] {
			d.deepest += 2
		}
	}
	release(&s.memory, d.pages, pointerBytes)
	d.pages, d.depth = pages, depth
	s.work.Bytes(len(pages) * pointerBytes)
}

// queue is a min-heap of all a directory's pages, by their first deadlines.
type queue []queued

type queued struct {
	at   time.Duration
	page *page
}

// fix moves entry i to its place, and returns the number of entries that it wrote.
func (q queue) fix(i int) (written int) {
	entry := q[i]
	for {
		next := 2*i + 1
		if next+1 < len(q) && q[next+1].at < q[next].at {
			next++
		}
		if i > 0 && entry.at < q[(i-1)/2].at {
			next = (i - 1) / 2
		} else if next >= len(q) || entry.at <= q[next].at {
			break
		}
		q[i], q[next].page.rank = q[next], uint32(i)
		i, written = next, written+1
	}
	q[i], entry.page.rank = entry, uint32(i)
	return written + 1
}
