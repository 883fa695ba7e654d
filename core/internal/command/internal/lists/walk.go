package lists

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
)

// walk is the progress of Each.
type walk struct {
	from Side
	// skip is the number of elements before the next one to visit, and left the number still to visit.
	skip, left int
}

// Each passes over skip elements from a side, and visits up to count more until visit returns false. It
// counts the work of finding them, and reads ahead. The list may not be changed meanwhile.
func (l *List) Each(from Side, skip, count int, visit func(Element) bool) {
	w := walk{from, skip, min(count, l.Len()-skip)}
	var room batch
	l.walkEnd(&w, &room, from, visit)
	if w.skip >= l.tree.Len() {
		w.skip -= l.tree.Len()
	} else if w.left > 0 {
		l.walkTree(&w, &room, visit)
	}
	l.walkEnd(&w, &room, from.other(), visit)
	collection.Expect(w.left <= 0)
}

func (l *List) walkEnd(w *walk, room *batch, side Side, visit func(Element) bool) {
	if n := l.ends[side].count; w.skip >= n {
		w.skip -= n
	} else if w.left > 0 {
		l.walkBatch(w, l.readEnd(room, side), visit)
	}
}

func (l *List) walkBatch(w *walk, elements []Element, visit func(Element) bool) {
	elements = orient(w.from, elements)[w.skip:]
	elements = elements[:min(len(elements), w.left)]
	w.skip, w.left = 0, w.left-len(elements)
	l.ReadAhead(elements)
	for i := range elements {
		if !visit(elements[i]) {
			w.left = 0
			return
		}
	}
}

func (l *List) walkTree(w *walk, room *batch, visit func(Element) bool) {
	var p collection.Path
	if w.from == Left {
		w.skip = l.tree.Seek(&p, w.skip)
	} else {
		rank := l.tree.Seek(&p, l.tree.Len()-1-w.skip)
		w.skip = p.Count() - 1 - rank
	}
	for {
		if w.left > p.Count()-w.skip {
			p.ReadAhead(w.from.inwards())
		}
		if w.from == Left {
			l.walkForward(w, room, p.Leaf(), visit)
		} else {
			l.walkBackward(w, room, p.Leaf(), visit)
		}
		if w.left == 0 || w.from == Left && !p.Next() || w.from == Right && !p.Previous() {
			return
		}
	}
}

func (l *List) walkForward(w *walk, room *batch, leaf []byte, visit func(Element) bool) {
	for len(leaf) > 0 && w.left > 0 {
		leaf = l.walkBlock(w, room, leaf, visit)
	}
}

func (l *List) walkBackward(w *walk, room *batch, leaf []byte, visit func(Element) bool) {
	starts := make([]int32, 0, 128)
	for rest := leaf; len(rest) > 0; _, _, rest = cutBlock(rest) {
		starts = append(starts, int32(len(leaf)-len(rest)))
	}
	for _, at := range slices.Backward(starts) {
		if l.walkBlock(w, room, leaf[at:], visit); w.left == 0 {
			return
		}
	}
}

// walkBlock goes through the first of some blocks, and returns the others.
func (l *List) walkBlock(w *walk, room *batch, blocks []byte, visit func(Element) bool) []byte {
	count, _, rest := cutBlock(blocks)
	if w.skip >= count {
		w.skip -= count
	} else {
		elements, _ := l.unpack(room, blocks)
		l.walkBatch(w, elements, visit)
	}
	return rest
}

// Search is Each for the elements that equal a value, and gives their distances from the side.
func (l *List) Search(from Side, skip, count int, value []byte, visit func(distance int) bool) {
	distance := skip - 1
	l.Each(from, skip, count, func(e Element) bool {
		distance++
		return !l.Equal(e, value) || visit(distance)
	})
}

// Find returns the index of the first element from an index on that equals a value, or -1.
func (l *List) Find(index int, value []byte) int {
	found := -1
	l.Search(Left, index, l.Len(), value, func(at int) bool {
		found = at
		return false
	})
	return found
}
