package store

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Reserve puts a String of size bytes under key, for WriteAt to fill. It does not touch
// them, so until they are written they are whatever the process last kept in that
// memory, and must not be shown to anyone.
func (s *Store) Reserve(id hashmask.Leaf, space Space, key []byte, size int, deadline time.Duration) {
	var uncounted memory
	value := allocateBytes(&uncounted, size)[:size]
	s.putItem(id, space, key, &Item{Value: value, Deadline: deadline}, value)
}

// WriteAt copies part into the value under key. It does nothing if key holds
// no String, or if part does not fit.
func (s *Store) WriteAt(id hashmask.Leaf, space Space, key []byte, offset int, part []byte) {
	item, found := s.Get(id, space, key)
	if found && item.Kind == String && offset >= 0 && offset <= len(item.Value)-len(part) {
		s.work.Bytes(copy(item.Value[offset:], part))
	}
}
