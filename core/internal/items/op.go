package items

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Action is a kind of change. The numbers are part of the peer protocol.
type Action byte

// The actions. None needs the item's old state, so a copy can apply them to
// items that are only on its disk.
const (
	Delete Action = iota
	// Put stores Kind, Value and Deadline. A hash starts empty.
	Put
	// Retime sets the Deadline of a hash.
	Retime
	// SetField stores Value under Field.
	SetField
	DeleteField
	// Clear deletes all the leaf's items in the space.
	Clear
	// Reserve stores a string of Offset zeros, which Parts fill in. It is for a string
	// longer than limits.WholeValue, from cluster version 2 on.
	Reserve
	// Part writes Value into such a string, at Offset. Each kind of part is numbered after its reserve.
	Part
	// ReserveField and FieldPart are the same for the value of a Field.
	ReserveField
	FieldPart
	// SetRow stores Value as a Row of the collection Rows. These three need cluster version 2.
	SetRow
	DeleteRow
	// DropRows deletes all of a collection's rows. It comes with the op that replaces its head.
	DropRows
)

// The flags that share a byte with the action.
const (
	actionMask    = 0x0F
	flagDeadline  = 0x10
	flagHadFields = 0x20
	flagHadParts  = 0x40
	flagKeepsRows = 0x80
)

// Op is one change to a leaf.
type Op struct {
	Action Action
	Space  store.Space
	Kind   store.Kind
	// HadFields says that the op replaces or deletes a hash, and HadParts that
	// what it replaces or deletes may have a value in parts.
	HadFields, HadParts bool
	// KeepsRows says that the head that the op deletes now has another key.
	KeepsRows         bool
	Key, Field, Value []byte
	Offset            int
	Rows              store.RowsID
	Row               uint64
	// Deadline is on the bucket's clock.
	Deadline time.Duration
}

// Append encodes the op.
func (o *Op) Append(dst []byte) []byte {
	head := byte(o.Action)
	if o.IsOnRows() {
		return codec.Bytes(codec.Uint(codec.ID(append(dst, head, 0), o.Rows), o.Row), o.Value)
	}
	if o.KeepsRows {
		head |= flagKeepsRows
	}
	if o.Deadline != 0 {
		head |= flagDeadline
	}
	if o.HadFields {
		head |= flagHadFields
	}
	if o.HadParts {
		head |= flagHadParts
	}
	dst = codec.Bytes(append(dst, head, byte(o.Space)<<4|byte(o.Kind)), o.Key)
	if o.Deadline != 0 {
		dst = codec.Uint(dst, o.Deadline)
	}
	if o.HasField() {
		dst = codec.Bytes(dst, o.Field)
	}
	if o.Action >= Reserve {
		dst = codec.Uint(dst, o.Offset)
	}
	if o.hasValue() {
		dst = codec.Bytes(dst, o.Value)
	}
	return dst
}

// HasField reports whether the op is about one field of a hash.
func (o *Op) HasField() bool {
	return o.Action == SetField || o.Action == DeleteField || o.Action == ReserveField || o.Action == FieldPart
}

// IsOnRows reports whether the op is about rows, and so has no key.
func (o *Op) IsOnRows() bool { return o.Action >= SetRow }

func (o *Op) hasValue() bool {
	return o.Action == Put || o.Action == SetField || o.Action == Part || o.Action == FieldPart
}

// IsLong reports whether the op's value should go in parts. Each part names the field again, so a long name rules that out.
func (o *Op) IsLong() bool { return len(o.Value) > limits.WholeValue && len(o.Field) <= limits.Key }

// InParts turns a Put or a SetField into the op that reserves its value, and returns the ops that fill that in.
func (o *Op) InParts() (parts []*Op) {
	value, key, field := o.Value, slices.Clone(o.Key), slices.Clone(o.Field)
	o.reserve()
	for from := 0; from < len(value); from += limits.Piece {
		parts = append(parts, &Op{Action: o.Action + 1, Space: o.Space, Key: key, Field: field, Offset: from, Value: partAt(value, from)})
	}
	return parts
}

