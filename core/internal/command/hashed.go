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
	// narrow is for the 32-bit dialect, whose sets say whether to wait for the backups.
	narrow, fullWait bool
}

// Prepare decodes a frame for which IsHashed holds. If the operation cannot
// run, it appends the failure to dst.
func (h *Hashed) Prepare(dst []byte, f opencluster.Frame, narrow bool) (_ []byte, ok bool) {
	*h = Hashed{request: f, narrow: narrow}
	h.verb, h.kind = operationOf(f.Command)
	if err := h.decode(); err != nil {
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

func (h *Hashed) decode() error {
	if h.narrow {
		return h.decodeNarrow()
	}
	in := opencluster.NewReader(h.request.Payload)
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

// decodeNarrow widens the hashes with zeros, and an int by its sign.
func (h *Hashed) decodeNarrow() error {
	in := opencluster.NewReader(h.request.Payload)
	h.mapHash, h.keyHash = uint64(uint32(in.Int())), uint64(uint32(in.Int()))
	if h.verb != setValue {
		return in.Done()
	}
	h.seconds, h.fullWait, h.name = in.Int(), in.Int() != 0, in.Bytes()
	switch h.kind {
	case store.String:
		h.text = in.Bytes()
	case store.Int:
		h.number = uint64(in.Int())
	default:
		h.number = in.Long()
	}
	return in.Done()
}

// Durability returns that of a write, on a node whose own is usual.
func (h *Hashed) Durability(usual opencluster.Durability) opencluster.Durability {
	switch {
	case h.narrow && !h.fullWait:
		return opencluster.Async
	case h.narrow && usual == opencluster.Async:
		return opencluster.Replicated
	}
	return usual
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
	if h.narrow {
		return opencluster.AppendInt(opencluster.AppendInt(h.request.Reply(reply).Append(dst), int32(h.mapHash)), int32(h.keyHash))
	}
	return opencluster.AppendLong(opencluster.AppendLong(h.request.Reply(reply).Append(dst), h.mapHash), h.keyHash)
}
