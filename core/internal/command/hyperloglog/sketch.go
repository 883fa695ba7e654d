package hyperloglog

import (
	"encoding/binary"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/texts"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// The header.
const (
	magic      = "HYLL"
	encodingAt = 4
	estimateAt = 8
	headerSize = 16
	// stale is a bit of its last byte.
	stale = 0x80

	denseEncoding, sparseEncoding = 0, 1
)

const (
	errNotSketch = "WRONGTYPE Key is not a valid HyperLogLog string value."
	errCorrupt   = "INVALIDOBJ Corrupted HLL object detected"
)

// sketch is what a key holds, or an empty one that it could. A few changes to a dense one
// go straight to its string. All others are made in a copy, which save then stores.
type sketch struct {
	ctx    *command.Context
	text   texts.String
	header [headerSize]byte
	// Of these copies there is at most one.
	sparse sparse
	dense  []byte
}

func (k *sketch) open(ctx *command.Context, key []byte) (problem string) {
	ctx.Draft()
	switch k.ctx = ctx; {
	case k.text.Open(ctx, key):
		return command.ErrWrongType
	case !k.text.Found:
		k.header[copy(k.header[:], magic)] = sparseEncoding
		return ""
	}
	k.text.Read(k.header[:], 0)
	size := k.text.Len() - headerSize
	if size < 0 || string(k.header[:len(magic)]) != magic || k.header[encodingAt] > sparseEncoding || k.isDense() && size != denseSize {
		return errNotSketch
	}
	return ""
}

func (k *sketch) isDense() bool { return k.header[encodingAt] == denseEncoding }

// load makes a copy, for so many changes. A sparse one that is too long to be valid gets no runs.
func (k *sketch) load(changes int) {
	const fewChanges, mostGrowth = 16, 3
	d := k.ctx.Draft()
	switch size := k.text.Len() - headerSize; {
	case !k.text.Found:
		k.sparse.runs = appendRun(d.Buffer(min(2+mostGrowth*changes, sparseLimit)), 0, registerCount)
	case k.isDense() && changes > fewChanges:
		k.dense = d.Buffer(denseSize)[:denseSize]
		k.text.Read(k.dense, headerSize)
	case !k.isDense() && size <= longestSparse:
		k.sparse.runs = d.Buffer(size + min(mostGrowth*changes, sparseLimit))[:size]
		k.text.Read(k.sparse.runs, headerSize)
	}
}

// mergeInto raises some registers to its own, as they were opened, and reports whether it is valid.
func (k *sketch) mergeInto(r *registers) (ok bool) {
	if k.isDense() {
		var dense [denseSize]byte
		k.ctx.Spend(passCost)
		k.text.Read(dense[:], headerSize)
		r.mergeDense(dense[:])
		return true
	}
	k.load(0)
	k.ctx.Spend(2 * runCost * time.Duration(len(k.sparse.runs)))
	return r.mergeSparse(k.sparse.runs)
}

// replace makes it the dense sketch with some registers.
func (k *sketch) replace(r *registers) {
	k.ctx.Spend(passCost)
	k.header[encodingAt], k.sparse, k.dense = denseEncoding, sparse{}, r.appendDense(k.ctx.Draft().Buffer(denseSize))
}

// promote is apart from raise so that only it needs the room on the stack.
//
//go:noinline
func (k *sketch) promote() (ok bool) {
	var r registers
	if ok = r.mergeSparse(k.sparse.runs); ok {
		k.replace(&r)
	}
	return ok
}

// raise makes a register of a sketch that is loaded at least rank. The outcome is never outgrown.
func (k *sketch) raise(index int, rank uint8) outcome {
	if !k.isDense() {
		if result := k.sparse.raise(index, rank, k.ctx.Spend); result != outgrown {
			return result
		} else if !k.promote() {
			return corrupt
		}
	}
	k.ctx.Spend(work.Visit)
	from, to, shift := denseSpan(index)
	if k.dense != nil {
		if raiseDense(k.dense[from:to], shift, rank) {
			return raised
		}
		return unchanged
	}
	var room [2]byte
	span := room[:to-from]
	if k.text.Read(span, headerSize+from); !raiseDense(span, shift, rank) {
		return unchanged
	}
	k.text.Write(headerSize+from, span)
	return raised
}

// save stores a sketch that is loaded, with its estimate marked as stale.
func (k *sketch) save() {
	k.header[headerSize-1] |= stale
	k.store()
}

func (k *sketch) store() {
	body := k.dense
	if !k.isDense() {
		body = k.sparse.runs
	}
	if body != nil && headerSize+len(body) != k.text.Len() {
		k.text.Clear()
		k.text.Grow(headerSize + len(body))
	}
	if k.text.Write(0, k.header[:]); body != nil {
		k.text.Write(headerSize, body)
	}
	k.text.Save()
}

// cached returns the last estimate, unless it is stale.
func (k *sketch) cached() (estimate int64, ok bool) {
	return int64(binary.LittleEndian.Uint64(k.header[estimateAt:])), k.header[headerSize-1]&stale == 0
}

func (k *sketch) cache(estimate int64) {
	binary.LittleEndian.PutUint64(k.header[estimateAt:], uint64(estimate))
	k.text.Write(0, k.header[:])
	k.text.Save()
}
