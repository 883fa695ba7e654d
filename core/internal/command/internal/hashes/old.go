package hashes

import (
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

const (
	// maxConverted bounds the size of a store.Hash that is converted, since its key is held meanwhile.
	maxConverted = 256 << 20
	// fieldOverhead is more than a field adds to the changes of a conversion, beside its bytes.
	fieldOverhead = 64
)

// old is a store.Hash, in which each field is a change of its own.
type old struct {
	fields store.Fields
	count  int
	// stale says that fields has to be looked up again, and stays that the hash will not be converted.
	exists, stale, stays bool
}

func (h *Hash) oldFields() store.Fields {
	if h.old.stale {
		item, _ := h.ctx.Get(h.key)
		h.old.fields, h.old.stale = item.Fields, false
	}
	return h.old.fields
}

// Old returns the fields of a hash that is a store.Hash.
func (h *Hash) Old() (_ store.Fields, isOld bool) { return h.oldFields(), h.isOld() }

// isConvertible reports whether the first change will convert a hash that is old. It never goes back on a no.
func (h *Hash) isConvertible() bool {
	if !h.old.stays {
		size := int64(h.old.fields.Bytes()) + int64(h.old.count)*fieldOverhead
		// As much again is left for the command's own changes.
		h.old.stays = !h.ctx.HasCollections() || size > maxConverted || !h.ctx.Draft().Fits(2*int(size))
	}
	return !h.old.stays
}

// CanChange reports whether so many fields may be changed, which some arguments name.
func (h *Hash) CanChange(fields int, args [][]byte) bool {
	return h.CanExpire() || h.ctx.CanChange(h.key, 1+fields, phrase.TotalLength(args))
}

// CanExpire reports whether fields may be given deadlines.
func (h *Hash) CanExpire() bool { return !h.isOld() || h.isConvertible() }

// staysOld comes before a change. It converts a hash that is old, if it can.
func (h *Hash) staysOld() bool {
	if h.isOld() && h.isConvertible() {
		fields := h.old.fields
		h.old = old{}
		h.init(h.ctx.Draft().New())
		fields.Scan(0, func(name, value []byte) bool { return h.Set(h.own(name), h.own(value), 0) })
	}
	return h.isOld()
}

// CopyOld stores a store.Hash under another key as a Map, unless it cannot be converted. The command must be Drafted.
func CopyOld(ctx *command.Context, to []byte, item store.Item) (copied bool) {
	h := Hash{ctx: ctx, key: to, deadline: item.Deadline, changed: true, old: old{fields: item.Fields, count: item.Fields.Len()}}
	if h.staysOld() {
		return false
	}
	h.Save()
	return true
}

// own copies a string that rows would keep, since the old hash is gone before they are written.
func (h *Hash) own(text []byte) []byte {
	if len(text) <= maxOrderedLength {
		return text
	}
	return h.ctx.Spend.Append(h.rows.Buffer(len(text)), text)
}

func (h *Hash) setOld(name, value []byte) (added bool) {
	if !h.old.exists {
		h.ctx.Put(h.key, store.Item{Kind: store.Hash})
	}
	if h.old.exists, h.old.stale, added = true, true, h.ctx.SetField(h.key, name, value); added {
		h.old.count++
	}
	return added
}

func (h *Hash) deleteOld(name []byte) {
	h.ctx.DeleteField(h.key, name)
	h.old.count, h.old.stale = h.old.count-1, true
}
