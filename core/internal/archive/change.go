package archive

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Version numbers the layout of changes, of the messages and of the file.
// Version 1 lacks the actions from PutHead on, and databases other than 0.
const Version = 2

// Action is a kind of change. The numbers are part of the file's format.
type Action byte

// The actions. PutHash starts an empty hash.
const (
	PutString Action = iota + 1
	PutInt
	PutLong
	PutHash
	Delete
	Retime
	SetField
	DeleteField
	// PutHead stores a collection's head. Its Field is the store.Kind.
	PutHead
	// SetRow and DeleteRow have a RowsKey, and the row's number for a Field.
	SetRow
	DeleteRow

	// The rest are for a Batch, which has no SetRow or DeleteRow. BeginRows stores an unfinished
	// head. The others name its key, and do nothing unless that still has this restore's.

	BeginRows
	FillRow
	EmptyRow
	// EndRows is the PutHead that finishes it.
	EndRows
)

// The flags that share a byte with the action.
const (
	actionMask = 0x1F
	// flagDatabase says that a byte with the database follows.
	flagDatabase = 0x20
	flagHashed   = 0x40
	flagLive     = 0x80
)

// The lengths of the keys in the hashed space.
const (
	labelKey = 8
	itemKey  = 16
)

// RowsKey appends what stands for a key in a SetRow or a DeleteRow.
func RowsKey(dst []byte, leaf hashmask.Leaf, id store.RowsID) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint16(dst, uint16(leaf)), uint64(id))
}

const rowsKey = 2 + 8

// ErrMalformed is the error for bytes that are not a change.
var ErrMalformed = errors.New("a change is malformed")

// Change is one change to one key.
type Change struct {
	Action Action
	// Hashed is set for a hashed item, and not for a named key.
	Hashed bool
	// Database is a named key's. A change with a RowsKey needs none.
	Database keyspace.Database
	// Live is set for a write that came while the bucket was being read.
	Live              bool
	Key, Field, Value []byte
	// Expiry is 0 for never. In a backup it is a reading of the bucket's clock,
	// and in a Batch a lifetime.
	Expiry time.Duration
}

// Puts makes the change one that stores an item of a kind.
func (c *Change) Puts(kind store.Kind) {
	if kind.IsCollection() {
		c.Action, c.Field = PutHead, []byte{byte(kind)}
	} else {
		c.Action = [...]Action{store.String: PutString, store.Int: PutInt, store.Long: PutLong, store.Hash: PutHash}[kind]
	}
}

// IsPut reports whether the change replaces the whole item.
func (c *Change) IsPut() bool {
	return c.Action <= PutHash || c.Action == PutHead || c.Action == EndRows
}

// IsOld reports whether version 1 has the change.
func (c *Change) IsOld() bool { return c.Action < PutHead && c.Database == 0 }

// IsRow reports whether the change has a RowsKey.
func (c *Change) IsRow() bool { return c.Action == SetRow || c.Action == DeleteRow }

// Row returns the number of the row that it is about.
func (c *Change) Row() uint64 { return binary.BigEndian.Uint64(c.Field) }

// Rows returns the ID in the head that it stores, or 0.
func (c *Change) Rows() store.RowsID {
	if c.Action != PutHead && c.Action != EndRows {
		return 0
	}
	return store.RowsOf(c.Kind(), c.Value)
}

// Rebased returns a copy of the head that it stores, with other rows and its deadlines moved.
func (c *Change) Rebased(rows store.RowsID, by time.Duration) []byte {
	var head store.Head
	rest, _ := head.Cut(c.Value)
	head.Rows, head.Shift = rows, head.Shift+by
	return append(head.Append(make([]byte, 0, len(c.Value))), rest...)
}

// IsLabel reports whether the key holds the name of a key hash, and no item.
func (c *Change) IsLabel() bool { return c.Hashed && len(c.Key) == labelKey }

// Kind returns the kind of item that a put stores.
func (c *Change) Kind() store.Kind {
	if c.Action >= PutHead {
		return store.Kind(c.Field[0])
	}
	return [...]store.Kind{PutString: store.String, PutInt: store.Int, PutLong: store.Long, PutHash: store.Hash}[c.Action]
}

// Space returns the key's space.
func (c *Change) Space() store.Space {
	if c.Hashed {
		return store.Hashed
	}
	return c.Database.Space()
}

// Leaf returns the key's leaf.
func (c *Change) Leaf() hashmask.Leaf {
	if c.IsRow() {
		return hashmask.Leaf(binary.BigEndian.Uint16(c.Key))
	}
	if c.Hashed {
		return hashmask.Hash(binary.BigEndian.Uint64(c.Key)).Leaf()
	}
	return c.Database.SlotOf(c.Key).Hash().Leaf()
}

