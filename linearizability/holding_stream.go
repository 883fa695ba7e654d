package linearizability

import "slices"

// An entry whose AddEntry was never answered, and whose ID no operation names, has the zero ID.

func (h *holding) performOnStream(op *Operation, chosen *Element) found {
	switch op.Kind {
	case AddEntry:
		return h.addEntry(chosen)
	case Trim:
		dropped := len(h.elements) - op.atMost(len(h.elements))
		h.elements = h.elements[dropped:]
		h.unread = min(h.unread, len(h.elements))
		return number(dropped)
	case EntryRange:
		return h.ranged(op)
	case CreateGroup:
		if h.grouped {
			return found{}
		}
		h.exists, h.grouped, h.unread = true, true, len(h.elements)
		return found{Result: Result{Applied: true}}
	case Acknowledge:
		before := len(h.pending)
		h.pending = slices.Clone(h.pending)
		for i := range op.Elements {
			if at := indexOfEntry(h.pending, op.Elements[i].ID); at >= 0 {
				h.pending = slices.Delete(h.pending, at, at+1)
			}
		}
		return number(before - len(h.pending))
	}
	switch {
	case !h.grouped:
		return failure
	case op.Kind == ReadGroup:
		return found{elements: h.deliver(op)}
	case op.Kind == Claim:
		return found{elements: h.claim(op)}
	}
	return found{elements: h.pending}
}

func (h *holding) addEntry(entry *Element) found {
	if entry.ID != (EntryID{}) {
		if entry.ID.compare(h.lastID) <= 0 {
			return failure
		}
		h.lastID = entry.ID
	}
	if h.keep(slices.Concat(h.elements, []*Element{entry})); h.grouped {
		h.unread++
	}
	return found{Result: Result{ID: entry.ID}}
}

func (h *holding) deliver(op *Operation) []*Element {
	given := h.elements[len(h.elements)-h.unread:][:op.atMost(h.unread)]
	h.unread, h.pending = h.unread-len(given), slices.Clip(h.pending)
	for _, e := range given {
		h.pending = append(h.pending, &Element{ID: e.ID, Consumer: op.Consumer, Deliveries: 1})
	}
	return given
}

// claim forgets a pending entry that has been trimmed.
func (h *holding) claim(op *Operation) (claimed []*Element) {
	h.pending = slices.Clone(h.pending)
	for i := range op.Elements {
		id := op.Elements[i].ID
		switch at, entry := indexOfEntry(h.pending, id), indexOfEntry(h.elements, id); {
		case at < 0:
		case entry < 0:
			h.pending = slices.Delete(h.pending, at, at+1)
		default:
			h.pending[at] = &Element{ID: id, Consumer: op.Consumer, Deliveries: h.pending[at].Deliveries + 1}
			claimed = append(claimed, h.elements[entry])
		}
	}
	return claimed
}

func indexOfEntry(entries []*Element, id EntryID) int {
	return slices.IndexFunc(entries, func(e *Element) bool { return e.ID == id })
}

// namedIDs are the IDs that operations name, from which an AddEntry without an answer takes its own.
type namedIDs struct {
	// byValue holds those that an answer shows with a value, and bare the rest.
	byValue map[string][]EntryID
	bare    []EntryID
	// adders counts the calls that add each value.
	adders map[string]int
}

func findNamedIDs(history History, indexes []int) namedIDs {
	named, shown := namedIDs{byValue: map[string][]EntryID{}, adders: map[string]int{}}, map[EntryID]bool{}
	note := func(elements []Element, c columns) {
		for i := 0; c&idColumn != 0 && i < len(elements); i++ {
			if e := &elements[i]; c&valueColumn == 0 {
				named.bare = append(named.bare, e.ID)
			} else if shown[e.ID] = true; !slices.Contains(named.byValue[e.Value], e.ID) {
				named.byValue[e.Value] = append(named.byValue[e.Value], e.ID)
			}
		}
	}
	for _, i := range indexes {
		for op := range history[i].steps() {
			if op.keyType() != streamType {
				continue
			}
			s := op.Kind.signature()
			if note(op.Elements, s.given); op.Outcome == OK && !op.Result.Failed {
				note(op.Result.Elements, s.listed)
			}
			if op.Kind != AddEntry {
				continue
			}
			if named.adders[op.Value]++; op.Outcome == OK {
				note([]Element{{ID: op.Result.ID, Value: op.Value}}, entries)
			}
		}
	}
	named.bare = slices.DeleteFunc(named.bare, func(id EntryID) bool { return shown[id] })
	slices.SortFunc(named.bare, EntryID.compare)
	named.bare = slices.Compact(named.bare)
	return named
}

// entriesFor returns the entries that adding a value may have made.
func (n *namedIDs) entriesFor(value string) (choices []*Element) {
	ids := n.byValue[value]
	// If only this call adds the value, it has made the entry that was shown.
	if len(ids) == 0 || n.adders[value] > 1 {
		ids = slices.Concat(ids, []EntryID{{}}, n.bare)
	}
	for _, id := range ids {
		choices = append(choices, &Element{ID: id, Value: value})
	}
	return choices
}
