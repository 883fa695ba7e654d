package rows

import (
	"iter"
	"math/bits"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Cursor is a place among some rows. The zero Cursor is at their end.
type Cursor struct {
	collection *collection
	block      *block
	// row is the first in the block that has not been passed.
	row int
	// alone keeps it within its collection.
	alone bool
	// then is the first collection of the leaf's other space, if that is still to come.
	then *collection
}

// All returns a cursor at the start of a leaf's rows.
func (t *Table) All(in hashmask.Leaf) (c Cursor) {
	for _, space := range [...]store.Space{store.Numbered, store.Named} {
		if l := t.leaf(in, space); l != nil {
			c = Cursor{collection: l.first, block: l.first.first, then: c.collection}
		}
	}
	return c
}

// Of returns a cursor at the start of a collection's rows.
func (t *Table) Of(in hashmask.Leaf, id store.RowsID) Cursor {
	if c := t.collection(in, id); c != nil {
		return Cursor{collection: c, block: c.first, alone: true}
	}
	return Cursor{}
}

// Done reports whether the cursor is at the end.
func (c *Cursor) Done() bool { return c.collection == nil }

// Step moves a cursor that is not Done, in constant time, and returns the row that it has passed, if any.
func (c *Cursor) Step() (name Name, value []byte, found bool) {
	if !c.onBlock() {
		return name, nil, false
	}
	b := c.block
	if c.row += bits.TrailingZeros16(b.present >> c.row); c.row >= blockRows {
		c.block, c.row = b.next, 0
		return name, nil, false
	}
	c.row++
	return Name{c.collection.leaf.id, c.collection.id, b.number*blockRows + uint64(c.row-1)}, b.rows[c.row-1], true
}

// onBlock goes on to the next collection if the cursor has nothing left of this one.
func (c *Cursor) onBlock() bool {
	switch at := c.collection; {
	case !at.leaf.gone && c.block != nil && at.first != nil:
		return true
	case !at.leaf.gone && !c.alone && at.next != nil:
		*c = Cursor{collection: at.next, block: at.next.first, then: c.then}
	case c.then != nil:
		*c = Cursor{collection: c.then, block: c.then.first}
	default:
		*c = Cursor{}
	}
	return false
}

// Shed looks at one block, and takes out the rows that have not been used since it was last there.
// It returns their leaf, and how many they were.
func (t *Table) Shed() (in hashmask.Leaf, shed int) {
	for t.bytes > 0 && (t.hand.Done() || !t.hand.onBlock()) {
		if t.work.Bytes(8); t.hand.Done() {
			t.handLeaf = (t.handLeaf + 1) % hashmask.Leaves
			t.hand = t.All(t.handLeaf)
		}
	}
	if t.bytes == 0 {
		return 0, 0
	}
	t.work.Items(1)
	c, b := t.hand.collection, t.hand.block
	cold := b.present &^ b.used
	if t.hand.block, b.used = b.next, 0; cold != 0 {
		t.remove(c, b, cold)
	}
	return c.leaf.id, bits.OnesCount16(cold)
}

// IDs yields those of a leaf's collections.
func (t *Table) IDs(in hashmask.Leaf) iter.Seq[store.RowsID] {
	return func(yield func(store.RowsID) bool) {
		all := t.All(in)
		for _, c := range [...]*collection{all.collection, all.then} {
			for ; c != nil; c = c.next {
				if !yield(c.id) {
					return
				}
			}
		}
	}
}

// Digest sums up a leaf's rows, to compare them with a copy's. It reads them all.
func (t *Table) Digest(in hashmask.Leaf) (digest uint64) {
	common := store.NewHasher(0)
	for c := t.All(in); !c.Done(); {
		if name, value, found := c.Step(); found {
			digest += common.Sum(uint64(name.ID)+name.Number*0x9E3779B97F4A7C15, value)
		}
	}
	return digest
}
