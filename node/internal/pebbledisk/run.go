package pebbledisk

import (
	"bytes"
	"cmp"
	"container/heap"
	"slices"
	"sort"
)

// run is the net effect of some consecutive edits of a segment: first the deleted
// ranges, and then the points, which are sorted by key. It is never changed.
type run struct {
	data    edits
	deleted spans
	points  []point
}

// newRun takes over points. Both lists are in the order of their edits.
func newRun(data edits, points []point, ranges []place) run {
	r := run{data: data, points: data.latest(points)}
	if len(ranges) == 0 {
		return r
	}
	slices.SortFunc(ranges, func(a, b place) int { return bytes.Compare(data.key(a), data.key(b)) })
	deleted := make([]span, len(ranges))
	for i, at := range ranges {
		edit := data.edit(at)
		deleted[i] = span{edit.Key, edit.Value}
	}
	r.deleted = union(deleted)

	// A sweep in key order, with the latest range that may still be open on top.
	var open latestFirst
	kept := r.points[:0]
	for _, p := range r.points {
		key := data.key(p.at)
		for ; len(ranges) > 0 && !less(key, data.key(ranges[0])); ranges = ranges[1:] {
			heap.Push(&open, ranges[0])
		}
		for len(open) > 0 && !less(key, data.edit(open[0]).Value) {
			heap.Pop(&open)
		}
		if len(open) == 0 || open[0] < p.at {
			kept = append(kept, p)
		}
	}
	r.points = kept
	return r
}

func (r run) size() int { return len(r.points) + len(r.deleted) }

// under returns the effect of r followed by a newer run of the same segment.
func (r run) under(newer run) run {
	data, rest := newer.data, newer.points
	points := make([]point, 0, len(r.points)+len(rest))
	for _, p := range r.points {
		order := -1
		for len(rest) > 0 {
			if order = cmp.Compare(rest[0].word, p.word); order == 0 {
				order = data.compare(rest[0], p.word, data.key(p.at))
			}
			if order >= 0 {
				break
			}
			points, rest = append(points, rest[0]), rest[1:]
		}
		if order != 0 && (len(newer.deleted) == 0 || !newer.deleted.contains(data.key(p.at))) {
			points = append(points, p)
		}
	}
	return run{data: data, deleted: union(r.deleted, newer.deleted), points: append(points, rest...)}
}

// within returns the part of r that bears on some keys.
func (r run) within(s span) run {
	r.points = r.points[r.seek(s.from):]
	r.points = r.points[:r.seek(s.to)]
	r.deleted = r.deleted.meeting(s)
	return r
}

func (r run) seek(key []byte) int {
	w := wordOf(key)
	return sort.Search(len(r.points), func(i int) bool { return r.data.compare(r.points[i], w, key) >= 0 })
}

// latestFirst is a heap.Interface.
type latestFirst []place

func (h *latestFirst) Len() int           { return len(*h) }
func (h *latestFirst) Less(i, j int) bool { return (*h)[i] > (*h)[j] }
func (h *latestFirst) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *latestFirst) Push(at any)        { *h = append(*h, at.(place)) }

func (h *latestFirst) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
