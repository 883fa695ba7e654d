package replica

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Position says that a copy has all writes up to Seq, the last of them made in
// Reign. The children of a split inherit their parent's position, so a bucket's
// own writes may skip numbers.
type Position struct {
	Reign clustermap.Epoch
	Seq   keyspace.Seq
}

// After reports whether p is the later position.
func (p Position) After(q Position) bool {
	return p.Reign > q.Reign || p.Reign == q.Reign && p.Seq > q.Seq
}

func (p Position) append(dst []byte) []byte { return codec.Uint(codec.Uint(dst, p.Reign), p.Seq) }

func readPosition(r *codec.Reader) Position {
	return Position{Reign: clustermap.Epoch(r.Uint()), Seq: keyspace.Seq(r.Uint())}
}

// history is where a copy stands and how it got there.
type history struct {
	at Position
	// reigns holds the last position of each of the latest earlier reigns.
	reigns []Position

	// backlog holds the records of all writes after base.
	backlog items.Record
	base    keyspace.Seq
	// trimmed counts the bytes dropped from backlog, so offsets stay valid.
	trimmed int64
}

func (h *history) advance(to Position) {
	if to.Reign != h.at.Reign {
		h.reigns = append(slices.Clone(h.reigns[max(0, len(h.reigns)-limits.Reigns):]), h.at)
	}
	h.at = to
}

// passed reports whether a copy at p holds a prefix of this history. One primary
// numbered all the writes of a reign, so two copies that end in it can differ
// only in length. Where the history does not reach back, the answer is no.
func (h *history) passed(p Position) bool {
	covers := func(end Position) bool { return end.Reign == p.Reign && end.Seq >= p.Seq }
	return p.Seq == 0 || covers(h.at) || slices.ContainsFunc(h.reigns, covers)
}

// canExtend reports whether the backlog can bring a copy at p up to date.
func (h *history) canExtend(p Position) bool { return h.passed(p) && p.Seq >= h.base }

func (h *history) end() int64 { return h.trimmed + int64(len(h.backlog)) }

func (h *history) from(offset int64) []byte { return h.backlog[offset-h.trimmed:] }

// upTo returns the records from an offset on, until they reach a size, and the position that they lead to.
func (h *history) upTo(offset int64, size int) (items.Record, Position) {
	all := items.Record(h.from(offset))
	rest, seq := all, keyspace.Seq(0)
	for len(all) > size && len(all)-len(rest) < size {
		seq, rest = keyspace.Seq(rest.Seq()), rest.Next()
	}
	if len(all) <= size || len(rest) == 0 {
		return all, h.at
	}
	// The write may be from an earlier reign than the first that is known to reach
	// it. That reign's history still has it, which is all that a position says.
	to := Position{Reign: h.at.Reign, Seq: seq}
	if i := slices.IndexFunc(h.reigns, func(end Position) bool { return end.Seq >= seq }); i >= 0 {
		to.Reign = h.reigns[i].Reign
	}
	return all[:len(all)-len(rest)], to
}

// offsetAfter returns the offset of the first record after seq.
func (h *history) offsetAfter(seq keyspace.Seq) int64 {
	if seq >= h.at.Seq {
		return h.end()
	}
	rest := h.backlog
	for len(rest) > 0 && keyspace.Seq(rest.Seq()) <= seq {
		rest = rest.Next()
	}
	return h.end() - int64(len(rest))
}

// trim drops old records, none after floor, down to keep bytes. Waiting for
// twice that makes the copying cost a constant for each byte.
func (h *history) trim(floor keyspace.Seq, keep int) {
	if len(h.backlog) <= 2*keep {
		return
	}
	rest, base := h.backlog, h.base
	for len(rest) > keep && keyspace.Seq(rest.Seq()) <= floor {
		base, rest = keyspace.Seq(rest.Seq()), rest.Next()
	}
	if len(rest) > len(h.backlog)/2 {
		return
	}
	h.base, h.trimmed = base, h.end()-int64(len(rest))
	if cap(h.backlog) > 4*max(keep, len(rest)) {
		h.backlog = append(make([]byte, 0, 2*len(rest)), rest...)
	} else {
		h.backlog = h.backlog[:copy(h.backlog, rest)]
	}
}

// split shares the history out among the children of a bucket.
func (h *history) split(finer hashmask.Mask, child func(hashmask.Bucket) *history) {
	for rest := h.backlog; len(rest) > 0; rest = rest.Next() {
		to := child(finer.BucketOf(rest.Leaf()))
		to.backlog = host.Append(to.backlog, rest[:rest.Size()])
	}
}
