package store

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// fieldTable holds the fields of one hash, as named strings.
// It never moves, so changing other items does not disturb a scan of it.
type fieldTable struct {
	table
	store *Store
	// draft is set if the table holds only a draft's changes.
	draft *Draft
}

func (s *Store) newFieldTable() *fieldTable {
	t, before := &fieldTable{store: s}, s.memory
	s.memory += fieldTableBytes
	s.reindex(&t.root, nil, minIndexCells)
	s.charge(&t.table, before)
	return t
}

// Fields reads a hash. It, and the bytes that it gives, are valid until that hash
// is next changed, replaced or deleted. The zero Fields is empty.
type Fields struct{ table *fieldTable }

// Len returns the number of fields.
func (f Fields) Len() int {
	switch {
	case f.table == nil:
		return 0
	case f.table.draft != nil:
		return f.table.draft.items
	}
	return f.table.items
}

// Bytes returns the total length of the fields and their values.
func (f Fields) Bytes() int {
	switch {
	case f.table == nil:
		return 0
	case f.table.draft != nil:
		return f.table.draft.bytes
	}
	return f.table.bytes
}

// Get returns the value of a field.
func (f Fields) Get(field []byte) ([]byte, bool) {
	for t := f.table; t != nil; t = t.base() {
		var item Item
		if t.store.get(&t.table, Named, field, &item) {
			return item.Value, item.Kind != Missing
		}
	}
	return nil, false
}

// GetInTurns is Get for a name of any length. The hash must not change while spend lets others in.
func (f Fields) GetInTurns(spend work.Spend, field []byte) ([]byte, bool) {
	if len(field) <= maxInlineKey || f.table == nil {
		return f.Get(field)
	}
	position := fullHash(f.table.store.hasher.sumInTurns(spend, uint64(Named), field)).start()
	for t := f.table; t != nil; t = t.base() {
		p := t.page(position)
		for slot := range p.matching(p.mark(position.lowest())) {
			var r record
			if p.read(slot, &r); spend.Equal(p.key(&r), field) {
				var item Item
				p.unpack(&r, &item)
				return item.Value, item.Kind != Missing
			}
		}
	}
	return nil, false
}

// Scan visits fields as Store.Scan does items. visit may change any item but this hash.
func (f Fields) Scan(from Cursor, visit func(field, value []byte) (more bool)) Cursor {
	if f.table == nil {
		return 0
	}
	walkers := make([]walker, 0, 2)
	for t := f.table; t != nil; t = t.base() {
		walkers = append(walkers, walk(&t.table, Named, from))
	}
	return f.table.store.scan(walkers, true, func(_ Space, field []byte, item Item) bool { return visit(field, item.Value) })
}

// SetField stores a copy of one field of the hash under key, and reports whether
// the field is new. It does nothing if key holds no hash.
func (s *Store) SetField(id hashmask.Leaf, space Space, key, field, value []byte) (added bool) {
	return s.changeHash(id, space, key, func(t *table) { s.put(t, Named, field, &Item{Value: value}, nil) })
}

// DeleteField removes one field of the hash under key, and reports whether there
// was one. A hash that this leaves empty stays.
func (s *Store) DeleteField(id hashmask.Leaf, space Space, key, field []byte) bool {
	return s.changeHash(id, space, key, func(t *table) { s.delete(t, Named, field) })
}

// changeHash keeps the leaf's totals through a change, and reports whether the number of fields changed.
func (s *Store) changeHash(id hashmask.Leaf, space Space, key []byte, change func(*table)) bool {
	item, _ := s.Get(id, space, key)
	t := item.Fields.table
	if t == nil {
		return false
	}
	l, before, items, bytes := s.leaf(id, space), s.memory, t.items, t.bytes
	change(&t.table)
	l.fields, l.fieldBytes = l.fields+t.items-items, l.fieldBytes+t.bytes-bytes
	s.charge(&l.table, before)
	return t.items != items
}
