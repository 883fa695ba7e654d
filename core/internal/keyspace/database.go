package keyspace

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Database is one that SELECT chooses. Database 0 is spread over all slots. Each of the
// others lives whole in one slot, in store.Numbered, and needs cluster version 2.
type Database uint8

// Databases is their number, and that of the buckets at the coarsest mask.
const Databases = 16

const slotsApart = hashmask.Slots / Databases

// Slot returns that of a database other than 0. No two are in one bucket. It is part of the stored formats.
func (d Database) Slot() hashmask.Slot { return hashmask.Slot(d) * slotsApart }

// Leaf is like Slot.
func (d Database) Leaf() hashmask.Leaf { return d.Slot().Hash().Leaf() }

// SlotOf returns the slot of one of its keys.
func (d Database) SlotOf(key []byte) hashmask.Slot {
	if d == 0 {
		return hashmask.SlotOf(key)
	}
	return d.Slot()
}

// Space returns that of its keys.
func (d Database) Space() store.Space {
	if d == 0 {
		return store.Named
	}
	return store.Numbered
}

// DatabaseIn returns the one whose keys a leaf has in a space. It is 0 for any but store.Numbered, and for a leaf that has none there.
func DatabaseIn(leaf hashmask.Leaf, space store.Space) Database {
	first, _ := hashmask.FinestMask.Slots(hashmask.Bucket(leaf))
	if space != store.Numbered || first%slotsApart != 0 {
		return 0
	}
	return Database(first / slotsApart)
}
