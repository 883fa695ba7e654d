package command

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// place numbers the leaves in the order of their slots, in which a bucket is one
// run at every mask.
type place int

const slotsPerLeaf = hashmask.Slots / hashmask.Leaves

func placeOf(slot hashmask.Slot) place { return place(slot / slotsPerLeaf) }

func (p place) leaf() hashmask.Leaf { return hashmask.Slot(p * slotsPerLeaf).Hash().Leaf() }

// pageSize is the number of keys that a sweep asks for at once.
const pageSize = 256

// Sweep is a NodeWide command on its way through the leaves. The caller opens
// the leaf that Next names and calls Visit, or calls Skip, until there is none.
// It may pause between any two calls: a Sweep does not point into the request.
type Sweep struct {
	runner *Runner
	goal   goal
	// The sweep is at the leaf of at. Adding stride to that gives the next, and left
	// counts those still to come, this one included.
	at           cursor
	stride, left int
	// Leaves outside first to last are passed over.
	first, last place
	// done ends the sweep before its leaves do.
	done bool
}

// goal is what a sweep is for.
type goal interface {
	// visit works on the sweep's leaf, and calls Skip when it has finished there.
	visit(s *Sweep, tx keyspace.Tx) (work int, ready bool)
	appendReply(s *Sweep, dst []byte, client *Client) []byte
}

// sweeper sets a sweep's goal from a command's arguments.
type sweeper func(s *Sweep, args [][]byte) (problem string)

// NewSweep starts a prepared NodeWide command on the leaves of the slots from
// first to last. A SCAN ends with the cursor 0 when it has been through those.
func (r *Runner) NewSweep(c *Command, args [][]byte, first, last hashmask.Slot) (_ *Sweep, problem string) {
	r.commands++
	s := &Sweep{runner: r, stride: 1, left: hashmask.Leaves, first: placeOf(first), last: placeOf(last)}
	return s, c.sweep(s, args)
}

// Next returns the leaf to visit, unless the sweep is over.
func (s *Sweep) Next() (_ hashmask.Leaf, more bool) {
	for s.left > 0 && (s.at.place < s.first || s.at.place > s.last) {
		s.Skip()
	}
	return s.at.place.leaf(), s.left > 0 && !s.done
}

// Skip goes on to the next leaf.
func (s *Sweep) Skip() {
	s.at = cursor{place: (s.at.place + place(s.stride)) % hashmask.Leaves}
	s.left--
}

// Visit does a small piece of the work, and says roughly how many keys' worth.
// If it is not ready, it has done nothing and has to wait for the disk.
func (s *Sweep) Visit(tx keyspace.Tx) (work int, ready bool) { return s.goal.visit(s, tx) }

// Size returns the bytes of the reply that it has gathered.
func (s *Sweep) Size() int {
	if l, gathers := s.goal.(*listing); gathers {
		return cap(l.encoded)
	}
	return 0
}

// AppendReply appends the reply of a sweep that is over.
func (s *Sweep) AppendReply(dst []byte, client *Client) []byte {
	s.Next()
	return s.goal.appendReply(s, dst, client)
}

// atLeafStart reports whether the next page is the leaf's first. It is so again
// after the cursor has lost its meaning.
func (s *Sweep) atLeafStart() bool {
	tag := s.runner.cluster.PageTag()
	s.at.page, s.at.tag = s.at.pageUnder(tag), tag
	return s.at.page == 0
}

// page visits some of the leaf's keys, and moves on after the last.
func (s *Sweep) page(tx keyspace.Tx, limit int, visit func(key []byte, kind store.Kind)) (ready bool) {
	s.atLeafStart()
	next, ready := tx.Page(store.Named, s.at.page, limit, visit)
	if ready {
		if s.at.page = next; next == 0 {
			s.Skip()
		}
	}
	return ready
}
