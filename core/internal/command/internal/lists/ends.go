package lists

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// leafSize is one of the sizes that Go allocates.
const leafSize = 4 << 10

// Push adds values at a side, one after another. It keeps them until the request ends.
func (l *List) Push(side Side, values ...[]byte) {
	for e := &l.ends[side]; len(values) > 0; {
		if isFull(e.count, len(e.texts)) {
			l.spill(side)
		}
		n, size := 0, len(e.texts)
		for ; n < len(values) && !isFull(e.count+n, size); n++ {
			size += sizeOf(len(values[n]))
		}
		l.Spend(time.Duration(n)*work.Visit + work.OfBytes(size))
		texts := l.Buffer(size + n)
		for _, value := range slices.Backward(values[:n]) {
			element := l.add(value)
			texts = element.Append(texts)
		}
		*e, values = end{e.count + n, append(texts, e.texts...)}, values[n:]
	}
}

// spill empties an end into the tree.
func (l *List) spill(side Side) {
	var room batch
	l.extend(side, l.readEnd(&room, side))
	l.ends[side] = end{}
}

// edge sets a path to the tree's outermost leaf.
func (l *List) edge(p *collection.Path, side Side) {
	if side == Left {
		l.tree.First(p)
	} else {
		l.tree.Last(p)
	}
}

// divide splits elements into the n that are nearest to a side, and the others.
func divide(elements []Element, side Side, n int) (outer, inner []Element) {
	if side == Left {
		return elements[:n], elements[n:]
	}
	return elements[len(elements)-n:], elements[:len(elements)-n]
}

// join returns the blocks of a leaf with further ones at a side.
func (l *List) join(side Side, outer, inner []byte) []byte {
	if side == Right {
		outer, inner = inner, outer
	}
	if len(outer) == 0 {
		return inner
	} else if len(inner) == 0 {
		return outer
	}
	return append(append(l.Buffer(len(outer)+len(inner)), outer...), inner...)
}

// extend adds a batch to the tree at a side. It fills the leaf there to the brim before it starts another.
func (l *List) extend(side Side, elements []Element) {
	var p collection.Path
	l.edge(&p, side)
	leaf, blocks := p.Leaf(), l.pack(l.Buffer(blockRoom), elements)
	room, n := leafSize-len(leaf), len(elements)
	for len(blocks) > room && n > 0 {
		n = n * max(room, 0) / len(blocks)
		inner, _ := divide(elements, side.other(), n)
		blocks = l.pack(blocks[:0], inner)
	}
	filled := collection.Leaf{Data: l.join(side, blocks, leaf), Count: p.Count() + n}
	if n == len(elements) {
		l.tree.Replace(&p, filled)
		return
	}
	outer, _ := divide(elements, side, len(elements)-n)
	both := [2]collection.Leaf{}
	both[side], both[side.other()] = collection.Leaf{Data: l.pack(l.Buffer(blockRoom), outer), Count: len(outer)}, filled
	l.tree.Replace(&p, both[:]...)
}

// Pop takes the element at a side off a list that has one.
func (l *List) Pop(side Side) []byte {
	e := &l.ends[side]
	if e.count == 0 {
		l.refill(side, 0)
	}
	var element Element
	if e.count, e.texts = e.count-1, element.Cut(e.texts); !element.IsStored() {
		return element.Inline
	}
	if l.InJob() {
		l.readEndAhead(side)
	}
	value := l.Load(element)
	l.forget(element)
	return value
}

// readEndAhead spares the next pops a wait for the disk.
func (l *List) readEndAhead(side Side) {
	var room batch
	l.ReadAhead(l.readEnd(&room, side))
}

// refill gives an empty end the next block, or else the other end. It first drops
// whole blocks of the outermost leaf, up to some elements, and returns how many.
func (l *List) refill(side Side, unwanted int) (dropped int) {
	var room batch
	if l.tree.Len() == 0 {
		elements := l.readEnd(&room, side.other())
		l.ends[side.other()] = end{}
		l.writeEnd(side, elements)
		return 0
	}
	var p collection.Path
	l.edge(&p, side)
	p.ReadAhead(side.inwards())
	leaf, rank := p.Leaf(), unwanted
	if side == Right {
		rank = p.Count() - 1 - unwanted
	}
	at, within := findBlock(leaf, rank)
	elements, after := l.unpack(&room, leaf[at:])
	kept, gone := collection.Leaf{Data: after, Count: p.Count() - (rank - within) - len(elements)}, leaf[:at]
	if side == Right {
		kept, gone = collection.Leaf{Data: leaf[:at:at], Count: rank - within}, after
	}
	dropped = p.Count() - kept.Count - len(elements)
	if l.forgetBlocks(gone); kept.Count == 0 {
		l.tree.Replace(&p)
	} else {
		l.tree.Replace(&p, kept)
	}
	l.writeEnd(side, elements)
	return dropped
}

func (l *List) forgetBlocks(blocks []byte) {
	for len(blocks) > 0 && l.stored > 0 {
		var room batch
		var elements []Element
		elements, blocks = l.unpack(&room, blocks)
		l.forget(elements...)
	}
}

// Drop removes n elements at a side, of no fewer. It reads a leaf that goes whole only if that may refer to other rows.
func (l *List) Drop(side Side, n int) {
	for e := &l.ends[side]; n > 0; {
		if e.count == 0 {
			if n -= l.dropLeaves(side, n); n > 0 {
				n -= l.refill(side, n)
			}
		}
		l.Spend(time.Duration(min(n, e.count)) * work.Visit)
		for ; n > 0 && e.count > 0; n-- {
			var element Element
			e.count, e.texts = e.count-1, element.Cut(e.texts)
			l.forget(element)
		}
	}
}

// dropLeaves removes whole leaves at a side, up to n elements, and returns how many.
func (l *List) dropLeaves(side Side, n int) (dropped int) {
	var p collection.Path
	for l.tree.Len() > 0 {
		if l.edge(&p, side); p.Count() > n-dropped {
			break
		}
		if dropped += p.Count(); l.stored > 0 {
			p.ReadAhead(side.inwards())
			l.forgetBlocks(p.Leaf())
		}
		l.tree.Replace(&p)
	}
	return dropped
}
