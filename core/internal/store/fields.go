package store

import "github.com/hashmask-kv/hashmask/core/hashmask"

// fieldTable holds the fields of one hash, as the named strings of a leaf of its own.
// It never moves, so changing other items does not disturb a scan of it.
type fieldTable struct {
	leaf
	hasher *hasher
	// payload is the length of all fields and values.
	payload int
}

func (s *Store) newFieldTable() *fieldTable {
	s.memory += fieldTableBytes
	return &fieldTable{leaf: leaf{index: index(nil).resized(&s.memory, minIndexSlots)}, hasher: &s.hasher}
}

func (t *fieldTable) release(m *memory) {
	*m -= fieldTableBytes
	t.releaseBlobs(m)
	release(m, t.index, slotBytes)
	release(m, t.slab, 1)
}

// Fields reads a hash. It, and the bytes that it gives, are valid until that hash
// is next changed, replaced or deleted. The zero Fields is empty.
type Fields struct{ table *fieldTable }

// Len returns the number of fields.
func (f Fields) Len() int {
	if f.table == nil {
		return 0
	}
	return f.table.len()
}

// Bytes returns the total length of the fields and their values.
func (f Fields) Bytes() int {
	if f.table == nil {
		return 0
	}
	return f.table.payload
}

// Get returns the value of a field.
func (f Fields) Get(field []byte) ([]byte, bool) {
	if f.table == nil {
		return nil, false
	}
	var r record
	_, found := f.table.find(f.table.hasher.key(Named, field), Named, field, &r)
	return f.table.value(&r), found
}

// Scan visits fields as Store.Scan does items. visit may change any item but this hash.
func (f Fields) Scan(from Cursor, visit func(field, value []byte) (more bool)) Cursor {
	if f.table == nil {
		return 0
	}
	return f.table.scan(from, func(_ Space, field []byte, item Item) bool { return visit(field, item.Value) })
}

// SetField stores a copy of one field of the hash under key, and reports whether
// the field is new. It does nothing if key holds no hash.
func (s *Store) SetField(id hashmask.Leaf, space Space, key, field, value []byte) (added bool) {
	item, _ := s.Get(id, space, key)
	t := item.Fields.table
	if t == nil {
		return false
	}
	replaced, found := s.put(&t.leaf, Named, field, &Item{Value: value})
	t.payload += len(value) - replaced
	if !found {
		t.payload += len(field)
	}
	return !found
}

// DeleteField removes one field of the hash under key, and reports whether there
// was one. A hash that this leaves empty stays.
func (s *Store) DeleteField(id hashmask.Leaf, space Space, key, field []byte) bool {
	item, _ := s.Get(id, space, key)
	t := item.Fields.table
	if t == nil {
		return false
	}
	var old record
	at, found := t.find(s.hasher.key(Named, field), Named, field, &old)
	if found {
		t.payload -= len(field) + len(t.value(&old))
		s.remove(&t.leaf, at, &old)
	}
	return found
}
