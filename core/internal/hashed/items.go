package hashed

import (
	"bytes"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Items runs operations, one at a time. Its zero value is ready.
type Items struct {
	tx keyspace.Tx
	// What is passed to tx escapes to the heap, so it is built in these.
	scratch []byte
	key     [16]byte
}

// Resident reports whether a prepared operation can run without the disk.
func (s *Items) Resident(tx keyspace.Tx, op *Operation) bool {
	item := op.verb == syncName || tx.Resident(store.Hashed, s.itemKey(op))
	label := op.Intent() == keyspace.Read || tx.Resident(store.Hashed, s.labelKey(op))
	return item && label
}

// Run appends the reply to a prepared operation.
func (s *Items) Run(dst []byte, tx keyspace.Tx, op *Operation) []byte {
	s.tx = tx
	switch op.verb {
	case setValue:
		return s.set(dst, op)
	case syncValue:
		return s.sync(dst, op)
	case syncName:
		return s.syncName(dst, op)
	}
	item, found := s.tx.Get(store.Hashed, s.itemKey(op))
	switch {
	case !found:
		return op.request.Reply(oc.Fail).Append(dst)
	case op.verb == getType:
		return oc.Seal(oc.AppendInt(op.begin(dst, oc.DataType), int32(typeOf(item.Kind))), len(dst))
	}
	return op.appendValue(dst, item)
}

func typeOf(kind store.Kind) oc.ValueType {
	switch kind {
	case store.Int:
		return oc.TypeInt
	case store.Long:
		return oc.TypeLong
	}
	return oc.TypeString
}

func (op *Operation) appendValue(dst []byte, item store.Item) []byte {
	_, value := cutName(item.Value)
	start := len(dst)
	switch isText := item.Kind == store.String; {
	case isText && op.kind != store.String:
		return oc.AppendFailInfo(dst, op.request, oc.CodeWrongType, "the item is a string, not an integer")
	case !isText && op.kind == store.String:
		return oc.AppendFailInfo(dst, op.request, oc.CodeWrongType, "the item is an integer, not a string")
	case isText:
		dst = oc.AppendString(op.begin(dst, oc.DataString), value)
	case op.kind == store.Int && op.narrow:
		in := oc.NewReader(value)
		number := int64(in.Long())
		if number != int64(int32(number)) {
			return oc.AppendFailInfo(dst, op.request, oc.CodeOutOfRange, "the item does not fit in 32 bits: use get_long")
		}
		dst = oc.AppendInt(op.begin(dst, oc.DataInt), int32(number))
	case op.kind == store.Int:
		dst = append(op.begin(dst, oc.DataInt), value...)
	default:
		dst = append(op.begin(dst, oc.DataLong), value...)
	}
	return oc.Seal(dst, start)
}

func (s *Items) set(dst []byte, op *Operation) []byte {
	known := s.label(op).name
	if !known.given {
		known = s.ownName(op)
	}
	if known.given && !bytes.Equal(known.text, op.name) {
		return oc.AppendFailInfo(dst, op.request, oc.CodeCollision, "the key hash belongs to an item with another name")
	}
	s.put(op, name{op.name, true})
	return op.request.Reply(oc.Ack).Append(dst)
}

func (s *Items) sync(dst []byte, op *Operation) []byte {
	deadline := s.put(op, s.ownName(op))
	if l := s.label(op); !l.inUse || l.deadline != 0 && (deadline == 0 || deadline > l.deadline) {
		l.inUse, l.deadline = true, deadline
		s.putLabel(op, l)
	}
	return oc.Seal(op.begin(dst, oc.SyncAck), len(dst))
}

func (s *Items) syncName(dst []byte, op *Operation) []byte {
	l := s.label(op)
	l.name = name{op.name, true}
	if op.kind != store.String {
		// A set can only give a string, so that is how the two are compared.
		l.name.text = strconv.AppendInt(nil, int64(op.number), 10)
	}
	s.putLabel(op, l)
	return op.request.Reply(oc.Ack).Append(dst)
}

func (s *Items) ownName(op *Operation) (own name) {
	if item, found := s.tx.Get(store.Hashed, s.itemKey(op)); found {
		own, _ = cutName(item.Value)
	}
	return own
}

func (s *Items) put(op *Operation, own name) (deadline time.Duration) {
	if op.seconds > 0 {
		deadline = s.tx.Now() + time.Duration(op.seconds)*time.Second
	}
	value := own.append(s.scratch[:0])
	if op.kind == store.String {
		value = append(value, op.text...)
	} else {
		value = oc.AppendLong(value, op.number)
	}
	s.tx.Put(store.Hashed, s.itemKey(op), store.Item{Kind: op.kind, Value: value, Deadline: deadline})
	s.scratch = host.Reuse(value)
	return deadline
}
