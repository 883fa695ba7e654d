package items

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Stage is a leaf's record that is too large for one step. Its ops lie in numbered
// pieces. Those and the Stage itself are items in store.Meta, so every copy, move
// and disk has them, and no client or backup sees them. A leaf has at most one.
type Stage struct {
	Leaf hashmask.Leaf
	// Committed says that the record counts, and that the pieces before From have been applied.
	Committed bool
	// The pieces from From up to, but not including, To exist.
	From, To uint32
}

// stageKey starts with a byte that no other key in store.Meta does.
var stageKey = []byte{'S'}

// PieceKey returns the key in store.Meta of a piece.
func PieceKey(n uint32) []byte { return binary.BigEndian.AppendUint32(slices.Clone(stageKey), n) }

// Op returns the change that stores the stage, or ends it if no piece is left.
func (s Stage) Op() *Op {
	if s.From == s.To {
		return &Op{Action: Delete, Space: store.Meta, Key: stageKey}
	}
	value := codec.Uint(codec.Uint(codec.Bool(codec.Uint(nil, s.Leaf), s.Committed), s.From), s.To)
	return &Op{Action: Put, Space: store.Meta, Key: stageKey, Value: value}
}

func parseStage(value []byte) (Stage, error) {
	in := codec.NewReader(value)
	s := Stage{Leaf: hashmask.Leaf(in.UpTo(hashmask.Leaves - 1)), Committed: in.Bool(), From: uint32(in.Uint()), To: uint32(in.Uint())}
	if s.From >= s.To {
		in.Fail()
	}
	return s, in.Done()
}

// Stages lists those of all leaves. The list is valid until the next change.
func (it *Items) Stages() []Stage { return it.stages }

// StageOf returns a leaf's stage, if it has one.
func (it *Items) StageOf(leaf hashmask.Leaf) (Stage, bool) {
	for _, s := range it.stages {
		if s.Leaf == leaf {
			return s, true
		}
	}
	return Stage{}, false
}

// RestoreStages takes up the entries of disk.Stages.
func (it *Items) RestoreStages(saved [][]byte) error {
	for _, value := range saved {
		s, err := parseStage(value)
		if err != nil {
			return err
		}
		it.stages = append(it.stages, s)
	}
	return nil
}

// followStage keeps the list true. A primary must know a leaf's stage before it serves,
// even if the item is cold, so the disk has it once more with the node's own state.
func (it *Items) followStage(leaf hashmask.Leaf, op *Op) {
	if !bytes.Equal(op.Key, stageKey) {
		return
	}
	s, err := parseStage(op.Value)
	if op.Action != Put || err != nil || s.Leaf != leaf {
		it.dropStages(hashmask.FinestMask, hashmask.Bucket(leaf))
		return
	}
	if i := slices.IndexFunc(it.stages, func(known Stage) bool { return known.Leaf == leaf }); i >= 0 {
		it.stages[i] = s
	} else {
		it.stages = append(it.stages, s)
	}
	if it.disk != nil {
		it.disk.Set(disk.Stages.At(uint64(leaf)), op.Value)
	}
}

func (it *Items) dropStages(mask hashmask.Mask, bucket hashmask.Bucket) {
	it.stages = slices.DeleteFunc(it.stages, func(s Stage) bool {
		gone := mask.BucketOf(s.Leaf) == bucket
		if gone && it.disk != nil {
			it.disk.Delete(disk.Stages.At(uint64(s.Leaf)))
		}
		return gone
	})
}

// EachOp visits the ops of a piece, and reports whether it is well formed.
func EachOp(piece []byte, visit func(*Op)) bool {
	var op Op
	for in := codec.NewReader(piece); in.More(); {
		if op.read(&in); in.Failed() {
			return false
		}
		visit(&op)
	}
	return true
}
