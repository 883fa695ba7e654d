package hashes

import (
	"encoding/binary"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

const (
	deadlineBytes = 8
	// trailerBytes is the length of the deadlines that end a head.
	trailerBytes = 4 * deadlineBytes
	// packedLifetimes is the most of the Sorted that is kept in the head.
	packedLifetimes = limits.Packed / 4
	// One command deletes up to so many expired fields, or those with so many bytes.
	reclaimedFields, reclaimedBytes = 16, 1 << 20
)

// lifetimes has the fields that have a deadline, in the order of those.
type lifetimes struct {
	collection.Sorted
	horizon time.Duration
	// soonest and last are the first and the last deadline, or 0 if that has to be looked up.
	soonest, last time.Duration
	// expired counts the fields that are not after the horizon, and not yet deleted.
	expired int
}

func appendDeadline(dst []byte, deadline, shift time.Duration) []byte {
	if deadline == 0 {
		return binary.BigEndian.AppendUint64(dst, 0)
	}
	return binary.BigEndian.AppendUint64(dst, uint64(deadline-shift)^1<<63)
}

func cutDeadline(data []byte, shift time.Duration) (deadline time.Duration, rest []byte) {
	if n := binary.BigEndian.Uint64(data); n != 0 {
		deadline = time.Duration(n^1<<63) + shift
	}
	return deadline, data[deadlineBytes:]
}

// earlier is min for deadlines, of which 0 is never.
func earlier(a, b time.Duration) time.Duration {
	if a == 0 || b != 0 && b < a {
		return b
	}
	return a
}

// Deadline returns a field's, or 0.
func (f *Field) Deadline() time.Duration {
	if !f.Found {
		return 0
	}
	return f.deadline
}

func (h *Hash) isExpired(e *entry) bool { return e.deadline != 0 && e.deadline <= h.lifetimes.horizon }

func (h *Hash) cutLifetimes(body []byte) {
	l, shift := &h.lifetimes, h.rows.Shift
	l.horizon, body = cutDeadline(l.Cut(body), shift)
	l.soonest, body = cutDeadline(body, shift)
	l.last, body = cutDeadline(body, shift)
	h.deadline, _ = cutDeadline(body, shift)
	if now := max(h.ctx.Now(), l.horizon); l.soonest <= now {
		before := h.countExpired()
		l.horizon, h.changed = now, true
		if l.expired = h.countExpired(); l.expired > before {
			h.Notify("hexpired")
		}
		collection.Expect(l.expired <= h.table.Len())
		h.reclaim()
	}
}

func (h *Hash) appendLifetimes(item *store.Item) {
	l := &h.lifetimes
	if l.soonest == 0 {
		l.soonest = h.deadlineAt(0)
	}
	if l.Len() < h.table.Len() {
		l.last = 0
	} else if l.last == 0 {
		l.last = h.deadlineAt(l.Len() - 1)
	}
	item.Value, item.Deadline = l.Append(item.Value), earlier(h.deadline, l.last)
	for _, deadline := range [...]time.Duration{l.horizon, l.soonest, l.last, h.deadline} {
		item.Value = appendDeadline(item.Value, deadline, h.rows.Shift)
	}
}

func (h *Hash) deadlineAt(rank int) (deadline time.Duration) {
	for e := range h.lifetimes.Ascend(rank) {
		deadline, _ = cutDeadline(e.Key, h.rows.Shift)
		break
	}
	return deadline
}

func (h *Hash) countExpired() (count int) {
	if l := &h.lifetimes; l.soonest <= l.horizon {
		count, _ = l.Rank(appendDeadline(h.rows.Buffer(deadlineBytes), l.horizon+1, h.rows.Shift))
	}
	return count
}

// reclaim deletes some of the expired fields.
func (h *Hash) reclaim() {
	l := &h.lifetimes
	names := make([]collection.Text, 0, reclaimedFields)
	for e := range l.Ascend(0) {
		if len(names) == min(l.expired, reclaimedFields) {
			break
		}
		var name collection.Text
		if name.Cut(e.Key[deadlineBytes:]); !name.IsStored() {
			h.table.Prefetch(name.Inline)
		}
		names = append(names, name)
	}
	var f Field
	for i, size := 0, 0; i < len(names) && size < reclaimedBytes; i++ {
		if h.Find(&f, h.rows.Load(names[i])) || !f.slot.Found {
			panic(collection.Incomplete)
		}
		size += names[i].Len() + f.value.Len()
		h.Delete(&f)
	}
}

func (h *Hash) sortKey(name collection.Text, deadline time.Duration) []byte {
	return name.Append(appendDeadline(h.rows.Buffer(deadlineBytes+collection.TextRoom+len(name.Inline)), deadline, h.rows.Shift))
}

func (h *Hash) schedule(name collection.Text, deadline time.Duration) {
	if l := &h.lifetimes; deadline != 0 {
		l.Put(h.sortKey(name, deadline), collection.Text{}, nil)
		if l.soonest != 0 {
			l.soonest = min(l.soonest, deadline)
		}
		if l.last != 0 {
			l.last = max(l.last, deadline)
		}
	}
}

func (h *Hash) unschedule(name collection.Text, e *entry) {
	if l := &h.lifetimes; e.deadline != 0 {
		if l.Delete(h.sortKey(name, e.deadline)); h.isExpired(e) {
			l.expired--
		}
		if e.deadline == l.soonest {
			l.soonest = 0
		}
		if e.deadline == l.last {
			l.last = 0
		}
	}
}

// shiftOf reports whether an item is a hash with lifetimes.
func shiftOf(item store.Item) (shift time.Duration, ok bool) {
	var head store.Head
	if item.Kind != store.Map {
		return 0, false
	}
	body, ok := head.Cut(item.Value)
	return head.Shift, ok && head.HasShift && len(body) >= trailerBytes
}

// KeyDeadline returns the deadline that an item of any kind was given. That of a hash may end sooner, with its fields.
func KeyDeadline(item store.Item) time.Duration {
	if shift, ok := shiftOf(item); ok {
		item.Deadline, _ = cutDeadline(item.Value[len(item.Value)-deadlineBytes:], shift)
	}
	return item.Deadline
}

// RetimeKey sets the KeyDeadline of an item that was found. It needs no Draft.
func RetimeKey(ctx *command.Context, key []byte, deadline time.Duration) {
	item, _ := ctx.Get(key)
	shift, ok := shiftOf(item)
	if !ok {
		ctx.Retime(key, deadline)
		return
	}
	at := len(item.Value) - deadlineBytes
	end, _ := cutDeadline(item.Value[at-deadlineBytes:], shift)
	item.Value, item.Deadline = appendDeadline(append(ctx.Room(len(item.Value)), item.Value[:at]...), deadline, shift), earlier(deadline, end)
	ctx.PutBuilt(key, item)
}
