package host

import "github.com/hashmask-kv/hashmask/core/internal/limits"

// Spares keeps objects for reuse, where each request would otherwise allocate one.
type Spares[T any] struct{ list []*T }

// Take returns one that was kept, as it was, or a new one.
func (s *Spares[T]) Take() *T {
	last := len(s.list) - 1
	if last < 0 {
		return new(T)
	}
	taken := s.list[last]
	s.list[last], s.list = nil, s.list[:last]
	return taken
}

// Keep takes one to which nothing else points.
func (s *Spares[T]) Keep(object *T) {
	if len(s.list) < limits.Spares {
		s.list = append(s.list, object)
	}
}
