package iterate

import (
	"math/rand/v2"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// PageSize is the number of keys that a Visitor asks for at once.
const PageSize = 128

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

// Laggard is a Visitor that may leave work for after its Tx.
type Laggard interface {
	IsBehind() bool
	// CatchUp does that work in turns, by the iterator's Spend.
	CatchUp(it *Iterator)
}

// Tailed is a Visitor or a Merger whose reply goes on after what it appends.
type Tailed interface{ Tail() host.Chain }

// WithTail returns the reply of a Visitor or a Merger that has appended start.
func WithTail(start []byte, maker any) host.Chain {
	reply := host.ChainOf(start)
	if t, ok := maker.(Tailed); ok {
		reply.Join(t.Tail())
	}
	return reply
}

// Iterator takes a node-wide command through the leaves. The caller opens the leaf
// that Next names and calls Visit, or calls Skip, until there is none. It may pause
// between any two calls. The methods from Skip on are also for the Visitor.
type Iterator struct {
	// Spend is the client's, and not for use during a Tx. Count only counts.
	Spend, Count work.Spend
	// Database is the one whose keys it goes through. A command on all of them makes it 0 at its start.
	Database keyspace.Database
	node     Node
	visitor  Visitor
	// Adding stride to the leaf of at gives the next, and left counts those still
	// to come, this one included.
	at           Cursor
	stride, left int
	// Leaves outside first to last are passed over.
	first, last LeafIndex
	// stopped ends the iteration before its leaves do.
	stopped bool
}

// Node is what an Iterator needs of its node.
type Node interface {
	Random() *rand.Rand
	// PageTag is the Keyspace's.
	PageTag() uint16
}

// New starts on the leaves of the slots from first to last. start may narrow or reorder them.
func New(node Node, in keyspace.Database, spend, count work.Spend, first, last hashmask.Slot, start func(*Iterator) (Visitor, string)) (_ *Iterator, problem string) {
	it := &Iterator{Spend: spend, Count: count, Database: in, node: node, stride: 1, left: hashmask.Leaves, first: IndexOf(first), last: IndexOf(last)}
	if it.visitor, problem = start(it); problem != "" {
		return nil, problem
	}
	if it.Database != 0 {
		it.narrow(IndexOf(it.Database.Slot()))
	}
	return it, ""
}

// narrow leaves out all but one leaf, and all if a cursor has passed that.
func (it *Iterator) narrow(to LeafIndex) {
	if it.stride != 1 || it.IsWhole() && it.at.Leaf != 0 || it.at.Leaf < to {
		it.at = Cursor{Leaf: to}
	}
	if it.stride, it.left = 1, 1; it.at.Leaf > to {
		it.at, it.left = Cursor{}, 0
	}
}

// Merger is the Visitor's.
func (it *Iterator) Merger() Merger { return it.visitor.Merger() }

// IsWhole reports whether all leaves are still to come.
func (it *Iterator) IsWhole() bool { return it.left == hashmask.Leaves }

// Next returns the leaf to visit, unless the iteration is over.
func (it *Iterator) Next() (_ hashmask.Leaf, more bool) {
	for it.left > 0 && (it.at.Leaf < it.first || it.at.Leaf > it.last) {
		it.Skip()
	}
	return it.at.Leaf.Slot().Hash().Leaf(), it.left > 0 && !it.stopped
}

// Visit is the Visitor's.
func (it *Iterator) Visit(tx keyspace.Tx) (work int, ready bool) { return it.visitor.Visit(it, tx) }

// IsBehind reports whether CatchUp has to come before the next Visit, or the reply.
func (it *Iterator) IsBehind() bool {
	l, lags := it.visitor.(Laggard)
	return lags && l.IsBehind()
}

// CatchUp is the Laggard's.
func (it *Iterator) CatchUp() { it.visitor.(Laggard).CatchUp(it) }

// Size is the Visitor's.
func (it *Iterator) Size() int { return it.visitor.Size() }

// LastSlot returns the last slot that the iteration covers.
func (it *Iterator) LastSlot() hashmask.Slot { return it.last.Slot() + slotsPerLeaf - 1 }

// EndEarly leaves out the leaf that Next has named, and all after it.
func (it *Iterator) EndEarly() { it.last = it.at.Leaf - 1 }

// Reply returns that of an iteration that is over, after a prefix that it keeps.
func (it *Iterator) Reply(prefix []byte, version resp.Version) host.Chain {
	it.Next()
	return WithTail(it.visitor.AppendReply(prefix, it, version), it.visitor)
}

// Skip goes on to the next leaf.
func (it *Iterator) Skip() {
	it.at = Cursor{Leaf: (it.at.Leaf + LeafIndex(it.stride)) % hashmask.Leaves}
	if it.left--; it.left == 0 && it.Database != 0 {
		it.at = Cursor{}
	}
}

// At returns where the iteration is. After the last leaf, that has come round to 0.
func (it *Iterator) At() Cursor { return it.at }

// StartAt leaves out what comes before a cursor.
func (it *Iterator) StartAt(at Cursor) { it.at, it.left = at, hashmask.Leaves-int(at.Leaf) }

// Loser is a Visitor that has to know of a leaf that is lost to another primary.
type Loser interface{ Lose() }

// Lose is Skip for such a leaf.
func (it *Iterator) Lose() {
	if v, cares := it.visitor.(Loser); cares {
		v.Lose()
	}
	it.Skip()
}

// Only leaves out all but a slot's leaf.
func (it *Iterator) Only(slot hashmask.Slot) { it.at.Leaf, it.left = IndexOf(slot), 1 }

// Shuffle puts the leaves in a random order.
func (it *Iterator) Shuffle() {
	// Any odd stride comes by every leaf once.
	it.at.Leaf, it.stride = LeafIndex(it.Random().IntN(hashmask.Leaves)), it.Random().IntN(hashmask.Leaves)|1
}

// Random returns the node's generator for commands.
func (it *Iterator) Random() *rand.Rand { return it.node.Random() }

// Stop ends the iteration where it is.
func (it *Iterator) Stop() { it.stopped = true }

// AtLeafStart reports whether the next page is the leaf's first. It is so again
// after the cursor has lost its meaning.
func (it *Iterator) AtLeafStart() bool {
	tag := it.node.PageTag()
	it.at.Page, it.at.Tag = it.at.PageUnder(tag), tag
	return it.at.Page == 0
}

// Page visits some of the leaf's keys, and moves on after the last.
func (it *Iterator) Page(tx keyspace.Tx, limit int, visit func(key []byte, kind store.Kind)) (ready bool) {
	it.AtLeafStart()
	next, ready := tx.Page(it.Database.Space(), it.at.Page, limit, visit)
	if ready {
		if it.at.Page = next; next == 0 {
			it.Skip()
		}
	}
	return ready
}
