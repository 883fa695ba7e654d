package items

import (
	"maps"
	"math/rand/v2"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// What an item, a field and a hash take in the table beside their own bytes.
const (
	itemOverhead = 24
	hashOverhead = 256
)

// usage is how much memory the items take, and which were used lately.
type usage struct {
	limit, used int64
	// recent holds, by place, the clock at an item's last use, with wasRead if that was a
	// read. Items may share an entry, which only makes a cold one look warmer.
	recent []uint32
	clock  uint32
	// pinned holds the tick until which a place is kept for a waiting command.
	pinned map[place]int
	random *rand.Rand

	evictable, droppable census
}

// wasRead is a bit that the clock leaves clear.
const wasRead = 1

// place is a hash of an item's leaf, space and key.
type place uint64

func newUsage(limit int64, random *rand.Rand) *usage {
	return &usage{limit: limit, recent: make([]uint32, min(max(limit/128, 256), 1<<26)), pinned: map[place]int{}, random: random}
}

func (it *Items) place(leaf hashmask.Leaf, space store.Space, key []byte) place {
	return place(it.table.Position(space, key))*hashmask.Leaves + place(leaf)
}

func (u *usage) stamp(p place) *uint32 {
	return &u.recent[(uint64(p)*0x9E3779B97F4A7C15>>32)*uint64(len(u.recent))>>32]
}

func (u *usage) touch(p place) {
	u.clock += 2
	*u.stamp(p) = u.clock
}

func (u *usage) read(p place) {
	u.clock += 2
	*u.stamp(p) = u.clock | wasRead
}

func (u *usage) takeRead(p place) bool {
	stamp := u.stamp(p)
	read := *stamp&wasRead != 0
	*stamp &^= wasRead
	return read
}

func (u *usage) age(p place) uint32 { return u.clock - *u.stamp(p)&^wasRead }

func (u *usage) unpin(tick int) {
	maps.DeleteFunc(u.pinned, func(_ place, until int) bool { return until <= tick })
}

// Pin keeps an item in memory for a moment, so that a command does not lose one
// key while it waits for another.
func (it *Items) Pin(leaf hashmask.Leaf, space store.Space, key []byte) {
	if len(it.usage.pinned) < limits.Arguments {
		it.usage.pinned[it.place(leaf, space, key)] = it.ticks + 2
	}
}

// Unpin lets an item go again, once the command that waited for it has run.
func (it *Items) Unpin(leaf hashmask.Leaf, space store.Space, key []byte) {
	if len(it.usage.pinned) > 0 {
		delete(it.usage.pinned, it.place(leaf, space, key))
	}
}

func weightOf(key []byte, item store.Item) int64 {
	weight := itemOverhead + len(key) + len(item.Value)
	if item.Kind == store.Hash {
		weight += hashOverhead + item.Fields.Bytes() + item.Fields.Len()*itemOverhead
	}
	return int64(weight)
}

func (it *Items) weigh(leaf hashmask.Leaf, counts func(store.Space) bool) (weight int64) {
	for space := range store.Space(store.Spaces) {
		if counts(space) {
			t := it.table.Totals(leaf, space)
			weight += int64(t.Bytes) + int64(t.Items+t.Fields)*itemOverhead + int64(t.Hashes)*hashOverhead
		}
	}
	return weight
}

// account adds what an op is about to do to the memory in use.
func (it *Items) account(leaf hashmask.Leaf, op *Op) {
	u := it.usage
	if op.Action == Clear {
		u.used -= it.weigh(leaf, func(space store.Space) bool { return space == op.Space })
		return
	}
	old, found := it.table.Get(leaf, op.Space, op.Key)
	switch {
	case op.Action == Put || op.Action == Delete || op.Action == Reserve:
		if found {
			u.used -= weightOf(op.Key, old)
		}
		if op.Action != Delete {
			u.used += weightOf(op.Key, store.Item{Kind: op.Kind, Value: op.Value}) + int64(op.Offset)
			u.touch(it.place(leaf, op.Space, op.Key))
		}
	case op.HasField() && op.Action != FieldPart && found && old.Kind == store.Hash:
		if value, had := old.Fields.Get(op.Field); had {
			u.used -= int64(itemOverhead + len(op.Field) + len(value))
		}
		if op.Action != DeleteField {
			u.used += int64(itemOverhead + len(op.Field) + len(op.Value) + op.Offset)
		}
	}
}

// Used returns the memory that the items take.
func (it *Items) Used() int64 {
	if it.usage == nil {
		return it.table.Bytes() + it.rows.Bytes()
	}
	return it.usage.used + it.rows.Bytes()
}

// Full reports whether the items take more than their limit.
func (it *Items) Full() bool { return it.usage != nil && it.Excess() > 0 }

// Excess returns by how much they do.
func (it *Items) Excess() int64 { return it.usage.used + it.rows.Bytes() - it.usage.limit }

// Overfull reports whether that is so much that writes should wait for room.
func (it *Items) Overfull() bool { return it.Full() && it.Excess() > it.usage.limit/32 }

// Weight returns what an item takes of the memory in use.
func (it *Items) Weight(leaf hashmask.Leaf, space store.Space, key []byte) int64 {
	item, found := it.table.Get(leaf, space, key)
	switch {
	case !found:
		return 0
	case it.Cached():
		// Its rows leave a cache by themselves.
		return weightOf(key, item)
	}
	return weightOf(key, item) + it.rows.BytesOf(leaf, store.RowsOf(item.Kind, item.Value))
}

// LoadingWeight returns that of the items of which the table has only a part so far.
func (it *Items) LoadingWeight() (weight int64) {
	for _, l := range it.begun {
		weight += it.Weight(l.Leaf, l.Space, l.Key)
	}
	return weight
}
