package hashes

import (
	"encoding/binary"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/remove"
	"github.com/hashmask-kv/hashmask/core/internal/hashtable"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// A hash keeps the order of insertion while it has stayed within these.
const maxOrdered, maxOrderedLength = 512, 64

// Hash is one as a command has opened it.
type Hash struct {
	ctx *command.Context
	key []byte
	// deadline is the key's own.
	deadline time.Duration
	changed  bool

	// rows is nil for a store.Hash, which is old.
	rows  *collection.Rows
	old   old
	table hashtable.Table
	// ordinal is the next field's, or 0 if the order is not kept.
	ordinal   uint64
	lifetimes lifetimes
}

// Open reads the hash under a key, which is empty if there is none. Unless the key has the
// wrong type, even a command that only reads has to call Save, since fields may have expired.
func (h *Hash) Open(ctx *command.Context, key []byte) (wrongType bool) {
	item, found := ctx.Get(key)
	switch h.ctx, h.key, h.deadline = ctx, key, item.Deadline; {
	case found && item.Kind == store.Map:
		h.cut(item.Value)
		h.table.Warm(ctx.Ahead(key), 0)
	case found && item.Kind != store.Hash:
		return true
	case found || !ctx.HasCollections():
		h.old = old{fields: item.Fields, count: item.Fields.Len(), exists: found}
	default:
		h.init(ctx.Draft().New())
	}
	return false
}

func (h *Hash) init(rows *collection.Rows) {
	h.rows, h.ordinal = rows, 1
	h.table.Init(rows, limits.Packed)
	h.lifetimes.Init(rows, packedLifetimes)
}

func (h *Hash) cut(head []byte) {
	rows, body := h.ctx.Draft().Open(head)
	h.init(rows)
	if h.ordinal, body = collection.CutUint(h.table.Cut(body)); rows.HasShift {
		h.cutLifetimes(body)
	}
}

// Save stores the hash if it has changed, or deletes its key if it is empty. It comes once, at the end.
func (h *Hash) Save() {
	switch {
	case !h.changed:
	case h.Len() == 0:
		remove.Key(h.ctx, h.key)
	case !h.isOld():
		item := store.Item{Kind: store.Map, Deadline: h.deadline}
		room := collection.HeadRoom + h.table.Room() + binary.MaxVarintLen64
		if h.rows.HasShift = h.lifetimes.Len() > 0; h.rows.HasShift {
			room += h.lifetimes.Room() + trailerBytes
		}
		item.Value = collection.AppendUint(h.table.Append(h.rows.AppendHead(h.rows.Buffer(room))), h.ordinal)
		if h.rows.HasShift {
			h.appendLifetimes(&item)
		}
		h.ctx.Put(h.key, item)
	}
}

// Notify announces an event. It comes before Save.
func (h *Hash) Notify(event string) { h.ctx.Notify(command.HashEvent, event, h.key) }

func (h *Hash) isOld() bool { return h.rows == nil }

// Len returns the number of fields.
func (h *Hash) Len() int { return h.old.count + h.table.Len() - h.lifetimes.expired }

// ReadAhead is for a loop over every step'th of some names, which has come to a place among them.
func (h *Hash) ReadAhead(names [][]byte, at, step int) { h.table.ReadAhead(names, at, step) }

// Field is where a field is in a hash, or would be. It is valid until the hash changes.
type Field struct {
	Found bool
	name  []byte
	// The slot is also found for a field that has expired.
	slot hashtable.Slot
	entry
}

// ValueLen returns the length of a value, which is 0 if it was not found.
func (h *Hash) ValueLen(f *Field) int {
	if !f.Found {
		return 0
	}
	value := h.text(&f.entry)
	return value.Len()
}

// Value returns that of a field, or nil if it was not found.
func (h *Hash) Value(f *Field) []byte {
	if !f.Found {
		return nil
	}
	return h.rows.Load(h.text(&f.entry))
}

// Find looks for a field, and reports whether it is Found.
func (h *Hash) Find(f *Field, name []byte) bool {
	switch f.name, f.entry, f.Found = name, (entry{}), false; {
	case h.isOld():
		h.ctx.Spend(work.Visit)
		f.value.Inline, f.Found = h.oldFields().GetInTurns(h.ctx.Spend, name)
	case h.table.Find(&f.slot, name):
		f.cut(f.slot.Value, h.rows.Shift)
		f.Found = !h.isExpired(&f.entry)
	}
	return f.Found
}

// Get is Find and Value.
func (h *Hash) Get(name []byte) (value []byte, found bool) {
	var f Field
	h.Find(&f, name)
	return h.Value(&f), f.Found
}

// Kept is the deadline with which Set leaves a field's own as it is.
const Kept time.Duration = -1 << 63

// Set stores a field with a deadline, which is 0 for none, and reports whether the field is new.
// It may keep name and value until the request ends.
func (h *Hash) Set(name, value []byte, deadline time.Duration) (added bool) {
	if h.changed = true; h.staysOld() {
		return h.setOld(name, value)
	}
	var f Field
	if h.Find(&f, name); deadline == Kept {
		deadline = f.Deadline()
	}
	if len(name) > maxOrderedLength || len(value) > maxOrderedLength || !f.Found && h.table.Len() >= maxOrdered {
		h.ordinal = 0
	}
	e := entry{ordinal: f.ordinal, deadline: deadline}
	if h.ordinal == 0 {
		e.ordinal = 0
	} else if !f.Found {
		e.ordinal, h.ordinal = h.ordinal, h.ordinal+1
	}
	h.rows.Free(f.value)
	e.store(h.rows, value)
	h.put(&f, &e)
	return !f.Found
}

// put stores an entry in the place of a field's.
func (h *Hash) put(f *Field, e *entry) {
	if e.deadline != 0 {
		// A clock that has gone back must not put a new deadline behind the horizon.
		e.deadline = max(e.deadline, h.lifetimes.horizon+1)
	}
	name := h.table.Set(&f.slot, e.append(h.rows.Buffer(entryRoom+len(e.value.Inline)), h.rows.Shift))
	if e.deadline != f.deadline {
		h.unschedule(name, &f.entry)
		h.schedule(name, e.deadline)
	}
}

// Retime gives a deadline, or 0 for none, to a field that was Found in a hash that CanExpire.
func (h *Hash) Retime(f *Field, deadline time.Duration) {
	h.change(f)
	e := f.entry
	e.deadline = deadline
	h.put(f, &e)
}

// Delete removes a field that was Found.
func (h *Hash) Delete(f *Field) {
	if h.change(f); h.isOld() {
		h.deleteOld(f.name)
		return
	}
	h.unschedule(f.slot.Key, &f.entry)
	h.rows.Free(f.value)
	h.table.Delete(&f.slot)
}

// change comes before one to a field that was Found.
func (h *Hash) change(f *Field) {
	if h.changed = true; h.isOld() && !h.staysOld() {
		h.Find(f, f.name)
	}
}