func (c *Change) hasExpiry() bool { return c.IsPut() || c.Action == Retime }
func (c *Change) hasField() bool  { return c.Action >= SetField }
func (c *Change) hasValue() bool {
	return c.IsPut() && c.Action != PutHash || c.Action == SetField || c.Action == SetRow || c.Action == FillRow
}

// Append encodes the change.
func (c *Change) Append(dst []byte) []byte {
	if dst = c.AppendHead(dst); c.hasValue() {
		dst = append(dst, c.Value...)
	}
	return dst
}

// AppendHead encodes all of it that comes before the bytes of its value.
func (c *Change) AppendHead(dst []byte) []byte {
	head := byte(c.Action)
	if c.Hashed {
		head |= flagHashed
	}
	if c.Live {
		head |= flagLive
	}
	if c.Database != 0 {
		dst = append(dst, head|flagDatabase, byte(c.Database))
	} else {
		dst = append(dst, head)
	}
	dst = appendBytes(dst, c.Key)
	if c.hasExpiry() {
		dst = binary.AppendUvarint(dst, uint64(c.Expiry))
	}
	if c.hasField() {
		dst = appendBytes(dst, c.Field)
	}
	if c.hasValue() {
		dst = binary.AppendUvarint(dst, uint64(len(c.Value)))
	}
	return dst
}

func appendBytes(dst, b []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(b))), b...)
}

// Read decodes the first change in data, which it then points into, and returns
// what follows. It accepts only what a node could hold.
func (c *Change) Read(data []byte) (rest []byte, err error) {
	if len(data) == 0 {
		return nil, ErrMalformed
	}
	head, in := data[0], codec.NewReader(data[1:])
	*c = Change{Action: Action(head & actionMask), Hashed: head&flagHashed != 0, Live: head&flagLive != 0}
	if head&flagDatabase != 0 {
		if c.Database = keyspace.Database(in.UpTo(keyspace.Databases - 1)); c.Database == 0 {
			return nil, ErrMalformed
		}
	}
	c.Key = in.Bytes()
	if c.hasExpiry() {
		c.Expiry = in.Duration()
	}
	if c.hasField() {
		c.Field = in.Bytes()
	}
	if c.hasValue() {
		c.Value = in.Bytes()
	}
	if in.Failed() || !c.valid() {
		return nil, ErrMalformed
	}
	return in.Rest(), nil
}

func (c *Change) valid() bool {
	switch {
	case c.Action < PutString || c.Action > EndRows:
		return false
	case c.Database != 0 && (c.Hashed || c.IsRow() || c.Action == PutHash || c.Action == SetField || c.Action == DeleteField):
		// Such a database has never had a hash in the form of version 1.
		return false
	case c.Action >= PutHead:
		return !c.Hashed && len(c.Key) <= limits.Key && c.validForCollection()
	case !c.Hashed:
		return c.Action != PutInt && c.Action != PutLong &&
			len(c.Key) <= limits.Key && len(c.Field) <= limits.Value && len(c.Value) <= limits.Value
	case len(c.Key) != labelKey && len(c.Key) != itemKey:
		return false
	}
	return c.Action == Delete || c.Action < PutHash && c.validHashedValue()
}

// validForCollection cannot judge what a head or a row says. A command fails on one that makes no sense.
func (c *Change) validForCollection() bool {
	switch {
	case c.IsRow() && (len(c.Key) != rowsKey || c.Leaf() >= hashmask.Leaves):
		return false
	case !c.IsPut() && c.Action != BeginRows:
		return len(c.Field) == 8 && len(c.Value) <= limits.Row
	case len(c.Field) != 1 || !c.Kind().IsCollection() || !c.Kind().IsStored():
		return false
	}
	var head store.Head
	_, ok := head.Cut(c.Value)
	return c.Action == BeginRows || ok && len(c.Value) <= limits.Piece && (c.Action == PutHead || head.Rows != 0)
}

// validHashedValue checks the name that comes first, and what follows it.
func (c *Change) validHashedValue() bool {
	const integer = 8
	in := codec.NewReader(c.Value)
	in.Take(max(0, in.UpTo(limits.Key+1)-1))
	switch size := len(in.Rest()); {
	case in.Failed():
		return false
	case c.IsLabel():
		return c.Action == PutString && size <= 1
	case c.Action == PutString:
		return size <= limits.Value
	default:
		return size == integer
	}
}

// Each visits the changes in data, up to the first that is malformed or for
// which visit returns an error.
func Each(data []byte, visit func(*Change) error) (err error) {
	var c Change
	for len(data) > 0 && err == nil {
		if data, err = c.Read(data); err == nil {
			err = visit(&c)
		}
	}
	return err
}
