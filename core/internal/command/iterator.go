package command

import (
	"math/rand/v2"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// PageSize is the number of keys that a Visitor asks for at once.
const PageSize = 256

// Visitor is what a node-wide command does at each leaf. It may not point into the request.
type Visitor interface {
	// Visit does a small piece of the work at the iterator's leaf, says roughly how
	// many keys' worth, and moves the iterator on when it has finished there. If
	// it is not ready, it has done nothing and has to wait for the disk.
	Visit(it *Iterator, tx keyspace.Tx) (work int, ready bool)
	// Size returns the bytes of the reply that it has gathered.
	Size() int
	AppendReply(dst []byte, it *Iterator, version resp.Version) []byte
	// Merger returns what makes one reply of those of several primaries.
	Merger() Merger
}

// Iterator takes a NodeWide command through the leaves. The caller opens the leaf
// that Next names and calls Visit, or calls Skip, until there is none. It may pause
// between any two calls. The methods from Skip on are also for the Visitor.
type Iterator struct {
	runner  *Runner
	visitor Visitor
	// Adding stride to the leaf of at gives the next, and left counts those still
	// to come, this one included.
	at           Cursor
	stride, left int
	// Leaves outside first to last are passed over.
	first, last LeafIndex
	// stopped ends the iteration before its leaves do.
	stopped bool
}

// Iterate starts a NodeWide call on the leaves of the slots from first to last. A
// SCAN ends with the cursor 0 when it has been through those.
func (r *Runner) Iterate(call *Call, first, last hashmask.Slot) (_ *Iterator, problem string) {
	r.commands++
	it := &Iterator{runner: r, stride: 1, left: hashmask.Leaves, first: IndexOf(first), last: IndexOf(last)}
	if it.visitor, problem = call.onLeaves(it, call.Args); problem != "" {
		return nil, problem
	}
	return it, ""
}

// Next returns the leaf to visit, unless the iteration is over.
func (it *Iterator) Next() (_ hashmask.Leaf, more bool) {
	for it.left > 0 && (it.at.Leaf < it.first || it.at.Leaf > it.last) {
		it.Skip()
	}
	return it.at.Leaf.Slot().Hash().Leaf(), it.left > 0 && !it.stopped
}

// Visit is the Visitor's.
func (it *Iterator) Visit(tx keyspace.Tx) (work int, ready bool) { return it.visitor.Visit(it, tx) }

// Size is the Visitor's.
func (it *Iterator) Size() int { return it.visitor.Size() }

// LastSlot returns the last slot that the iteration covers.
func (it *Iterator) LastSlot() hashmask.Slot { return it.last.Slot() + slotsPerLeaf - 1 }

// EndEarly leaves out the leaf that Next has named, and all after it.
func (it *Iterator) EndEarly() { it.last = it.at.Leaf - 1 }

// AppendReply appends the reply of an iteration that is over.
func (it *Iterator) AppendReply(dst []byte, version resp.Version) []byte {
	it.Next()
	return it.visitor.AppendReply(dst, it, version)
}

// Skip goes on to the next leaf.
func (it *Iterator) Skip() {
	it.at = Cursor{Leaf: (it.at.Leaf + LeafIndex(it.stride)) % hashmask.Leaves}
	it.left--
}

// At returns where the iteration is. After the last leaf, that has come round to 0.
func (it *Iterator) At() Cursor { return it.at }

// StartAt leaves out what comes before a cursor.
func (it *Iterator) StartAt(at Cursor) { it.at, it.left = at, hashmask.Leaves-int(at.Leaf) }

// Only leaves out all but a slot's leaf.
func (it *Iterator) Only(slot hashmask.Slot) { it.at.Leaf, it.left = IndexOf(slot), 1 }

// Shuffle puts the leaves in a random order.
func (it *Iterator) Shuffle() {
	// Any odd stride comes by every leaf once.
	it.at.Leaf, it.stride = LeafIndex(it.Random().IntN(hashmask.Leaves)), it.Random().IntN(hashmask.Leaves)|1
}

// Random returns the node's generator for commands.
func (it *Iterator) Random() *rand.Rand { return it.runner.random() }

// Stop ends the iteration where it is.
func (it *Iterator) Stop() { it.stopped = true }

// AtLeafStart reports whether the next page is the leaf's first. It is so again
// after the cursor has lost its meaning.
func (it *Iterator) AtLeafStart() bool {
	tag := it.runner.node.PageTag()
	it.at.Page, it.at.Tag = it.at.PageUnder(tag), tag
	return it.at.Page == 0
}

// Page visits some of the leaf's keys, and moves on after the last.
func (it *Iterator) Page(tx keyspace.Tx, limit int, visit func(key []byte, kind store.Kind)) (ready bool) {
	it.AtLeafStart()
	next, ready := tx.Page(store.Named, it.at.Page, limit, visit)
	if ready {
		if it.at.Page = next; next == 0 {
			it.Skip()
		}
	}
	return ready
}
