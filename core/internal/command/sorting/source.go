package sorting

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/lists"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/scores"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/sets"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// source is a collection that is to be sorted.
type source struct {
	length int
	// each visits count elements after skip others. A set has no order, and so none to reverse.
	each      func(skip, count int, reverse bool, visit func(element []byte))
	unordered bool
}

func openSource(ctx *command.Context, key []byte) (_ source, wrongType bool) {
	switch item, _ := ctx.Get(key); item.Kind {
	case store.Set:
		return openSet(ctx, key)
	case store.SortedSet:
		return openSortedSet(ctx, key)
	}
	var l lists.List
	wrongType = l.Open(ctx, key)
	return source{length: l.Len(), each: func(skip, count int, reverse bool, visit func([]byte)) {
		from := lists.Left
		if reverse {
			from = lists.Right
		}
		l.Each(from, skip, count, func(e lists.Element) bool {
			visit(l.Load(e))
			return true
		})
	}}, wrongType
}

func openSet(ctx *command.Context, key []byte) (_ source, wrongType bool) {
	var s sets.Set
	wrongType = s.Open(ctx, key)
	return source{length: s.Len(), unordered: true, each: func(skip, count int, _ bool, visit func([]byte)) {
		for member := range s.All() {
			if skip--; skip < -count {
				return
			} else if skip < 0 {
				visit(member)
			}
		}
	}}, wrongType
}

func openSortedSet(ctx *command.Context, key []byte) (_ source, wrongType bool) {
	var s scores.Set
	wrongType = s.Open(ctx, key)
	return source{length: s.Len(), each: func(skip, count int, reverse bool, visit func([]byte)) {
		if reverse {
			skip = s.Len() - skip - count
		}
		for e := range s.Range(skip, skip+count, reverse) {
			visit(s.Load(e.Member))
		}
	}}, wrongType
}
