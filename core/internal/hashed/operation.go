package hashed

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

type verb uint8

const (
	unknown verb = iota
	getValue
	getType
	setValue
	syncValue
	syncName
)

// operationOf says what an OpenCluster command does, and with which kind of
// value, or of name.
func operationOf(c oc.Command) (verb, store.Kind) {
	switch c {
	case oc.GetInt:
		return getValue, store.Int
	case oc.GetLong:
		return getValue, store.Long
	case oc.GetString:
		return getValue, store.String
	case oc.GetType:
		return getType, 0
	case oc.SetInt:
		return setValue, store.Int
	case oc.SetLong:
		return setValue, store.Long
	case oc.SetString:
		return setValue, store.String
	case oc.SyncInt:
		return syncValue, store.Int
	case oc.SyncLong:
		return syncValue, store.Long
	case oc.SyncString:
		return syncValue, store.String
	case oc.SyncName:
		return syncName, store.String
	case oc.SyncNameInt:
		return syncName, store.Long
	}
	return unknown, 0
}

// IsOperation reports whether c is an operation on a hashed item.
func IsOperation(c oc.Command) bool {
	v, _ := operationOf(c)
	return v != unknown
}

// IsSync reports whether c is one of those that only a peer may send.
func IsSync(c oc.Command) bool {
	v, _ := operationOf(c)
	return v == syncValue || v == syncName
}

// Operation is a decoded operation on a hashed item. It points into its frame.
type Operation struct {
	request          oc.Frame
	verb             verb
	kind             store.Kind
	mapHash, keyHash uint64
	seconds          int32
	name             []byte
	// The value is text or number, by kind. A name that is an integer is in number.
	text   []byte
	number uint64
	// narrow is for the 32-bit dialect, whose sets say whether to wait for the backups.
	narrow, fullWait bool
}

// Prepare decodes a frame for which IsOperation holds. If the operation cannot
// run, it appends the failure to dst.
func (op *Operation) Prepare(dst []byte, f oc.Frame, narrow bool) (_ []byte, ok bool) {
	*op = Operation{request: f, narrow: narrow}
	op.verb, op.kind = operationOf(f.Command)
	if err := op.decode(); err != nil {
		return oc.AppendFailInfo(dst, f, oc.CodeMalformed, err.Error()), false
	}
	code, problem := oc.CodeTooLarge, ""
	switch {
	case len(op.name) > limits.Key:
		problem = fmt.Sprintf("the name is longer than the limit of %d bytes", limits.Key)
	case len(op.text) > limits.Value:
		problem = fmt.Sprintf("the value is longer than the limit of %d bytes", limits.Value)
	case op.seconds < 0:
		code, problem = oc.CodeOutOfRange, "the lifetime is negative"
	default:
		return dst, true
	}
	if IsSync(f.Command) {
		return op.AppendSyncFailure(dst), false
	}
	return oc.AppendFailInfo(dst, f, code, problem), false
}

func (op *Operation) decode() error {
	if op.narrow {
		return op.decodeNarrow()
	}
	in := oc.NewReader(op.request.Payload)
	if op.verb != syncName {
		op.mapHash = in.Long()
	}
	op.keyHash = in.Long()
	if op.verb == setValue || op.verb == syncValue {
		op.seconds = in.Int()
	}
	switch isText := op.kind == store.String; {
	case op.verb == setValue && isText:
		op.name, op.text = in.Bytes(), in.Bytes()
	case op.verb == setValue:
		op.number, op.name = in.Long(), in.Bytes()
	case op.verb == syncValue && isText:
		op.text = in.Bytes()
	case op.verb == syncName && isText:
		op.name = in.Bytes()
	case op.verb == syncValue || op.verb == syncName:
		op.number = in.Long()
	}
	return in.Done()
}

// decodeNarrow widens the hashes with zeros, and an int by its sign.
func (op *Operation) decodeNarrow() error {
	in := oc.NewReader(op.request.Payload)
	op.mapHash, op.keyHash = uint64(uint32(in.Int())), uint64(uint32(in.Int()))
	if op.verb != setValue {
		return in.Done()
	}
	op.seconds, op.fullWait, op.name = in.Int(), in.Int() != 0, in.Bytes()
	switch op.kind {
	case store.String:
		op.text = in.Bytes()
	case store.Int:
		op.number = uint64(in.Int())
	default:
		op.number = in.Long()
	}
	return in.Done()
}

// Durability returns that of a write, on a node whose own is usual.
func (op *Operation) Durability(usual oc.Durability) oc.Durability {
	switch {
	case op.narrow && !op.fullWait:
		return oc.Async
	case op.narrow && usual == oc.Async:
		return oc.Replicated
	}
	return usual
}

// Leaf returns the item's leaf. The map hash has no say in it.
func (op *Operation) Leaf() hashmask.Leaf { return hashmask.Hash(op.keyHash).Leaf() }

// Intent returns the most that the operation may do.
func (op *Operation) Intent() keyspace.Intent {
	if op.verb == getValue || op.verb == getType {
		return keyspace.Read
	}
	return keyspace.Grow
}

// AppendSyncFailure appends the published reply to a sync that was not applied.
func (op *Operation) AppendSyncFailure(dst []byte) []byte {
	if op.verb == syncName {
		return oc.Seal(oc.AppendLong(op.request.Reply(oc.SyncNameFail).Append(dst), op.keyHash), len(dst))
	}
	return oc.Seal(op.begin(dst, oc.SyncFail), len(dst))
}

// begin starts a reply that names the item.
func (op *Operation) begin(dst []byte, reply oc.Command) []byte {
	if op.narrow {
		return oc.AppendInt(oc.AppendInt(op.request.Reply(reply).Append(dst), int32(op.mapHash)), int32(op.keyHash))
	}
	return oc.AppendLong(oc.AppendLong(op.request.Reply(reply).Append(dst), op.mapHash), op.keyHash)
}
