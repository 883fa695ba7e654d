package store

import "github.com/hashmask-kv/hashmask/core/internal/limits"

// Draft is a private set of changes to a hash. It is not counted in any store's memory.
type Draft struct {
	base Fields
	// changes has a Missing item for each field of base that is deleted.
	changes      *fieldTable
	items, bytes int
}

// NewDraft starts from base, which must not change while the draft is in use.
//
// The draft has the seed and the meter of the store that base is from. The zero Fields
// has neither, so a new hash whose fields a client chooses starts from [Store.NoFields].
func NewDraft(base Fields) *Draft {
	private := New(0)
	if base.table != nil {
		from := base.table.store
		private.hasher, private.work, private.pageSize = from.hasher, from.work, from.pageSize
	}
	d := &Draft{base: base, changes: private.newFieldTable(), items: base.Len(), bytes: base.Bytes()}
	d.changes.draft = d
	return d
}

// NoFields returns an empty hash that has the store's seed and meter.
func (s *Store) NoFields() Fields {
	t := s.newFieldTable()
	s.memory -= t.memory
	return Fields{t}
}

// base returns the table that t holds changes to, if any.
func (t *fieldTable) base() *fieldTable {
	if t.draft == nil {
		return nil
	}
	return t.draft.base.table
}

// Fields shows the base with the changes. The bytes that it gives are valid until the next one.
func (d *Draft) Fields() Fields { return Fields{d.changes} }

// Set stores a field, and reports whether it is new. It copies the value, unless that is longer than limits.WholeValue.
func (d *Draft) Set(field, value []byte) (added bool) {
	old, found := d.Fields().Get(field)
	if d.bytes += len(value) - len(old); !found {
		d.items, d.bytes = d.items+1, d.bytes+len(field)
	}
	var shared []byte
	if len(value) > limits.WholeValue {
		shared = value
	}
	d.changes.store.put(&d.changes.table, Named, field, &Item{Value: value}, shared)
	return !found
}

// Delete removes a field, and reports whether there was one.
func (d *Draft) Delete(field []byte) (found bool) {
	old, found := d.Fields().Get(field)
	if !found {
		return false
	}
	d.items, d.bytes = d.items-1, d.bytes-len(field)-len(old)
	if _, inBase := d.base.Get(field); inBase {
		d.changes.store.put(&d.changes.table, Named, field, &Item{Kind: Missing}, nil)
	} else {
		d.changes.store.delete(&d.changes.table, Named, field)
	}
	return true
}
