package lists

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
)

// locate returns the end that has an index, if one does, and the index within that end or the tree.
func (l *List) locate(index int) (side Side, within int, inTree bool) {
	if index < l.ends[Left].count {
		return Left, index, false
	}
	if index -= l.ends[Left].count; index < l.tree.Len() {
		return Left, index, true
	}
	return Right, index - l.tree.Len(), false
}

// Set replaces the element at an index.
func (l *List) Set(index int, value []byte) { l.put(index, 1, value) }

// Insert adds an element that then has an index, which may be Len.
func (l *List) Insert(index int, value []byte) { l.put(index, 0, value) }

// put puts a value in the place of one element or none.
func (l *List) put(index, replaced int, value []byte) {
	var room batch
	side, index, inTree := l.locate(index)
	if !inTree {
		l.writeEnd(side, l.splice(l.readEnd(&room, side), index, replaced, value))
		return
	}
	var p collection.Path
	rank := l.tree.Seek(&p, index)
	leaf := p.Leaf()
	at, within := findBlock(leaf, rank)
	elements, after := l.unpack(&room, leaf[at:])
	elements = l.splice(elements, within, replaced, value)
	// Halves leave room for further insertions, each of which would otherwise split off a tiny block.
	half, size := 0, 0
	for i := range elements[1:] {
		size += sizeOf(elements[i].Len())
	}
	if isFull(len(elements)-1, size) {
		half = len(elements) / 2
	}
	changed := append(l.Buffer(len(leaf)+2*blockRoom), leaf[:at]...)
	changed = append(l.pack(l.pack(changed, elements[:half]), elements[half:]), after...)
	l.rewrite(&p, collection.Leaf{Data: changed, Count: p.Count() + 1 - replaced})
}

func (l *List) splice(elements []Element, at, replaced int, value []byte) []Element {
	l.forget(elements[at : at+replaced]...)
	return slices.Replace(elements, at, at+replaced, l.add(value))
}

// rewrite replaces a leaf by one that may be empty, too long, or short enough to join a neighbour.
func (l *List) rewrite(p *collection.Path, leaf collection.Leaf) {
	switch {
	case leaf.Count == 0:
		l.tree.Replace(p)
	case len(leaf.Data) > leafSize:
		count, rest := 0, leaf.Data
		for len(rest) > len(leaf.Data)/2 {
			n, _, after := cutBlock(rest)
			count, rest = count+n, after
		}
		first := collection.Leaf{Data: leaf.Data[:len(leaf.Data)-len(rest)], Count: count}
		l.tree.Replace(p, first, collection.Leaf{Data: rest, Count: leaf.Count - count})
	case len(leaf.Data) > leafSize/3 || !l.merge(p, leaf, Left) && !l.merge(p, leaf, Right):
		l.tree.Replace(p, leaf)
	}
}

// merge replaces a leaf by adding its new blocks to its neighbour at a side, if that has room.
func (l *List) merge(p *collection.Path, leaf collection.Leaf, side Side) bool {
	q := *p
	if side == Left && !q.Previous() || side == Right && !q.Next() || len(q.Leaf())+len(leaf.Data) > leafSize*7/8 {
		return false
	}
	both := collection.Leaf{Data: l.join(side, q.Leaf(), leaf.Data), Count: q.Count() + leaf.Count}
	rank := min(p.Rank(), q.Rank())
	l.tree.Replace(p)
	l.tree.Seek(p, rank)
	l.tree.Replace(p, both)
	return true
}

// removal is the progress of Remove.
type removal struct {
	value []byte
	// skip is the number of elements to keep in any case, and left the number that may still go.
	skip, left int
}

// Remove deletes up to limit elements that equal a value, from a side on, and returns how many.
func (l *List) Remove(from Side, limit int, value []byte) int {
	index, before := 0, l.Len()
	if from == Right {
		// Those are all that there are from the leftmost of them on.
		index = before
		found := 0
		l.Search(Right, 0, before, value, func(distance int) bool {
			index, found = before-1-distance, found+1
			return found < limit
		})
	}
	for r := (removal{value: value, left: limit}); r.left > 0; {
		if index = l.Find(index, value); index < 0 {
			break
		}
		index = l.removeAround(&r, index)
	}
	return before - l.Len()
}

// removeAround filters the end or the leaf that has an index, from there on. It returns the index that then follows it.
func (l *List) removeAround(r *removal, index int) int {
	var room batch
	side, within, inTree := l.locate(index)
	if !inTree {
		r.skip = within
		kept := l.filter(r, room[:0], l.readEnd(&room, side))
		l.writeEnd(side, kept)
		return index - within + len(kept)
	}
	var p collection.Path
	rank := l.tree.Seek(&p, within)
	old := p.Leaf()
	at, skip := findBlock(old, rank)
	leaf := collection.Leaf{Data: append(l.Buffer(len(old)+blockRoom), old[:at]...), Count: rank - skip}
	// What is left of neighbouring blocks is packed together, so that they do not dwindle.
	kept, size := make([]Element, 0, 2*fullCount), 0
	for r.skip, old = skip, old[at:]; len(old) > 0; {
		elements, rest := l.unpack(&room, old)
		elements, old = l.filter(r, room[:0], elements), rest
		more := 0
		for i := range elements {
			more += sizeOf(elements[i].Len())
		}
		if len(kept)+len(elements) > fullCount || size+more > fullBytes {
			leaf.Data, kept, size = l.pack(leaf.Data, kept), kept[:0], 0
		}
		kept, size, leaf.Count = append(kept, elements...), size+more, leaf.Count+len(elements)
	}
	leaf.Data = l.pack(leaf.Data, kept)
	l.rewrite(&p, leaf)
	return index - rank + leaf.Count
}

// filter appends the elements that stay.
func (l *List) filter(r *removal, dst, elements []Element) []Element {
	for i, e := range elements {
		if i >= r.skip && r.left > 0 && l.Equal(e, r.value) {
			r.left--
			l.forget(e)
		} else {
			dst = append(dst, e)
		}
	}
	r.skip = 0
	return dst
}
