package rows

import (
	"math/bits"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

const (
	blockRows = 16
	// fewBlocks is how many a collection searches without an index.
	fewBlocks = 4
	// maxNear bounds a collection's near.
	maxNear = 1 << 16
	// What a block and a collection take, with their entries in the maps.
	blockBytes      = 448
	collectionBytes = 112

	cacheLine, warmBytes = 64, 640
)

// Name is what a row is stored under.
type Name struct {
	Leaf   hashmask.Leaf
	ID     store.RowsID
	Number uint64
}

// Table is not safe for concurrent use.
type Table struct {
	work *work.Meter
	// leaves is nil until the first row.
	leaves *[2 * hashmask.Leaves]*leaf
	// recent spares a command's later rows one lookup.
	recent *collection
	bytes  int64
	spares spares
	// warmth takes what Get reads ahead, so that the compiler keeps the reads.
	warmth byte
	// hand is where Shed goes on.
	hand     Cursor
	handLeaf hashmask.Leaf
}

// leaf has the collections of one space of a leaf.
type leaf struct {
	byID  map[store.RowsID]*collection
	first *collection
	bytes int64
	id    hashmask.Leaf
	gone  bool
}

type collection struct {
	id             store.RowsID
	leaf           *leaf
	previous, next *collection
	// first is nil once the collection has gone.
	first *block
	index map[uint64]*block
	// near spares most lookups in the index. Its length is a power of two, and each block has one place in it.
	near   []*block
	blocks int
	bytes  int64
}

type block struct {
	number         uint64
	previous, next *block
	// present has a bit for each row that there is, and used for each that Shed should pass by.
	present, used uint16
	rows          [blockRows][]byte
}

// New returns an empty table.
func New(meter *work.Meter) *Table { return &Table{work: meter} }

// Bytes returns the memory that the rows take.
func (t *Table) Bytes() int64 { return t.bytes }

// BytesOf is Bytes for one collection.
func (t *Table) BytesOf(in hashmask.Leaf, id store.RowsID) int64 {
	if c := t.collection(in, id); c != nil {
		return c.bytes
	}
	return 0
}

func placeOf(in hashmask.Leaf, space store.Space) int {
	if space == store.Numbered {
		return hashmask.Leaves + int(in)
	}
	return int(in)
}

func (t *Table) leaf(in hashmask.Leaf, space store.Space) *leaf {
	if t.leaves == nil {
		return nil
	}
	return t.leaves[placeOf(in, space)]
}

func (t *Table) collection(in hashmask.Leaf, id store.RowsID) *collection {
	if c := t.recent; c != nil && c.id == id && c.leaf.id == in {
		return c
	}
	l := t.leaf(in, id.Space())
	if l == nil {
		return nil
	}
	t.recent = l.byID[id]
	return t.recent
}

func (c *collection) block(row uint64) *block {
	if c == nil {
		return nil
	}
	if c.index != nil {
		place := c.nearPlace(row / blockRows)
		if b := *place; b == nil || b.number != row/blockRows {
			*place = c.index[row/blockRows]
		}
		return *place
	}
	b := c.first
	for b != nil && b.number != row/blockRows {
		b = b.next
	}
	return b
}

// nearPlace keeps two runs of numbers apart: one from 0, and one from row 2^32.
func (c *collection) nearPlace(number uint64) **block {
	return &c.near[(2*number+number/(1<<32/blockRows))&uint64(len(c.near)-1)]
}

// fitNear follows a change in the number of blocks.
func (c *collection) fitNear() {
	if c.index != nil && (len(c.near) < min(2*c.blocks, maxNear) || len(c.near) > 16*c.blocks) {
		c.near = make([]*block, min(2<<bits.Len(uint(c.blocks)), maxNear))
	}
}

// Get returns a row, which is valid until it is next set or deleted. Shedding leaves its bytes alone.
func (t *Table) Get(name Name) (value []byte, found bool) {
	b, bit := t.collection(name.Leaf, name.ID).block(name.Number), uint16(1)<<(name.Number%blockRows)
	if b == nil || b.present&bit == 0 {
		return nil, false
	}
	b.used |= bit
	value = b.rows[name.Number%blockRows]
	// A search through a row would wait for one cache line after another. Here those waits overlap.
	sum := t.warmth
	for i := cacheLine; i < min(len(value), warmBytes); i += cacheLine {
		sum += value[i]
	}
	t.warmth = sum
	return slices.Clip(value), true
}

// Set stores a copy of a row.
func (t *Table) Set(name Name, value []byte) {
	t.work.Add(work.Item + work.OfBytes(len(value)))
	c := t.collection(name.Leaf, name.ID)
	if c == nil {
		c = t.addCollection(name.Leaf, name.ID)
	}
	b, bit := c.block(name.Number), uint16(1)<<(name.Number%blockRows)
	if b == nil {
		b = t.addBlock(c, name.Number/blockRows)
	}
	b.present, b.used = b.present|bit, b.used|bit
	row := &b.rows[name.Number%blockRows]
	room := cap(*row)
	if old := *row; len(value) > room || len(value) < room/2-cacheLine {
		*row = t.spares.take(len(value), room == 0)
		t.spares.give(old)
	}
	*row = append((*row)[:0], value...)
	t.charge(c, cap(*row)-room)
}

func (t *Table) charge(c *collection, bytes int) {
	if bytes != 0 {
		t.bytes, c.leaf.bytes, c.bytes = t.bytes+int64(bytes), c.leaf.bytes+int64(bytes), c.bytes+int64(bytes)
	}
}

func (t *Table) addCollection(in hashmask.Leaf, id store.RowsID) *collection {
	if t.leaves == nil {
		t.leaves = new([2 * hashmask.Leaves]*leaf)
	}
	l := t.leaf(in, id.Space())
	if l == nil {
		l = &leaf{id: in, byID: map[store.RowsID]*collection{}}
		t.leaves[placeOf(in, id.Space())] = l
	}
	c := &collection{id: id, leaf: l, next: l.first}
	if l.first != nil {
		l.first.previous = c
	}
	l.first, l.byID[id] = c, c
	t.charge(c, collectionBytes)
	return c
}

func (t *Table) addBlock(c *collection, number uint64) *block {
	b := &block{number: number, next: c.first}
	if c.first != nil {
		c.first.previous = b
	}
	if c.first, c.blocks = b, c.blocks+1; c.index != nil {
		c.index[number] = b
	} else if c.blocks > fewBlocks {
		c.index = map[uint64]*block{}
		for each := b; each != nil; each = each.next {
			c.index[each.number] = each
		}
	}
	c.fitNear()
	t.charge(c, blockBytes)
	return b
}

// Delete removes a row, if there is one.
func (t *Table) Delete(name Name) {
	t.work.Items(1)
	c := t.collection(name.Leaf, name.ID)
	if b := c.block(name.Number); b != nil {
		t.spares.give(b.rows[name.Number%blockRows])
		t.remove(c, b, 1<<(name.Number%blockRows))
	}
}

// remove takes out some of a block's rows, and whatever that leaves empty.
func (t *Table) remove(c *collection, b *block, bits uint16) {
	for i := range b.rows {
		if bits>>i&1 != 0 {
			t.charge(c, -cap(b.rows[i]))
			b.rows[i] = nil
		}
	}
	if b.present &^= bits; b.present != 0 {
		return
	}
	if b.next != nil {
		b.next.previous = b.previous
	}
	if b.previous != nil {
		b.previous.next = b.next
	} else {
		c.first = b.next
	}
	if delete(c.index, b.number); c.index != nil {
		*c.nearPlace(b.number) = nil
	}
	b.previous, c.blocks = nil, c.blocks-1
	c.fitNear()
	if t.charge(c, -blockBytes); c.blocks == 0 {
		t.drop(c)
	}
}

// Drop removes all of a collection's rows.
func (t *Table) Drop(in hashmask.Leaf, id store.RowsID) {
	t.work.Items(1)
	if c := t.collection(in, id); c != nil {
		t.drop(c)
	}
}

func (t *Table) drop(c *collection) {
	l := c.leaf
	if c.next != nil {
		c.next.previous = c.previous
	}
	if c.previous != nil {
		c.previous.next = c.next
	} else {
		l.first = c.next
	}
	delete(l.byID, c.id)
	t.bytes, l.bytes = t.bytes-c.bytes, l.bytes-c.bytes
	c.previous, c.first, c.index, c.near, t.recent = nil, nil, nil, nil, nil
	if t.hand.collection == c {
		// It would keep the rows from being collected.
		t.hand.block = nil
	}
	if l.first == nil {
		t.Clear(l.id, c.id.Space())
	}
}

// Clear removes all of a leaf's rows whose heads are in a space.
func (t *Table) Clear(in hashmask.Leaf, space store.Space) {
	if l := t.leaf(in, space); l != nil {
		t.bytes, t.leaves[placeOf(in, space)], t.recent, l.gone = t.bytes-l.bytes, nil, nil, true
		if t.handLeaf == in {
			t.hand = Cursor{}
		}
	}
}
