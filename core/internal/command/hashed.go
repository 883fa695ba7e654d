package command

import (
	"fmt"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

type verb uint8

const (
	notHashed verb = iota
	getValue
	getType
	setValue
	syncValue
	syncName
)

// operationOf says what an OpenCluster command does, and with which kind of
// value, or of name.
func operationOf(c opencluster.Command) (verb, store.Kind) {
	switch c {
	case opencluster.GetInt:
		return getValue, store.Int
	case opencluster.GetLong:
		return getValue, store.Long
	case opencluster.GetString:
		return getValue, store.String
	case opencluster.GetType:
		return getType, 0
	case opencluster.SetInt:
		return setValue, store.Int
	case opencluster.SetLong:
		return setValue, store.Long
	case opencluster.SetString:
		return setValue, store.String
	case opencluster.SyncInt:
		return syncValue, store.Int
	case opencluster.SyncLong:
		return syncValue, store.Long
	case opencluster.SyncString:
		return syncValue, store.String
	case opencluster.SyncName:
		return syncName, store.String
	case opencluster.SyncNameInt:
		return syncName, store.Long
	}
	return notHashed, 0
}

// IsHashed reports whether c is an operation on a hashed item.
func IsHashed(c opencluster.Command) bool {
	v, _ := operationOf(c)
	return v != notHashed
}

// IsSync reports whether c is one of those that only a peer may send.
func IsSync(c opencluster.Command) bool {
	v, _ := operationOf(c)
	return v == syncValue || v == syncName
}

// Hashed is a decoded operation on a hashed item. It points into its frame.
type Hashed struct {
	request          opencluster.Frame
	verb             verb
	kind             store.Kind
	mapHash, keyHash uint64
	seconds          int32
	name             []byte
	// The value is text or number, by kind. A name that is an integer is in number.
	text   []byte
	number uint64
}

// Prepare decodes a frame for which IsHashed holds. If the operation cannot
// run, it appends the failure to dst.
func (h *Hashed) Prepare(dst []byte, f opencluster.Frame) (_ []byte, ok bool) {
	if err := h.decode(f); err != nil {
		return opencluster.AppendFailInfo(dst, f, opencluster.CodeMalformed, err.Error()), false
	}
	code, problem := opencluster.CodeTooLarge, ""
	switch {
	case len(h.name) > limits.Key:
		problem = fmt.Sprintf("the name is longer than the limit of %d bytes", limits.Key)
	case len(h.text) > limits.Value:
		problem = fmt.Sprintf("the value is longer than the limit of %d bytes", limits.Value)
	case h.seconds < 0:
		code, problem = opencluster.CodeOutOfRange, "the lifetime is negative"
	default:
		return dst, true
	}
	if IsSync(f.Command) {
		return h.AppendSyncFailure(dst), false
	}
	return opencluster.AppendFailInfo(dst, f, code, problem), false
}

func (h *Hashed) decode(f opencluster.Frame) error {
	*h = Hashed{request: f}
	h.verb, h.kind = operationOf(f.Command)
	in := opencluster.NewReader(f.Payload)
	if h.verb != syncName {
		h.mapHash = in.Long()
	}
	h.keyHash = in.Long()
	if h.verb == setValue || h.verb == syncValue {
		h.seconds = in.Int()
	}
	switch isText := h.kind == store.String; {
	case h.verb == setValue && isText:
		h.name, h.text = in.Bytes(), in.Bytes()
	case h.verb == setValue:
		h.number, h.name = in.Long(), in.Bytes()
	case h.verb == syncValue && isText:
		h.text = in.Bytes()
	case h.verb == syncName && isText:
		h.name = in.Bytes()
	case h.verb == syncValue || h.verb == syncName:
		h.number = in.Long()
	}
	return in.Done()
}

// Leaf returns the item's leaf. The map hash has no say in it.
func (h *Hashed) Leaf() hashmask.Leaf { return hashmask.Hash(h.keyHash).Leaf() }

// Intent returns the most that the operation may do.
func (h *Hashed) Intent() keyspace.Intent {
	if h.verb == getValue || h.verb == getType {
		return keyspace.Read
	}
	return keyspace.Grow
}

// AppendSyncFailure appends the published reply to a sync that was not applied.
func (h *Hashed) AppendSyncFailure(dst []byte) []byte {
	if h.verb == syncName {
		return opencluster.Seal(opencluster.AppendLong(h.request.Reply(opencluster.SyncNameFail).Append(dst), h.keyHash), len(dst))
	}
	return opencluster.Seal(h.begin(dst, opencluster.SyncFail), len(dst))
}

// begin starts a reply that names the item.
func (h *Hashed) begin(dst []byte, reply opencluster.Command) []byte {
	return opencluster.AppendLong(opencluster.AppendLong(h.request.Reply(reply).Append(dst), h.mapHash), h.keyHash)
}
