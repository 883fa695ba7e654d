package store

// walker goes through a table's slots in order.
type walker struct {
	table *table
	page  *page
	at    int
	// slot is the one at that position, or vacant at the end.
	slot slot
	// position is the slot's place in a scan.
	position keyHash
	space    Space
}

func walk(t *table, space Space, from Cursor) walker {
	w := walker{table: t, space: space, slot: vacant}
	if from < 1<<keyHashBits {
		w.page = t.page(keyHash(from))
		w.at = w.page.seek(w.page.mark(keyHash(from).lowest())) - 1
		w.next()
	}
	return w
}

func (w *walker) next() {
	for {
		for w.at++; w.at < len(w.page.cells); w.at++ {
			if w.slot = w.page.cells[w.at].get(); w.slot != vacant {
				w.position = w.page.position(w.slot.mark())
				return
			}
		}
		end := w.page.first + w.page.span()
		if w.slot = vacant; end == 1<<keyHashBits {
			return
		}
		w.page, w.at = w.table.page(end), -1
	}
}

// scan visits the items of several tables in one order. If they are layers, a key in one
// hides the same key in those after it, and a Missing item does nothing else.
func (s *Store) scan(walkers []walker, layers bool, visit func(space Space, key []byte, item Item) (more bool)) Cursor {
	var r record
	var last keyHash
	for more := true; ; {
		// Of those that share a position the last goes first, while the layers above it still point there.
		next := -1
		for i := range walkers {
			if w := &walkers[i]; w.slot != vacant && (next < 0 || w.position <= walkers[next].position) {
				next = i
			}
		}
		if next < 0 {
			return 0
		}
		w := &walkers[next]
		if !more && w.position != last {
			return Cursor(w.position)
		}
		last = w.position
		w.page.read(w.slot, &r)
		s.work.Visits(1)
		if key := w.page.key(&r); !layers || r.flags.kind() != Missing && !s.hidden(walkers[:next], last, key) {
			var item Item
			w.page.unpack(&r, &item)
			more = visit(w.space, key, item) && more
		}
		w.next()
	}
}

func (s *Store) hidden(above []walker, position keyHash, key []byte) bool {
	for i := range above {
		if w := &above[i]; w.slot != vacant && w.position == position {
			var r record
			if _, found := w.page.find(w.page.mark(s.hasher.full(w.space, key).forKey(key)), key, &r); found {
				return true
			}
		}
	}
	return false
}
