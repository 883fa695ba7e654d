package collection

import "bytes"

// maxHeight would take more than 2^48 insertions of leaves, as a node splits in halves.
const maxHeight = 12

// Path leads to a leaf of a tree. In an empty tree it leads to where the first would be.
type Path struct {
	rows   *Rows
	height int
	steps  [maxHeight]step
	// row is 0 for a leaf that is packed. leaf is nil, and count negative, until they are read.
	row   uint64
	leaf  []byte
	count int
}

// step is a node, and the child that is taken.
type step struct {
	row  uint64
	node node
	at   int
}

// start points at the root. A path copies what it needs of the tree, so that both can stay on the stack.
func (p *Path) start(t *Tree) {
	p.rows, p.height, p.row, p.leaf, p.count = t.rows, t.height, t.root, t.packed, t.count
}

// enter reads the node that the path has come to, which is at a level.
func (p *Path) enter(level int) *step {
	s := &p.steps[level]
	s.row, s.node = p.row, p.rows.Get(p.row)
	return s
}

// take goes on to a child of a node.
func (p *Path) take(s *step, at int) { s.at, p.row, p.leaf, p.count = at, s.node.child(at), nil, -1 }

// descend goes down from a level by the first children, or by the last.
func (p *Path) descend(level int, last bool) {
	for ; level < p.height; level++ {
		if s := p.enter(level); last {
			p.take(s, s.node.width()-1)
		} else {
			p.take(s, 0)
		}
	}
}

// First sets a path to the first leaf.
func (t *Tree) First(p *Path) {
	p.start(t)
	p.descend(0, false)
}

// Last sets it to the last.
func (t *Tree) Last(p *Path) {
	p.start(t)
	p.descend(0, true)
}

// Seek sets a path to the leaf with the element of a rank, or to the last, and returns the rank within that.
func (t *Tree) Seek(p *Path, rank int) int {
	p.start(t)
	for level := range t.height {
		s, at := p.enter(level), 0
		all := counts(t.rows.Get(s.row + 1))
		for ; at < s.node.width()-1 && rank >= all.of(at); at++ {
			rank -= all.of(at)
		}
		p.take(s, at)
		p.count = all.of(at)
	}
	return rank
}

// Find sets a path to the leaf that has a key, or would. Where a separator was cut short and does not
// decide, reaches says whether the key is at least the first in a leaf. It may be nil if all keys are short.
func (t *Tree) Find(p *Path, key []byte, reaches func(leaf []byte) bool) {
	key, word := key[:min(len(key), maxSeparator)], wordOf(key)
	p.start(t)
	for level := range t.height {
		s := p.enter(level)
		low, high := s.node.narrow(word)
		for low < high {
			middle := (low + high + 1) / 2
			order := bytes.Compare(s.node.separator(middle), key)
			if order < 0 || order == 0 && (len(key) < maxSeparator || reaches(t.firstLeaf(s.node.child(middle), level+1))) {
				low = middle
			} else {
				high = middle - 1
			}
		}
		p.take(s, low)
	}
}

func (t *Tree) firstLeaf(row uint64, level int) []byte {
	for ; level < t.height; level++ {
		row = node(t.rows.Get(row)).child(0)
	}
	return t.rows.Get(row)
}

// Leaf returns its bytes.
func (p *Path) Leaf() []byte {
	if p.leaf == nil && p.row != 0 {
		p.leaf = p.rows.Get(p.row)
	}
	return p.leaf
}

// Count returns the number of elements in the leaf, without reading that.
func (p *Path) Count() int {
	if p.count < 0 {
		s := &p.steps[p.height-1]
		p.count = counts(p.rows.Get(s.row + 1)).of(s.at)
	}
	return p.count
}

// Rank returns the number of elements before the leaf.
func (p *Path) Rank() (rank int) {
	for _, s := range p.steps[:p.height] {
		all := counts(p.rows.Get(s.row + 1))
		for i := range s.at {
			rank += all.of(i)
		}
	}
	return rank
}

// Next goes to the next leaf. At the last it stays, and reports false.
func (p *Path) Next() bool { return p.move(1) }

// Previous is Next the other way.
func (p *Path) Previous() bool { return p.move(-1) }

func (p *Path) move(by int) bool {
	for level := p.height - 1; level >= 0; level-- {
		if s := &p.steps[level]; uint(s.at+by) < uint(s.node.width()) {
			p.take(s, s.at+by)
			p.descend(level+1, by < 0)
			return true
		}
	}
	return false
}

// HasSibling reports whether the next leaf (by 1) or the previous (by -1) has the same parent.
// Elements may move between leaves with keys only then, and only by the right one joining the left.
func (p *Path) HasSibling(by int) bool {
	if p.height == 0 {
		return false
	}
	s := &p.steps[p.height-1]
	return uint(s.at+by) < uint(s.node.width())
}

// ReadAhead asks the disk for some of the leaves that follow (by 1) or precede (by -1) this one.
func (p *Path) ReadAhead(by int) {
	if p.height > 0 && p.rows.draft.inJob {
		s := &p.steps[p.height-1]
		for i, at := 0, s.at+by; i < readAhead/2 && uint(at) < uint(s.node.width()); i, at = i+1, at+by {
			p.rows.Prefetch(s.node.child(at))
		}
	}
}
