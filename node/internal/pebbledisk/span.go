package pebbledisk

import (
	"bytes"
	"slices"
	"sort"
)

// span is the keys from from up to, but not including, to.
type span struct{ from, to []byte }

func less(a, b []byte) bool { return bytes.Compare(a, b) < 0 }

// successor returns the least key above key.
func successor(key []byte) []byte { return append(slices.Clip(key), 0) }

func (s span) empty() bool { return !less(s.from, s.to) }

func (s span) clone() span { return span{bytes.Clone(s.from), bytes.Clone(s.to)} }

// within returns the part of s that is in bounds.
func (s span) within(bounds span) span {
	if less(s.from, bounds.from) {
		s.from = bounds.from
	}
	if less(bounds.to, s.to) {
		s.to = bounds.to
	}
	return s
}

// spans is a set of keys, as spans that are in order, apart and not empty. It is never changed.
type spans []span

// union takes spans in any order.
func union(lists ...[]span) spans {
	all := slices.DeleteFunc(slices.Concat(lists...), span.empty)
	slices.SortFunc(all, func(a, b span) int { return bytes.Compare(a.from, b.from) })
	joined := all[:0]
	for _, s := range all {
		if last := len(joined) - 1; last < 0 || less(joined[last].to, s.from) {
			joined = append(joined, s)
		} else if less(joined[last].to, s.to) {
			joined[last].to = s.to
		}
	}
	return joined
}

// after drops the spans that end at or before key.
func (set spans) after(key []byte) spans {
	return set[sort.Search(len(set), func(i int) bool { return less(key, set[i].to) }):]
}

func (set spans) contains(key []byte) bool {
	if len(set) == 0 {
		return false
	}
	rest := set.after(key)
	return len(rest) > 0 && !less(key, rest[0].from)
}

// meeting returns the spans that share a key with s.
func (set spans) meeting(s span) spans {
	rest := set.after(s.from)
	return rest[:sort.Search(len(rest), func(i int) bool { return !less(rest[i].from, s.to) })]
}

func (set spans) without(holes spans) (left spans) {
	for _, s := range set {
		for _, hole := range holes.meeting(s) {
			if less(s.from, hole.from) {
				left = append(left, span{s.from, hole.from})
			}
			s.from = hole.to
		}
		if !s.empty() {
			left = append(left, s)
		}
	}
	return left
}