func (o *Op) reserve() {
	if o.Offset, o.Value = len(o.Value), nil; o.HasField() {
		o.Action = ReserveField
	} else {
		o.Action = Reserve
	}
}

func partAt(value []byte, from int) []byte { return value[from:min(from+limits.Piece, len(value))] }

// Size returns more than the op takes when it is encoded.
func (o *Op) Size() int {
	const overhead = 32
	return overhead + len(o.Key) + len(o.Field) + len(o.Value)
}

func (o *Op) read(r *codec.Reader) {
	head := r.Take(2)
	if head == nil {
		return
	}
	if *o = (Op{Action: Action(head[0] & actionMask)}); o.IsOnRows() {
		if o.Rows, o.Row, o.Value = store.RowsID(r.ID()), r.Uint(), r.Bytes(); o.Action > DropRows || len(o.Value) > limits.Row {
			r.Fail()
		}
		return
	}
	*o = Op{
		Action: Action(head[0] & actionMask), HadFields: head[0]&flagHadFields != 0, HadParts: head[0]&flagHadParts != 0,
		Space: store.Space(head[1] >> 4), Kind: store.Kind(head[1] & 0xF), Key: r.Bytes(), KeepsRows: head[0]&flagKeepsRows != 0,
	}
	if o.Space >= store.Spaces || o.Space == store.Shadow || !o.Kind.IsStored() {
		r.Fail()
	}
	if head[0]&flagDeadline != 0 {
		o.Deadline = r.Duration()
	}
	if o.HasField() {
		o.Field = r.Bytes()
	}
	if o.Action >= Reserve {
		o.Offset = r.UpTo(limits.Record)
	}
	if o.hasValue() {
		o.Value = r.Bytes()
	}
}

// Record is the effect of one command: a header (size, leaf, sequence number)
// and ops. It is encoded once, into the backlog, and sent from there. Its
// methods read the first of several records that follow one another.
type Record []byte

const recordHeader = 4 + 2 + 8

// BeginRecord appends a header. The caller appends ops, and calls Seal.
func BeginRecord(dst []byte, leaf hashmask.Leaf, seq uint64) []byte {
	dst = binary.LittleEndian.AppendUint16(append(dst, 0, 0, 0, 0), uint16(leaf))
	return binary.LittleEndian.AppendUint64(dst, seq)
}

// Seal makes the record reach to the end of the slice.
func (r Record) Seal() { binary.LittleEndian.PutUint32(r, uint32(len(r))) }

// Size returns the record's length.
func (r Record) Size() int { return int(binary.LittleEndian.Uint32(r)) }

// Leaf returns the leaf that it changes.
func (r Record) Leaf() hashmask.Leaf { return hashmask.Leaf(binary.LittleEndian.Uint16(r[4:])) }

// Seq returns its sequence number.
func (r Record) Seq() uint64 { return binary.LittleEndian.Uint64(r[6:]) }

// Next returns the records after it.
func (r Record) Next() Record { return r[r.Size():] }

// Walk visits the ops of records until visit returns false, and reports whether
// it got to their end. It stops, too, at anything malformed.
func Walk(records Record, visit func(hashmask.Leaf, Op) bool) bool {
	var op Op
	for r := records; len(r) > 0; r = r.Next() {
		if len(r) < recordHeader || r.Size() < recordHeader || r.Size() > len(r) || r.Leaf() >= hashmask.Leaves {
			return false
		}
		for in := codec.NewReader(r[recordHeader:r.Size()]); in.More(); {
			if op.read(&in); in.Failed() || !visit(r.Leaf(), op) {
				return false
			}
		}
	}
	return true
}

// WellFormed checks a peer's records before any of them is applied, so that a
// bad message cannot leave a copy between two positions.
func WellFormed(records Record, mask hashmask.Mask, bucket hashmask.Bucket) bool {
	if !Walk(records, func(hashmask.Leaf, Op) bool { return true }) {
		return false
	}
	for r := records; len(r) > 0; r = r.Next() {
		if mask.BucketOf(r.Leaf()) != bucket {
			return false
		}
	}
	return true
}
