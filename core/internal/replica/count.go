package replica

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// InMemory counts this node's items in a leaf's space, whatever its role there. If partial, the disk may have more.
func (s *Set) InMemory(leaf hashmask.Leaf, space store.Space) (items int, partial bool) {
	return s.items.Table().Len(leaf, space), s.items.Partial(leaf, space)
}
