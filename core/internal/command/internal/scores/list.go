package scores

import (
	"bytes"
	"iter"
	"unsafe"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// List is members with scores that a command gathers in memory, in any order.
type List struct {
	ctx   *command.Context
	items work.Vector[item]
	added int
}

type item struct {
	member []byte
	score  float64
	added  int
}

// NewList returns an empty one.
func NewList(ctx *command.Context) List { return List{ctx: ctx} }

// Len returns the number of members.
func (l *List) Len() int { return l.items.Len() }

// Add keeps a member, which must stay as it is.
func (l *List) Add(member []byte, score float64) {
	l.ctx.Spend(work.Visit)
	l.ctx.Draft().Claim(int(unsafe.Sizeof(item{})) + len(member))
	l.items.Append(item{member, score, l.added})
	l.added++
}

func (l *List) compare(a, b []byte) int {
	const stride = 32 * hashtable.InlineKey
	for len(a) > stride && len(b) > stride && bytes.Equal(a[:stride], b[:stride]) {
		a, b = a[stride:], b[stride:]
		l.ctx.Spend(work.OfBytes(stride))
	}
	l.ctx.Spend(work.Visit + work.OfBytes(min(len(a), len(b), stride)))
	return bytes.Compare(a, b)
}

// Merge leaves each member once, and folds its scores in the order in which they were added.
func (l *List) Merge(fold func(total, score float64) float64) {
	l.items.Sort(l.ctx.Spend, func(a, b *item) bool {
		order := l.compare(a.member, b.member)
		return order < 0 || order == 0 && a.added < b.added
	})
	kept := 0
	for next := range l.items.All() {
		if kept > 0 {
			if last := l.items.At(kept - 1); l.compare(last.member, next.member) == 0 {
				last.score = fold(last.score, next.score)
				l.ctx.Draft().Release(int(unsafe.Sizeof(item{})) + len(next.member))
				continue
			}
		}
		*l.items.At(kept), kept = *next, kept+1
	}
	l.items.Truncate(kept)
}

// InOrder yields the members and their scores as a set would have them.
func (l *List) InOrder() iter.Seq2[[]byte, float64] {
	l.items.Sort(l.ctx.Spend, func(a, b *item) bool {
		return a.score < b.score || a.score == b.score && l.compare(a.member, b.member) < 0
	})
	return func(yield func([]byte, float64) bool) {
		for each := range l.items.All() {
			if !yield(each.member, each.score) {
				return
			}
		}
	}
}

// Store replaces whatever a key holds with a set of the members, which all differ, and returns their number.
func (l *List) Store(key []byte, event string) int {
	var set Set
	set.Replace(l.ctx, key)
	for member, score := range l.InOrder() {
		set.Add(member, score)
	}
	set.Save(event)
	return l.Len()
}
