package store

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Reserve puts a String of size zeros under key, for WriteAt to fill.
func (s *Store) Reserve(id hashmask.Leaf, space Space, key []byte, size int, deadline time.Duration) {
	value := s.zeros(size)
	s.putItem(id, space, key, &Item{Value: value, Deadline: deadline}, value)
}

// ReserveField is Reserve for a field of the hash under key, and reports what SetField does.
func (s *Store) ReserveField(id hashmask.Leaf, space Space, key, field []byte, size int) (added bool) {
	return s.changeHash(id, space, key, func(t *table) {
		value := s.zeros(size)
		s.put(t, Named, field, &Item{Value: value}, value)
	})
}

// zeros cannot leave the bytes as they were, since a copy may be made before they are written.
func (s *Store) zeros(size int) []byte { return s.work.Zeros(size) }

// WriteAt copies part into the value under key. It does nothing if key holds
// no String, or if part does not fit.
func (s *Store) WriteAt(id hashmask.Leaf, space Space, key []byte, offset int, part []byte) {
	if item, found := s.Get(id, space, key); found && item.Kind == String {
		s.writeAt(item.Value, offset, part)
	}
}

// WriteFieldAt is WriteAt for a field of the hash under key.
func (s *Store) WriteFieldAt(id hashmask.Leaf, space Space, key, field []byte, offset int, part []byte) {
	item, _ := s.Get(id, space, key)
	value, _ := item.Fields.Get(field)
	s.writeAt(value, offset, part)
}

func (s *Store) writeAt(value []byte, offset int, part []byte) {
	if offset >= 0 && offset <= len(value)-len(part) {
		s.work.Bytes(copy(value[offset:], part))
	}
}
