package sets

import (
	"encoding/binary"
	"iter"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// integers is a rising list of them.
type integers struct {
	count int
	data  []byte
}

// gap is where an integer is in a list, or would be.
type gap struct {
	// before is the integer that ends at from, unless that is 0.
	before int64
	// at is the integer between from and to, unless they are equal.
	at       int64
	from, to int
}

// next moves on to the following integer, which exists.
func (g *gap) next(data []byte) {
	n, rest := collection.CutUint(data[g.to:])
	if g.before, g.from, g.to = g.at, g.to, len(data)-len(rest); g.from == 0 {
		g.at = int64(n>>1) ^ -int64(n&1)
	} else {
		g.at += int64(n)
	}
}

// appendAfter appends an integer to a list that ends with before, or is empty.
func appendAfter(dst []byte, before, n int64) []byte {
	if len(dst) == 0 {
		return binary.AppendVarint(dst, n)
	}
	return binary.AppendUvarint(dst, uint64(n-before))
}

func (l *integers) find(rows *collection.Rows, n int64) (g gap, found bool) {
	rows.Spend(work.Visit + 4*work.OfBytes(len(l.data)))
	for g.to < len(l.data) {
		if g.next(l.data); g.at >= n {
			return g, g.at == n
		}
	}
	return gap{before: g.at, from: g.to, to: g.to}, false
}

func (l *integers) seek(rows *collection.Rows, rank int) (g gap) {
	rows.Spend(work.Visit + 4*work.OfBytes(len(l.data)))
	for range rank + 1 {
		g.next(l.data)
	}
	return g
}

func (l *integers) insert(rows *collection.Rows, g gap, n int64) {
	data := appendAfter(append(rows.Buffer(len(l.data)+2*binary.MaxVarintLen64), l.data[:g.from]...), g.before, n)
	if g.to > g.from {
		data = append(appendAfter(data, n, g.at), l.data[g.to:]...)
	}
	l.data, l.count = data, l.count+1
}

func (l *integers) remove(rows *collection.Rows, g gap) {
	data := append(rows.Buffer(len(l.data)+1), l.data[:g.from]...)
	if before := g.before; g.to < len(l.data) {
		g.next(l.data)
		data = append(appendAfter(data, before, g.at), l.data[g.to:]...)
	}
	l.data, l.count = data, l.count-1
}

func (l *integers) all() iter.Seq[int64] {
	return func(yield func(int64) bool) {
		var g gap
		for range l.count {
			if g.next(l.data); !yield(g.at) {
				return
			}
		}
	}
}
