package store

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Reserve puts a String of size zeros under key, for WriteAt to fill. A copy may be
// made meanwhile, so the bytes cannot be left as they were. Clearing is quick.
func (s *Store) Reserve(id hashmask.Leaf, space Space, key []byte, size int, deadline time.Duration) {
	const timesFasterThanACopy = 5
	value := make([]byte, size)
	s.work.Bytes(size / timesFasterThanACopy)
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
