package items

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// What an item, a field and a hash take in the table beside their own bytes.
const (
	itemOverhead = 24
	hashOverhead = 256
)

// group is the number of items among which the least recently used one goes.
const group = 4

// usage is how much memory the items take, and which were used lately.
type usage struct {
	limit, used int64
	// recent holds, by place, the clock at an item's last use. Items may share
	// an entry, which only makes a cold one look warmer.
	recent []uint32
	clock  uint32
	// pinned holds the tick until which a place is kept for a waiting command.
	pinned map[place]int
	random *rand.Rand
}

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
	u.clock++
	*u.stamp(p) = u.clock
}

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
	case (op.Action == SetField || op.Action == DeleteField) && found && old.Kind == store.Hash:
		if value, had := old.Fields.Get(op.Field); had {
			u.used -= int64(itemOverhead + len(op.Field) + len(value))
		}
		if op.Action == SetField {
			u.used += int64(itemOverhead + len(op.Field) + len(op.Value))
		}
	}
}

// Used returns the memory that the items take.
func (it *Items) Used() int64 {
	if it.usage == nil {
		return it.table.Bytes()
	}
	return it.usage.used
}

// Full reports whether the items take more than their limit.
func (it *Items) Full() bool { return it.usage != nil && it.usage.used > it.usage.limit }

// Victim is an item to take out of memory. Its key is a copy.
type Victim struct {
	Leaf  hashmask.Leaf
	Space store.Space
	Key   []byte
}

// Coldest returns the least recently used of a few eligible items, drawn at random.
func (it *Items) Coldest(eligible func(hashmask.Leaf, store.Space) bool) (victim Victim, found bool) {
	u, oldest, seen := it.usage, uint32(0), 0
	for try := 0; try < 16*group && seen < group && it.table.Leaves() > 0; try++ {
		leaf, before := it.table.LeafAt(u.random.IntN(it.table.Leaves())), seen
		consider := func(space store.Space, key []byte, _ store.Item) bool {
			p := it.place(leaf, space, key)
			if _, pinned := u.pinned[p]; !pinned && eligible(leaf, space) && (it.Held == nil || !it.Held(leaf, space, key)) {
				if age := u.clock - *u.stamp(p); !found || age > oldest {
					victim, oldest, found = Victim{leaf, space, key}, age, true
				}
				seen++
			}
			return false
		}
		if it.table.Scan(leaf, store.Cursor(u.random.Uint32()>>8), consider); seen == before {
			it.table.Scan(leaf, 0, consider)
		}
	}
	victim.Key = slices.Clone(victim.Key)
	return victim, found
}

// Shed takes cold items out of memory where that loses nothing, until the rest
// fit. It returns how many went.
func (it *Items) Shed() (shed int) {
	droppable := func(_ hashmask.Leaf, space store.Space) bool { return it.Cached() || space == store.Shadow }
	for ; it.Full() && (it.Cached() || it.shadowed) && shed < limits.EvictionsPerStep; shed++ {
		victim, found := it.Coldest(droppable)
		if !found {
			break
		}
		if it.change(victim.Leaf, &Op{Action: Delete, Space: victim.Space, Key: victim.Key}); victim.Space != store.Shadow {
			it.partial[victim.Leaf] |= 1 << victim.Space
		}
	}
	return shed
}
