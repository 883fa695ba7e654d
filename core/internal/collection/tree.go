package collection

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// TooLong is the failure of a change that would outgrow a tree's counts.
const TooLong Failure = "ERR the collection would have more than the limit of 4294967295 elements"

// Tree is a counted B-tree of leaves, whose bytes only its owner can read. Each leaf has at
// least one element, and is found by their ranks or, if the owner gives separators, by their keys.
type Tree struct {
	rows *Rows
	// inline is the length up to which a sole leaf is kept in packed, and not in a row.
	inline        int
	packed        []byte
	root          uint64
	height, count int
}

// Init makes the tree empty.
func (t *Tree) Init(rows *Rows, inline int) { *t = Tree{rows: rows, inline: inline} }

// Cut decodes a tree from the start of a body, after Init.
func (t *Tree) Cut(body []byte) (rest []byte) {
	if t.count, rest = CutCount(body); t.count == 0 {
		return rest
	}
	n, rest := CutUint(rest)
	if n&1 == 0 {
		n >>= 1
		t.packed = rest[:n:n]
		return rest[n:]
	}
	root, rest := CutUint(rest)
	t.height, t.root = int(n>>1), FirstAdded+root
	return rest
}

// Append encodes it.
func (t *Tree) Append(dst []byte) []byte {
	switch dst = AppendUint(dst, t.count); {
	case t.count == 0:
		return dst
	case t.root == 0:
		return append(AppendUint(dst, len(t.packed)<<1), t.packed...)
	}
	return AppendUint(AppendUint(dst, t.height<<1|1), t.root-FirstAdded)
}

// Room returns the most that Append takes.
func (t *Tree) Room() int { return 16 + len(t.packed) }

// Len returns the number of elements.
func (t *Tree) Len() int { return t.count }

// IsPacked reports whether the tree has no row.
func (t *Tree) IsPacked() bool { return t.root == 0 }

// Leaf is what Replace puts into a tree.
type Leaf struct {
	// Data is kept, as by Rows.Set.
	Data  []byte
	Count int
	// Separator is no more than its first key, and more than the last key before it.
	Separator []byte
}

// Replace puts some leaves, or none, in the place of the one on a path. The first takes over
// its separator. All paths are invalid afterwards, but this one stays valid if it is given one leaf.
func (t *Tree) Replace(p *Path, leaves ...Leaf) {
	before := t.count
	t.count -= p.Count()
	for i := range leaves {
		t.count += leaves[i].Count
	}
	switch {
	case t.count > math.MaxUint32:
		panic(TooLong)
	case len(leaves) == 1 && t.height > 0:
		t.rows.Set(p.row, leaves[0].Data)
		p.leaf, p.count = leaves[0].Data, leaves[0].Count
		t.recount(p, t.height-1, t.count-before)
	case len(leaves) == 1 && len(leaves[0].Data) <= t.inline:
		if t.root != 0 {
			t.rows.Delete(t.root)
		}
		t.root, t.packed = 0, leaves[0].Data
		p.row, p.leaf, p.count = 0, t.packed, t.count
	default:
		t.splice(p, t.writeLeaves(p, leaves), t.count-before)
		if len(leaves) == 1 {
			p.row, p.leaf, p.count = t.root, leaves[0].Data, t.count
		}
	}
}

// writeLeaves leaves the old leaf in its row if it is among the new ones.
func (t *Tree) writeLeaves(p *Path, leaves []Leaf) []child {
	with, free := make([]child, len(leaves)), p.row
	kept := slices.IndexFunc(leaves, func(l Leaf) bool {
		return free != 0 && len(l.Data) > 0 && len(l.Data) == len(p.leaf) && &l.Data[0] == &p.leaf[0]
	})
	for i, l := range leaves {
		with[i] = child{free, l.Count, l.Separator[:min(len(l.Separator), maxSeparator)]}
		switch {
		case i == kept:
		case i == 0 && kept < 0 && free != 0:
			t.rows.Set(free, l.Data)
		default:
			with[i].row = t.rows.Add(l.Data)
		}
	}
	if t.packed = nil; len(leaves) == 0 && free != 0 {
		t.rows.Delete(free)
	}
	return with
}

// recount follows a change in the number of elements under the child that a path takes at a level.
func (t *Tree) recount(p *Path, level, delta int) {
	for ; level >= 0 && delta != 0; level-- {
		s := &p.steps[level]
		old := counts(t.rows.Get(s.row + 1))
		all := append(t.rows.Buffer(len(old)), old...)
		binary.LittleEndian.PutUint32(all[s.at*countBytes:], uint32(old.of(s.at)+delta))
		t.rows.Set(s.row+1, all)
	}
}

// splice puts children in the place of a path's leaf, and splits or merges the nodes above as that calls for.
func (t *Tree) splice(p *Path, with []child, delta int) {
	var room [2 * fanout]child
	// The children replace width of them, the first of which is back places before the path's.
	back, width := 0, 1
	for level := t.height - 1; level >= 0; level-- {
		s := &p.steps[level]
		if len(with) == 1 && width == 1 && with[0].row == s.node.child(s.at) {
			t.recount(p, level, delta)
			return
		}
		t.rows.Spend(fanout * work.Visit)
		all, from := t.rows.appendChildren(room[:0], s.row), s.at-back
		if len(with) > 0 {
			with[0].separator = all[from].separator
		}
		all = slices.Replace(all, from, from+width, with...)
		if back, width = 0, 1; level > 0 && len(all) > 0 && len(all) < fanout/4 {
			all, back, width = t.takeNeighbour(&p.steps[level-1], all)
		}
		with = t.writeNodes(with[:0], s.row, all)
	}
	for ; len(with) > 1; t.height++ {
		with = t.writeNodes(nil, 0, with)
	}
	if len(with) == 0 {
		t.root, t.height = 0, 0
		return
	}
	t.root = with[0].row
	t.lower()
}

// takeNeighbour joins a node that has few children with one beside it, if there is room.
func (t *Tree) takeNeighbour(parent *step, own []child) (all []child, back, width int) {
	for _, at := range []int{parent.at + 1, parent.at - 1} {
		if at < 0 || at >= parent.node.width() || node(t.rows.Get(parent.node.child(at))).width()+len(own) > fanout*3/4 {
			continue
		}
		left, right := own, t.rows.appendChildren(nil, parent.node.child(at))
		if t.rows.deleteNode(parent.node.child(at)); at < parent.at {
			left, right, back = right, own, 1
		}
		right[0].separator = parent.node.separator(max(at, parent.at))
		return append(left, right...), back, 2
	}
	return own, 0, 1
}

// writeNodes shares children out evenly among as few nodes as hold them. The first goes into row, unless that is 0.
func (t *Tree) writeNodes(dst []child, row uint64, all []child) []child {
	if len(all) == 0 {
		t.rows.deleteNode(row)
	}
	for nodes := (len(all) + fanout - 1) / fanout; nodes > 0; nodes-- {
		n := len(all) / nodes
		dst, all, row = append(dst, t.rows.writeNode(row, all[:n])), all[n:], 0
	}
	return dst
}

// lower does away with roots that have one child, and packs a sole leaf that is short.
func (t *Tree) lower() {
	for ; t.height > 0; t.height-- {
		root := node(t.rows.Get(t.root))
		if root.width() > 1 {
			return
		}
		t.rows.deleteNode(t.root)
		t.root = root.child(0)
	}
	if leaf := t.rows.Get(t.root); len(leaf) <= t.inline {
		t.rows.Delete(t.root)
		t.root, t.packed = 0, leaf
	}
}
