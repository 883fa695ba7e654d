package store

// walker goes through a table's slots in order.
type walker struct {
	table *table
	page  *page
	at    int
	// slot is the one at that position, or vacant at the end.
	slot  slot
	space Space
}

func walk(t *table, space Space, from Cursor) walker {
	w := walker{table: t, space: space, slot: vacant}
	if from < 1<<keyHashBits {
		w.page = t.page(keyHash(from))
		w.at = w.page.seek(keyHash(from)) - 1
		w.next()
	}
	return w
}

func (w *walker) next() {
	for {
		for w.at++; w.at < len(w.page.cells); w.at++ {
			if w.slot = w.page.cells[w.at].get(); w.slot != vacant {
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
		// Of those that share a hash the last goes first, while the layers above it still point there.
		next := -1
		for i := range walkers {
			if slot := walkers[i].slot; slot != vacant && (next < 0 || slot.hash() <= walkers[next].slot.hash()) {
				next = i
			}
		}
		if next < 0 {
			return 0
		}
		w := &walkers[next]
		if !more && w.slot.hash() != last {
			return Cursor(w.slot.hash())
		}
		last = w.slot.hash()
		w.page.read(w.slot, &r)
		s.work.Visits(1)
		if key := w.page.key(&r); !layers || r.flags.kind() != Missing && !hidden(walkers[:next], last, key) {
			var item Item
			w.page.unpack(&r, &item)
			more = visit(w.space, key, item) && more
		}
		w.next()
	}
}

func hidden(above []walker, hash keyHash, key []byte) bool {
	for i := range above {
		if w := &above[i]; w.slot.has(hash) {
			var r record
			if _, found := w.page.find(hash, key, &r); found {
				return true
			}
		}
	}
	return false
}
