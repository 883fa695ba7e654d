package replica

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// record is the effect of one command: a header (size, leaf, sequence number)
// and operations. It is encoded once, into the backlog, and sent from there.
//
// A deadline in a record is on the clock of the node that holds the record. A
// message states its sender's clock, so what travels is the time remaining.
type record []byte

const recordHeader = 4 + 2 + 8

func (r record) size() int           { return int(binary.LittleEndian.Uint32(r)) }
func (r record) leaf() hashmask.Leaf { return hashmask.Leaf(binary.LittleEndian.Uint16(r[4:])) }
func (r record) seq() keyspace.Seq   { return keyspace.Seq(binary.LittleEndian.Uint64(r[6:])) }

// seal sets the size, once all operations are appended.
func (r record) seal() { binary.LittleEndian.PutUint32(r, uint32(len(r))) }

func beginRecord(dst []byte, leaf hashmask.Leaf, seq keyspace.Seq) []byte {
	dst = binary.LittleEndian.AppendUint16(append(dst, 0, 0, 0, 0), uint16(leaf))
	return binary.LittleEndian.AppendUint64(dst, uint64(seq))
}

// The operations. Each is followed by a byte for the space and the kind, and a key.
const (
	opDelete byte = iota
	// opPut adds a value.
	opPut
	// opPutUntil adds a value and a deadline of eight bytes.
	opPutUntil
)

func appendDelete(dst []byte, space store.Space, key []byte) []byte {
	return codec.Bytes(append(dst, opDelete, byte(space)<<4), key)
}

func appendPut(dst []byte, space store.Space, key []byte, item store.Item) []byte {
	op := opPut
	if item.Deadline != 0 {
		op = opPutUntil
	}
	dst = codec.Bytes(codec.Bytes(append(dst, op, byte(space)<<4|byte(item.Kind)), key), item.Value)
	if op == opPutUntil {
		dst = binary.LittleEndian.AppendUint64(dst, uint64(item.Deadline))
	}
	return dst
}

// operation is one decoded step of a record. Its slices point into the record.
type operation struct {
	op       byte
	space    store.Space
	kind     store.Kind
	key      []byte
	value    []byte
	deadline []byte
}

func (o *operation) read(r *codec.Reader) {
	head := r.Take(2)
	if head == nil || head[0] > opPutUntil || store.Space(head[1]>>4) >= store.Spaces {
		r.Fail()
		return
	}
	o.op, o.space, o.kind, o.key = head[0], store.Space(head[1]>>4), store.Kind(head[1]&0xF), r.Bytes()
	if o.op != opDelete {
		o.value = r.Bytes()
	}
	if o.op == opPutUntil {
		o.deadline = r.Take(8)
	}
}

// wellFormed checks a peer's records before any of them is applied, so that a
// bad message cannot leave a copy between two positions.
func wellFormed(records []byte, mask hashmask.Mask, bucket hashmask.Bucket) bool {
	var o operation
	for len(records) > 0 {
		r := record(records)
		if len(r) < recordHeader || r.size() < recordHeader || r.size() > len(r) ||
			r.leaf() >= hashmask.Leaves || mask.BucketOf(r.leaf()) != bucket {
			return false
		}
		ops := codec.NewReader(r[recordHeader:r.size()])
		for ops.More() {
			o.read(&ops)
		}
		if ops.Failed() {
			return false
		}
		records = records[r.size():]
	}
	return true
}

// applyRecords runs well-formed records, and moves their deadlines by skew onto
// this node's clock. With rewrite, it does so in the records too.
func applyRecords(items *store.Store, records []byte, skew time.Duration, rewrite bool) {
	var o operation
	for ; len(records) > 0; records = records[record(records).size():] {
		r := record(records)
		for ops := codec.NewReader(r[recordHeader:r.size()]); ops.More(); {
			if o.read(&ops); o.op == opDelete {
				items.Delete(r.leaf(), o.space, o.key)
				continue
			}
			item := store.Item{Kind: o.kind, Value: o.value}
			if o.op == opPutUntil {
				item.Deadline = shift(time.Duration(binary.LittleEndian.Uint64(o.deadline)), skew)
				if rewrite {
					binary.LittleEndian.PutUint64(o.deadline, uint64(item.Deadline))
				}
			}
			items.Put(r.leaf(), o.space, o.key, item)
		}
	}
}

// shift never returns zero, which would mean no deadline.
func shift(deadline, skew time.Duration) time.Duration {
	if skew > 0 && deadline > math.MaxInt64-skew {
		return math.MaxInt64
	}
	return max(1, deadline+skew)
}
