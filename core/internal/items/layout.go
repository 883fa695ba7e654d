package items

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// On disk an item is
//
//	area | leaf | section | position | key length | key  ->  kind | deadline | value
//
// The leaf's bits are reversed, which makes a bucket one range at every mask. The
// position is the key's place in the table, so a cursor means the same in both.
// The section is the space. A hash's fields are in a section of their own, after
// all the leaf's items, with the field behind the key and nothing but its value.
// So are the parts of a long string, with their offset for a field. Its own row has
// the kind inParts, and its length for a value. A field with a long value is in a fourth
// section instead: behind the field and its length comes each part's offset, or nothing
// in the row that has the length of the value. The rows of collections come right after the items,
// in one section for database 0 and one for another:
//
//	area | leaf | rowSection | ID | number  ->  row
const (
	inParts            = 0x7F
	rowSection         = 0x20
	numberedRowSection = 0x21
	partSection        = 0x40
	fieldSection       = 0x80
	sectionEnd         = 1 + 2 + 1
	positionEnd        = sectionEnd + 3
	// headSize has room for the kind, the deadline, and the length of a string in parts or the ID of some rows.
	headSize = 1 + binary.MaxVarintLen64 + store.HeadPrefix
)

func reversed(leaf uint16) uint16 { return bits.Reverse16(leaf) >> 4 }

func leafKey(dst []byte, rank uint16) []byte {
	return binary.BigEndian.AppendUint16(append(dst, byte(disk.Items)), rank)
}

// bucketRange returns the keys of a bucket, or of one leaf at the finest mask.
func bucketRange(mask hashmask.Mask, bucket hashmask.Bucket) (from, to []byte) {
	first := reversed(uint16(bucket))
	return leafKey(nil, first), leafKey(nil, first+uint16(hashmask.Leaves/mask.Buckets()))
}

func sectionKey(dst []byte, leaf hashmask.Leaf, section byte) []byte {
	return append(leafKey(dst, reversed(uint16(leaf))), section)
}

func positionKey(dst []byte, leaf hashmask.Leaf, section byte, at store.Cursor) []byte {
	return append(sectionKey(dst, leaf, section), byte(at>>16), byte(at>>8), byte(at))
}

func (it *Items) itemKey(dst []byte, leaf hashmask.Leaf, space store.Space, key []byte) []byte {
	return codec.Bytes(positionKey(dst, leaf, byte(space), it.table.Position(space, key)), key)
}

// rowsOf turns an item's key into the start of the keys of its fields, or of its parts.
func rowsOf(itemKey []byte, section byte) []byte {
	prefix := slices.Clone(itemKey)
	prefix[sectionEnd-1] |= section
	return prefix
}

// after returns the first key that does not start with prefix.
func after(prefix []byte) []byte {
	end := slices.Clone(prefix)
	for end[len(end)-1] == 0xFF {
		end = end[:len(end)-1]
	}
	end[len(end)-1]++
	return end
}

func appendHead(dst []byte, kind store.Kind, deadline time.Duration) []byte {
	return codec.Uint(append(dst, byte(kind)), deadline)
}

func positionOf(key []byte) store.Cursor {
	return store.Cursor(key[sectionEnd])<<16 | store.Cursor(key[sectionEnd+1])<<8 | store.Cursor(key[sectionEnd+2])
}

// parseRow returns the op that an entry stands for. The value may be cut short, after its head.
func parseRow(row drive.Edit) (leaf hashmask.Leaf, op Op, ok bool) {
	if len(row.Key) <= positionEnd {
		return 0, op, false
	}
	leaf = hashmask.Leaf(reversed(binary.BigEndian.Uint16(row.Key[1:])))
	if section := row.Key[sectionEnd-1]; section == rowSection || section == numberedRowSection {
		op, ok = parseRowEntry(row)
		return leaf, op, ok
	}
	section, key := row.Key[sectionEnd-1], codec.NewReader(row.Key[positionEnd:])
	op = Op{Space: store.Space(section &^ (fieldSection | partSection)), Key: key.Bytes()}
	value := codec.NewReader(row.Value)
	switch {
	case section&(fieldSection|partSection) == fieldSection|partSection:
		if op.Field = key.Bytes(); key.More() {
			op.Action, op.Offset = FieldPart, readOffset(&key)
		} else {
			op.Action, op.Offset = ReserveField, value.UpTo(limits.Record)
		}
	case section&fieldSection != 0:
		op.Action, op.Field = SetField, key.Rest()
	case section&partSection != 0:
		op.Action, op.Offset = Part, readOffset(&key)
	case len(row.Value) > 0 && row.Value[0] == inParts:
		value.Take(1)
		op.Action, op.Deadline, op.Offset = Reserve, value.Duration(), value.UpTo(limits.Record)
	default:
		op.Action, op.Kind, op.Deadline = Put, store.Kind(value.UpTo(inParts)), value.Duration()
	}
	op.Value = value.Rest()
	return leaf, op, key.Done() == nil && !value.Failed() && op.Space < store.Spaces && op.Kind.IsStored()
}

