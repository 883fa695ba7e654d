// Package line is the order of the requests that wait for a job's holds. A request lets those
// go first that came before it and wait for one of its keys, so no run of jobs can starve one.
package line

import (
	"cmp"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Line is a node's. Its zero value is empty.
type Line struct {
	// waiting has those at each place, the first to arrive first.
	waiting  map[Place][]*Standing
	arrivals uint64
}

// Place is a key that is waited for or, with Whole set, all of a leaf.
type Place struct {
	Leaf  hashmask.Leaf
	Space store.Space
	Key   string
	Whole bool
}

// Standing is a connection's in the line. The zero value is none.
type Standing struct {
	place   Place
	arrival uint64
}

// IsEmpty reports whether no request waits.
func (l *Line) IsEmpty() bool { return len(l.waiting) == 0 }

// IsBehind reports whether another goes first at a place.
func (l *Line) IsBehind(s *Standing, at Place) bool {
	others := l.waiting[at]
	return len(others) > 0 && (s.arrival == 0 || others[0].arrival < s.arrival)
}

// Join keeps the arrival of a request that has waited elsewhere, and reports whether it has left there.
func (l *Line) Join(s *Standing, at Place) (left bool) {
	arrival := s.arrival
	switch {
	case arrival == 0:
		l.arrivals++
		arrival = l.arrivals
	case s.place == at:
		return false
	}
	if left = l.Leave(s); l.waiting == nil {
		l.waiting = map[Place][]*Standing{}
	}
	*s = Standing{at, arrival}
	i, _ := slices.BinarySearchFunc(l.waiting[at], arrival, func(other *Standing, n uint64) int { return cmp.Compare(other.arrival, n) })
	l.waiting[at] = slices.Insert(l.waiting[at], i, s)
	return left
}

// Leave reports whether the request was in the line.
func (l *Line) Leave(s *Standing) bool {
	if s.arrival == 0 {
		return false
	}
	i := slices.Index(l.waiting[s.place], s)
	if l.waiting[s.place] = slices.Delete(l.waiting[s.place], i, i+1); len(l.waiting[s.place]) == 0 {
		delete(l.waiting, s.place)
	}
	*s = Standing{}
	return true
}
