package linearizability

import (
	"encoding/binary"
	"math"
	"slices"
	"time"
)

// holding is the plain model of one key of any type. States share their slices
// and elements, so a change makes new ones.
type holding struct {
	// elements are in a list's or a stream's order, by score for a sorted set, and otherwise by value.
	elements []*Element
	// pending are the entries that a stream's group has not acknowledged, oldest first.
	pending []*Element
	scalars
}

type scalars struct {
	exists           bool
	earliest, latest time.Duration
	text             string
	lastID           EntryID
	grouped          bool
	// unread counts the entries at the end of a stream that its group has not been given.
	unread int
}

var vacant = holding{scalars: scalars{earliest: never, latest: never}}

// keep gives the key its elements. Only a stream outlives its last one.
func (h *holding) keep(elements []*Element) {
	if h.elements, h.exists = elements, true; len(elements) == 0 {
		*h = vacant
	}
}

func (h *holding) size() int { return len(h.elements) + len(h.pending) + len(h.text)/8 }

func (h *holding) equal(other *holding) bool {
	alike := func(a, b *Element) bool { return a == b || *a == *b }
	return h.scalars == other.scalars && slices.EqualFunc(h.elements, other.elements, alike) && slices.EqualFunc(h.pending, other.pending, alike)
}

// appendTo appends bytes that only an equal holding has.
func (h *holding) appendTo(dst []byte) []byte {
	numbers := func(all ...uint64) {
		for _, n := range all {
			dst = binary.AppendUvarint(dst, n)
		}
	}
	if !h.exists {
		return append(dst, 0)
	}
	if dst = append(dst, 1); h.grouped {
		dst[len(dst)-1] = 2
	}
	numbers(uint64(never-h.earliest), uint64(never-h.latest), h.lastID.Time, h.lastID.Sequence, uint64(h.unread), uint64(len(h.text)))
	dst = append(dst, h.text...)
	for _, elements := range [...][]*Element{h.elements, h.pending} {
		numbers(uint64(len(elements)))
		for _, e := range elements {
			numbers(math.Float64bits(e.Score), e.ID.Time, e.ID.Sequence, uint64(e.Deliveries), uint64(len(e.Value)), uint64(len(e.Consumer)))
			dst = append(append(dst, e.Value...), e.Consumer...)
		}
	}
	return dst
}

// found is a result that the model gives. Its elements stand for those of Result.
type found struct {
	Result
	elements []*Element
}

func number(n int) found { return found{Result: Result{Number: int64(n)}} }

func whether(is bool) found { return found{Result: Result{Found: is}} }

var failure = found{Result: Result{Failed: true}}

// perform carries out an operation on its key, and on to if it names a second. Where the
// store has a choice, chosen is the member that it pops or the entry that it adds.
func (h *holding) perform(op *Operation, to *holding, chosen *Element, options Options) found {
	switch op.keyType() {
	case stringType:
		return h.performOnString(op, options)
	case hashType:
		return h.performOnHash(op)
	case listType:
		return h.performOnList(op, to)
	case setType:
		return h.performOnSet(op, to, chosen)
	case sortedType:
		return h.performOnSorted(op)
	case streamType:
		return h.performOnStream(op, chosen)
	}
	before := *h
	switch {
	case op.Kind == Length:
		return number(len(h.elements) + len(h.text))
	case !h.exists:
	case op.Kind == Delete:
		*h = vacant
	case op.Kind == Expire:
		h.earliest, h.latest = deadlines(op, options)
	case op.Kind == Rename:
		*h = vacant
		*to = before
	case op.Kind == Copy:
		*to = before
	}
	return whether(before.exists)
}

// span returns the bounds that LRANGE gives two indexes, of which negative ones count from the end.
func span(op *Operation, length int) (from, to int) {
	start, stop, n := op.Start, op.Stop, int64(length)
	if start < 0 {
		start = max(0, start+n)
	}
	if stop < 0 {
		stop += n
	}
	if stop = min(stop, n-1); start > stop {
		return 0, 0
	}
	return int(start), int(stop) + 1
}

func (h *holding) ranged(op *Operation) found {
	from, to := span(op, len(h.elements))
	return found{elements: h.elements[from:to]}
}

// atMost returns the operation's count, or n if that is less.
func (op *Operation) atMost(n int) int { return int(min(op.Count, int64(n))) }