func readOffset(key *codec.Reader) int {
	if offset := key.Take(4); offset != nil {
		return int(min(binary.BigEndian.Uint32(offset), limits.Record))
	}
	return 0
}

// eachRow visits the entries of a read. One that cannot be decoded is damage.
func (it *Items) eachRow(rows drive.Batch, visit func(hashmask.Leaf, *Op)) error {
	for row := range rows.Edits() {
		it.work.Visits(1)
		leaf, op, ok := parseRow(row)
		if !ok {
			return drive.ErrDamaged
		}
		visit(leaf, &op)
	}
	return nil
}

func (it *Items) deleteRows(itemKey []byte, section byte) {
	rows := rowsOf(itemKey, section)
	it.disk.DeleteRange(rows, after(rows))
}

// save writes an op behind.
func (it *Items) save(leaf hashmask.Leaf, op *Op) {
	if op.IsOnRows() {
		it.saveRow(leaf, op)
		return
	}
	if op.Action == Clear {
		if section := rowSectionOf(op.Space); op.Space.IsNamed() {
			it.disk.DeleteRange(sectionKey(nil, leaf, section), sectionKey(nil, leaf, section+1))
		}
		for _, section := range []byte{byte(op.Space), byte(op.Space) | partSection, byte(op.Space) | fieldSection, byte(op.Space) | fieldSection | partSection} {
			it.disk.DeleteRange(sectionKey(nil, leaf, section), sectionKey(nil, leaf, section+1))
		}
		it.Overtake()
		return
	}
	key := it.itemKey(it.key[:0], leaf, op.Space, op.Key)
	if len(it.loads) > 0 {
		if l := it.loads[string(key)]; l != nil {
			it.overtake(l)
		}
	}
	if op.HasField() {
		it.key = it.saveField(key, op)
		return
	}
	if op.HadFields {
		it.deleteRows(key, fieldSection)
	}
	if op.HadFields && op.HadParts {
		it.deleteRows(key, fieldSection|partSection)
	}
	// A copy that was sent an old, whole value in parts may have been left with them.
	// They count only under a long string, so each long string starts by deleting them.
	if op.HadParts && !op.HadFields || op.Action == Reserve || op.Action == Put && len(op.Value) > limits.WholeValue {
		it.deleteRows(key, partSection)
	}
	switch op.Action {
	case Put, Retime:
		head := appendHead(it.head[:0], op.Kind, op.Deadline)
		it.disk.Set(key, head, op.Value)
		it.amendListings(drive.Set, key, append(head, op.Value[:min(len(op.Value), store.HeadPrefix)]...))
	case Reserve:
		head := codec.Uint(appendHead(it.head[:0], inParts, op.Deadline), op.Offset)
		it.disk.Set(key, head)
		it.amendListings(drive.Set, key, head)
	case Part:
		key[sectionEnd-1] |= partSection
		key = binary.BigEndian.AppendUint32(key, uint32(op.Offset))
		it.disk.Set(key, op.Value)
	case Delete:
		it.disk.Delete(key)
		it.amendListings(drive.Delete, key, nil)
	}
	it.key = key
}

// saveField returns the buffer that it has built its keys in, after the item's.
func (it *Items) saveField(key []byte, op *Op) []byte {
	if op.HadParts || op.Action >= ReserveField {
		parts := codec.Bytes(rowsOf(key, fieldSection|partSection), op.Field)
		if op.Action == FieldPart {
			it.disk.Set(binary.BigEndian.AppendUint32(parts, uint32(op.Offset)), op.Value)
			return key
		}
		if it.disk.DeleteRange(parts, after(parts)); op.Action == ReserveField {
			it.disk.Set(parts, codec.Uint(nil, op.Offset))
		}
	}
	key[sectionEnd-1] |= fieldSection
	if key = append(key, op.Field...); op.Action == SetField {
		it.disk.Set(key, op.Value)
	} else {
		it.disk.Delete(key)
	}
	return key
}
