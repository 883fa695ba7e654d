package command

import (
	"bytes"
	"strconv"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// HashedResident reports whether a prepared operation can run without the disk.
func (r *Runner) HashedResident(tx keyspace.Tx, h *Hashed) bool {
	item := h.verb == syncName || tx.Resident(store.Hashed, r.itemKey(h))
	label := h.Intent() == keyspace.Read || tx.Resident(store.Hashed, r.labelKey(h))
	return item && label
}

// RunHashed appends the reply to a prepared operation.
func (r *Runner) RunHashed(dst []byte, tx keyspace.Tx, h *Hashed) []byte {
	r.tx = tx
	switch h.verb {
	case setValue:
		return r.setHashed(dst, h)
	case syncValue:
		return r.syncHashed(dst, h)
	case syncName:
		return r.syncHashedName(dst, h)
	}
	item, found := r.tx.Get(store.Hashed, r.itemKey(h))
	switch {
	case !found:
		return h.request.Reply(opencluster.Fail).Append(dst)
	case h.verb == getType:
		return opencluster.Seal(opencluster.AppendInt(h.begin(dst, opencluster.DataType), int32(typeOf(item.Kind))), len(dst))
	}
	return h.appendValue(dst, item)
}

func typeOf(kind store.Kind) opencluster.ValueType {
	switch kind {
	case store.Int:
		return opencluster.TypeInt
	case store.Long:
		return opencluster.TypeLong
	}
	return opencluster.TypeString
}

func (h *Hashed) appendValue(dst []byte, item store.Item) []byte {
	_, value := cutName(item.Value)
	start := len(dst)
	switch isText := item.Kind == store.String; {
	case isText && h.kind != store.String:
		return opencluster.AppendFailInfo(dst, h.request, opencluster.CodeWrongType, "the item is a string, not an integer")
	case !isText && h.kind == store.String:
		return opencluster.AppendFailInfo(dst, h.request, opencluster.CodeWrongType, "the item is an integer, not a string")
	case isText:
		dst = opencluster.AppendString(h.begin(dst, opencluster.DataString), value)
	case h.kind == store.Int && h.narrow:
		in := opencluster.NewReader(value)
		number := int64(in.Long())
		if number != int64(int32(number)) {
			return opencluster.AppendFailInfo(dst, h.request, opencluster.CodeOutOfRange, "the item does not fit in 32 bits: use get_long")
		}
		dst = opencluster.AppendInt(h.begin(dst, opencluster.DataInt), int32(number))
	case h.kind == store.Int:
		dst = append(h.begin(dst, opencluster.DataInt), value...)
	default:
		dst = append(h.begin(dst, opencluster.DataLong), value...)
	}
	return opencluster.Seal(dst, start)
}

func (r *Runner) setHashed(dst []byte, h *Hashed) []byte {
	known := r.label(h).name
	if !known.given {
		known = r.ownName(h)
	}
	if known.given && !bytes.Equal(known.text, h.name) {
		return opencluster.AppendFailInfo(dst, h.request, opencluster.CodeCollision, "the key hash belongs to an item with another name")
	}
	r.putHashed(h, name{h.name, true})
	return h.request.Reply(opencluster.Ack).Append(dst)
}

func (r *Runner) syncHashed(dst []byte, h *Hashed) []byte {
	deadline := r.putHashed(h, r.ownName(h))
	if l := r.label(h); !l.inUse || l.deadline != 0 && (deadline == 0 || deadline > l.deadline) {
		l.inUse, l.deadline = true, deadline
		r.putLabel(h, l)
	}
	return opencluster.Seal(h.begin(dst, opencluster.SyncAck), len(dst))
}

func (r *Runner) syncHashedName(dst []byte, h *Hashed) []byte {
	l := r.label(h)
	l.name = name{h.name, true}
	if h.kind != store.String {
		// A set can only give a string, so that is how the two are compared.
		l.name.text = strconv.AppendInt(nil, int64(h.number), 10)
	}
	r.putLabel(h, l)
	return h.request.Reply(opencluster.Ack).Append(dst)
}

func (r *Runner) ownName(h *Hashed) (own name) {
	if item, found := r.tx.Get(store.Hashed, r.itemKey(h)); found {
		own, _ = cutName(item.Value)
	}
	return own
}

func (r *Runner) putHashed(h *Hashed, own name) (deadline time.Duration) {
	if h.seconds > 0 {
		deadline = r.after(int64(h.seconds) * 1000)
	}
	value := own.append(r.scratch[:0])
	if h.kind == store.String {
		value = append(value, h.text...)
	} else {
		value = opencluster.AppendLong(value, h.number)
	}
	r.tx.Put(store.Hashed, r.itemKey(h), store.Item{Kind: h.kind, Value: value, Deadline: deadline})
	r.scratch = host.Reuse(value)
	return deadline
}
