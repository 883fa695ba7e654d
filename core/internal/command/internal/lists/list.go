package lists

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Side is an end of a list. Index 0 is on the left.
type Side uint8

// The sides.
const (
	Left Side = iota
	Right
)

func (s Side) other() Side { return 1 - s }

// inwards is the step by which an index leaves the side.
func (s Side) inwards() int { return 1 - 2*int(s) }

// List is a key's list, as one command has opened it. Its changes count once it is saved.
type List struct {
	command.Collection
	ends [2]end
	tree collection.Tree
	// stored counts the elements that have rows of their own.
	stored int
}

// end is the elements at one side, the outermost first.
type end struct {
	count int
	texts []byte
}

// Open reads a key's list, which is empty if there is none.
func (l *List) Open(ctx *command.Context, key []byte) (wrongType bool) {
	c, wrongType := ctx.Open(key, store.List)
	if l.init(c); !c.Found {
		return wrongType
	}
	var body []byte
	l.stored, body = collection.CutCount(c.Body)
	for i := range l.ends {
		l.ends[i].count, body = collection.CutCount(body)
		l.ends[i].texts, body = collection.CutBytes(body)
	}
	l.tree.Cut(body)
	return false
}

// New starts an empty list that is to replace whatever a key holds.
func (l *List) New(ctx *command.Context, key []byte) { l.init(ctx.New(key, store.List)) }

func (l *List) init(c command.Collection) {
	*l = List{Collection: c}
	// The other half is for the ends.
	l.tree.Init(c.Rows, limits.Packed/2)
}

// Save stores the list under the key that it was opened by, or deletes that if it is empty.
func (l *List) Save(ctx *command.Context, key []byte) {
	if l.Len() == 0 {
		remove.Key(ctx, key)
		return
	}
	const numbers = 16
	head := collection.AppendUint(l.Start(numbers+len(l.ends[Left].texts)+len(l.ends[Right].texts)+l.tree.Room()), l.stored)
	for i := range l.ends {
		head = collection.AppendBytes(collection.AppendUint(head, l.ends[i].count), l.ends[i].texts)
	}
	l.Collection.Save(l.tree.Append(head))
}

// Len returns the number of elements.
func (l *List) Len() int { return l.ends[Left].count + l.tree.Len() + l.ends[Right].count }

// add makes an element of a value, which it keeps.
func (l *List) add(value []byte) Element {
	if len(value) > maxInline {
		l.stored++
	}
	return l.Store(value, maxInline)
}

// forget frees the rows of elements that have left the list.
func (l *List) forget(elements ...Element) {
	for i := 0; l.stored > 0 && i < len(elements); i++ {
		if elements[i].IsStored() {
			l.stored--
			l.Free(elements[i])
		}
	}
}

// orient turns elements that go from a side inwards into ones from left to right, or the reverse.
func orient(side Side, elements []Element) []Element {
	if side == Right {
		slices.Reverse(elements)
	}
	return elements
}

// readEnd returns an end's elements from left to right.
func (l *List) readEnd(into *batch, side Side) []Element {
	texts, elements := l.ends[side].texts, into[:fullCount][:l.ends[side].count]
	l.Spend(time.Duration(len(elements)) * work.Visit)
	for i := range elements {
		texts = elements[i].Cut(texts)
	}
	return orient(side, elements)
}

// writeEnd replaces an end by elements from left to right. If they are too many, they go into the tree.
func (l *List) writeEnd(side Side, elements []Element) {
	size := 0
	for i := range elements {
		size += sizeOf(elements[i].Len())
	}
	if len(elements) > fullCount || size > fullBytes+maxInline {
		l.ends[side] = end{}
		l.extend(side, elements)
		return
	}
	l.Spend(time.Duration(len(elements))*work.Visit + work.OfBytes(size))
	texts := l.Buffer(size + len(elements))
	for i := range orient(side, elements) {
		texts = elements[i].Append(texts)
	}
	l.ends[side] = end{len(elements), texts}
}
