package hashes

import (
	"cmp"
	"math/bits"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/browse"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// All yields each field, in the order of insertion if that is kept, for NameOf and ValueOf.
// The hash must not change meanwhile, and each pair is overwritten by the next.
func (h *Hash) All(yield func(*hashtable.Pair) bool) {
	switch {
	case h.isOld():
		var p hashtable.Pair
		h.oldFields().Scan(0, func(name, value []byte) bool {
			p.Key.Inline, p.Value = name, value
			return yield(&p)
		})
	case h.ordinal != 0:
		h.inOrder(yield)
	default:
		h.unexpired(yield)
	}
}

func (h *Hash) unexpired(yield func(*hashtable.Pair) bool) {
	left := h.Len()
	for p := range h.table.All() {
		if h.rows.Spend(work.Visit); h.isLive(p) {
			if left--; !yield(p) {
				return
			}
		}
	}
	if left != 0 {
		panic(collection.Incomplete)
	}
}

func (h *Hash) entryOf(p *hashtable.Pair) (e entry) {
	e.cut(p.Value, h.rows.Shift)
	return e
}

func (h *Hash) isLive(p *hashtable.Pair) bool {
	if h.lifetimes.expired == 0 {
		return true
	}
	e := h.entryOf(p)
	return !h.isExpired(&e)
}

func byOrdinal(a, b *hashtable.Pair) int {
	x, _ := collection.CutUint(a.Value)
	y, _ := collection.CutUint(b.Value)
	return cmp.Compare(x, y)
}

func (h *Hash) inOrder(yield func(*hashtable.Pair) bool) {
	// A table that was never in rows is in order already, and most are.
	if h.table.IsPacked() && h.isInOrder() {
		h.unexpired(yield)
		return
	}
	n := min(h.Len(), maxOrdered)
	pairs, order := make([]hashtable.Pair, 0, n), make([]*hashtable.Pair, 0, n)
	for p := range h.unexpired {
		pairs = append(pairs, *p)
		order = append(order, &pairs[len(pairs)-1])
	}
	h.rows.Spend(time.Duration(n*bits.Len(uint(n))) * work.Visit / 2)
	slices.SortFunc(order, byOrdinal)
	slices.Values(order)(yield)
}

func (h *Hash) isInOrder() bool {
	var last uint64
	for p := range h.table.All() {
		tag, _ := collection.CutUint(p.Value)
		if tag < last {
			return false
		}
		last = tag
	}
	return true
}

// NameOf returns the name of a field.
func (h *Hash) NameOf(p *hashtable.Pair) []byte { return h.rows.Load(p.Key) }

// ValueOf returns its value.
func (h *Hash) ValueOf(p *hashtable.Pair) []byte {
	if h.isOld() {
		return p.Value
	}
	e := h.entryOf(p)
	return h.rows.Load(h.text(&e))
}

// Scan offers the fields of a hash that is not Old to a scan: all of them if their order is kept.
func (h *Hash) Scan(scan *browse.Scan) {
	offer := func(p *hashtable.Pair) {
		if h.isLive(p) && scan.Offer(h.NameOf(p)) {
			scan.Add(h.ValueOf(p))
		}
	}
	if h.ordinal != 0 {
		for p := range h.inOrder {
			offer(p)
		}
		return
	}
	scan.Walk(&h.table, func(p *hashtable.Pair) int {
		e := h.entryOf(p)
		return e.value.Len()
	}, offer)
}

// Source returns the hash for a sample to pick from. For one that is Old, the caller adds a Pick.
func (h *Hash) Source() browse.Source {
	source := browse.Source{Rows: h.rows, Len: h.Len(), All: h.All, Draw: h.draw}
	source.AppendValue = func(dst []byte, p *hashtable.Pair) ([]byte, bool) {
		return h.ctx.AppendValue(dst, h.ValueOf(p), true)
	}
	// Where nearly all fields have expired, a draw seldom meets another.
	if h.lifetimes.expired > 16*h.Len() {
		source.Draw = h.drawFromList()
	}
	return source
}

func (h *Hash) draw() hashtable.Pair {
	// At least one field in 17 is live.
	const tries = 10_000
	var slot hashtable.Slot
	for range tries {
		if h.table.Sample(&slot, h.ctx.Random()); h.isLive(&slot.Pair) {
			return slot.Pair
		}
	}
	panic(collection.Incomplete)
}

func (h *Hash) drawFromList() func() hashtable.Pair {
	const pairBytes = 80
	var live work.Vector[hashtable.Pair]
	return func() hashtable.Pair {
		if live.Len() == 0 {
			h.ctx.Draft().Claim(pairBytes * h.Len())
			for p := range h.unexpired {
				live.Append(*p)
			}
		}
		return *live.At(collection.Draw(h.ctx.Random(), live.Len()))
	}
}
