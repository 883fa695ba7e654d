package work

import (
	"iter"
	"sort"
)

const vectorPart = 2048

// Vector is a list in parts, so that it grows without a long step. The zero Vector is empty.
type Vector[T any] struct {
	parts  [][]T
	length int
}

// Len returns the number of elements.
func (v *Vector[T]) Len() int { return v.length }

// At returns an element's place, which is valid until the next Append.
func (v *Vector[T]) At(i int) *T { return &v.parts[uint(i)/vectorPart][uint(i)%vectorPart] }

// Append adds an element at the end.
func (v *Vector[T]) Append(element T) {
	last := v.length / vectorPart
	if last == len(v.parts) {
		v.parts = append(v.parts, make([]T, 0, min(last, 1)*vectorPart))
	}
	v.parts[last] = append(v.parts[last], element)
	v.length++
}

// Reset empties it, and keeps the room of its first part.
func (v *Vector[T]) Reset() {
	if v.length > 0 {
		clear(v.parts[0])
		clear(v.parts[1:])
		v.parts, v.parts[0], v.length = v.parts[:1], v.parts[0][:0], 0
	}
}

// Truncate leaves the first elements, of which there are at least so many.
func (v *Vector[T]) Truncate(length int) {
	if last := length / vectorPart; length < v.length {
		v.parts, v.parts[last], v.length = v.parts[:last+1], v.parts[last][:length%vectorPart], length
	}
}

// All yields the elements in order.
func (v *Vector[T]) All() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for i := 0; i < v.length && yield(v.At(i)); {
			i++
		}
	}
}

// Sort is not stable. It counts each comparison, but not the bytes that less reads.
func (v *Vector[T]) Sort(spend Spend, less func(a, b *T) bool) { sort.Sort(&sorter[T]{v, spend, less}) }

type sorter[T any] struct {
	*Vector[T]
	spend Spend
	less  func(a, b *T) bool
}

func (s *sorter[T]) Less(i, j int) bool {
	s.spend(Visit)
	return s.less(s.At(i), s.At(j))
}

func (s *sorter[T]) Swap(i, j int) {
	a, b := s.At(i), s.At(j)
	*a, *b = *b, *a
}
