package items

import (
	"slices"
	"sort"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// group is the number of items among which the least recently used one goes.
const group = 5

// Victim is an item to take out of memory. Its key is a copy.
type Victim struct {
	Leaf  hashmask.Leaf
	Space store.Space
	Key   []byte
}

// Eligible says whether victims may come from a space of a leaf.
type Eligible func(hashmask.Leaf, store.Space) bool

// census lists the eligible tables with their sizes, so that a draw is by key: a leaf
// with one key must not give it up as readily as a leaf with a million gives up one.
type census struct {
	entries []censusEntry
	// draws is how many more it serves. By then they have paid for the next.
	draws int
}

type censusEntry struct {
	// end is the number of keys in this entry and those before it.
	end, keys int
	leaf      hashmask.Leaf
	space     store.Space
}

func (it *Items) takeCensus(c *census, eligible Eligible) {
	c.entries = c.entries[:0]
	for i, end := 0, 0; i < it.table.Leaves(); i++ {
		if leaf, space := it.table.LeafAt(i), it.table.SpaceAt(i); eligible(leaf, space) {
			keys := it.table.Len(leaf, space)
			end += keys
			c.entries = append(c.entries, censusEntry{end, keys, leaf, space})
		}
	}
	c.draws = it.table.Leaves()
	it.work.Visits(it.table.Leaves())
}

// draw returns a key at random, or fails if the census has lost touch with the table that it drew.
func (it *Items) draw(c *census, eligible Eligible) (drawn Victim, found bool) {
	c.draws--
	it.work.Visits(2)
	n := it.usage.random.IntN(c.entries[len(c.entries)-1].end)
	e := c.entries[sort.Search(len(c.entries), func(i int) bool { return c.entries[i].end > n })]
	if n-(e.end-e.keys) >= it.table.Len(e.leaf, e.space) || !eligible(e.leaf, e.space) {
		return Victim{}, false
	}
	key, found := it.table.Sample(e.leaf, e.space, it.usage.random)
	return Victim{e.leaf, e.space, key}, found
}

// Coldest returns the least recently used of a few eligible items, drawn at random.
// It passes by those that are pinned or held.
func (it *Items) Coldest(eligible Eligible) (victim Victim, found bool) {
	return it.coldest(&it.usage.evictable, eligible)
}

func (it *Items) coldest(c *census, eligible Eligible) (victim Victim, found bool) {
	if c.draws > 0 {
		if victim, seen := it.coldestDrawn(c, eligible); seen == group {
			return victim, true
		}
	}
	it.takeCensus(c, eligible)
	victim, seen := it.coldestDrawn(c, eligible)
	return victim, seen > 0
}

func (it *Items) coldestDrawn(c *census, eligible Eligible) (victim Victim, seen int) {
	u, oldest := it.usage, uint32(0)
	for try := 0; try < 16*group && seen < group && len(c.entries) > 0; try++ {
		drawn, found := it.draw(c, eligible)
		if !found {
			continue
		}
		p := it.place(drawn.Leaf, drawn.Space, drawn.Key)
		if _, pinned := u.pinned[p]; pinned || it.held(drawn) {
			continue
		}
		if age := u.age(p); seen == 0 || age > oldest {
			victim, oldest = drawn, age
		}
		seen++
	}
	victim.Key = slices.Clone(victim.Key)
	return victim, seen
}

func (it *Items) held(v Victim) bool { return it.Held != nil && it.Held(v.Leaf, v.Space, v.Key) }

// Any reports whether memory has an item that is eligible, whether or not it is held.
func (it *Items) Any(eligible Eligible) bool {
	for i := range it.table.Leaves() {
		if it.work.Visits(1); eligible(it.table.LeafAt(i), it.table.SpaceAt(i)) {
			return true
		}
	}
	return false
}

// Nominate returns the weight of a victim that only another node can delete. It is
// pinned until Unpin, and counts as just used, in case the other node keeps it.
func (it *Items) Nominate(v Victim) int64 {
	it.usage.touch(it.place(v.Leaf, v.Space, v.Key))
	it.Pin(v.Leaf, v.Space, v.Key)
	return it.Weight(v.Leaf, v.Space, v.Key)
}

// Keeps reports whether an item that another node has nominated should stay. A held one
// does. Unless that node insists, so does one that was read since it was last written or nominated.
func (it *Items) Keeps(v Victim, insists bool) bool {
	if it.held(v) {
		return true
	}
	return !insists && it.usage != nil && it.usage.takeRead(it.place(v.Leaf, v.Space, v.Key))
}

// Shed takes cold items and rows out of memory where that loses nothing, until the rest fit or the
// turn is spent. Rows go while they take half of the limit, so neither can push out all of the other.
func (it *Items) Shed() (items, rows int, unfinished bool) {
	droppable := func(_ hashmask.Leaf, space store.Space) bool { return it.Cached() || space == store.Shadow }
	itemsLeft := true
	for tries := 0; it.Full() && (it.Cached() || it.table.Uses(store.Shadow)); tries++ {
		if tries >= limits.LeastVictims && it.work.Spent() {
			return items, rows, true
		}
		if it.Cached() && (it.rows.Bytes() > it.usage.limit/2 || !itemsLeft && it.rows.Bytes() > 0) {
			if leaf, shed := it.rows.Shed(); shed > 0 {
				it.partial[leaf], rows = it.partial[leaf]|rowsShed, rows+shed
			}
			continue
		}
		if !itemsLeft {
			break
		}
		var victim Victim
		if victim, itemsLeft = it.coldest(&it.usage.droppable, droppable); itemsLeft {
			if it.change(victim.Leaf, &Op{Action: Delete, Space: victim.Space, Key: victim.Key}); victim.Space != store.Shadow {
				it.partial[victim.Leaf] |= 1 << victim.Space
			}
			items++
		}
	}
	return items, rows, false
}
