package store

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Space is a key space. The same key in two spaces names two items.
type Space uint8

const (
	// Named holds keys that are placed by their Valkey slot.
	Named Space = iota
	// Hashed holds items that OpenCluster clients address by hash.
	Hashed
	// Shadow holds cache-only items, which stay on one node.
	Shadow
	// Meta holds the node's own replicated records.
	Meta
	// Numbered holds the keys of the database, other than 0, that lives in a leaf.
	Numbered
	// Spaces is the number of spaces.
	Spaces = iota
)

// IsNamed reports whether Valkey's commands use the space.
func (s Space) IsNamed() bool { return s == Named || s == Numbered }

// Kind says how to read a value. A record has room for 16 kinds.
type Kind uint8

// The kinds of value.
const (
	String Kind = iota
	Int
	Long
	// Hash holds Fields instead of a Value. It is the hash of cluster version 1.
	Hash
	// Missing marks a key that is known not to be on disk. It is stored and counted like any item.
	Missing
	// The Value of each of the rest is a [Head]. They exist from cluster version 2 on.

	// Map is a hash.
	Map
	List
	Set
	SortedSet
	Stream
	// PagedString is a string in rows.
	PagedString
	kinds
)

// Item is what a key holds.
type Item struct {
	Kind Kind
	// Value, when it comes from the store, is read-only and valid until the next change.
	// One of more than MaxInlineValue bytes is valid until its own key is changed.
	Value []byte
	// Deadline is a reading of the bucket's clock, or 0 for never.
	Deadline time.Duration
	// Fields is set by the store for a Hash, and ignored by Put.
	Fields Fields
}

// Store holds items by leaf, space and key.
type Store struct {
	hasher Hasher
	work   *work.Meter
	// places[space][id] is 1 + the position of a table in leaves, or 0. It is nil until the first Put.
	places [Spaces]*[hashmask.Leaves]uint16
	leaves []leaf
	// tables counts those of each space.
	tables [Spaces]int
	// The small arrays of the leaf that went last, so that a key that comes and
	// goes in a leaf of its own allocates nothing.
	spareIndex index
	spareSlab  []byte
	// scratch is where a slab is compacted before it is copied back.
	scratch []byte
	// memory is what the tables hold, and overhead the rest.
	memory, overhead memory
	pageSize         pageSize
	tight            bool
	// warmth takes what Warm reads, so that the compiler keeps the reads.
	warmth byte
}

// New returns an empty store. Clients who know the seed can make keys collide.
func New(seed uint64) *Store {
	return &Store{hasher: NewHasher(seed), work: &work.Meter{}, pageSize: pageSize{maxPageItems, maxPageBytes}}
}

// CountOn makes the store count its work on a meter.
func (s *Store) CountOn(meter *work.Meter) {
	s.work = meter
}

// Tighten makes the store copy more in order to hold less unused memory, for a node with a limit on it.
func (s *Store) Tighten() { s.tight = true }

// Get returns the item under key, even if its deadline has passed.
func (s *Store) Get(id hashmask.Leaf, space Space, key []byte) (item Item, found bool) {
	l := s.leaf(id, space)
	if l == nil {
		s.work.Visits(1)
		return Item{}, false
	}
	found = s.get(&l.table, space, key, &item)
	return item, found
}

// Put stores a copy of item under key. Both may point into the store's own memory.
// An item of kind Hash makes an empty hash, whatever was there.
func (s *Store) Put(id hashmask.Leaf, space Space, key []byte, item Item) {
	s.putItem(id, space, key, &item, nil)
}

func (s *Store) putItem(id hashmask.Leaf, space Space, key []byte, item *Item, reserved []byte) {
	l := s.leaf(id, space)
	if l == nil {
		l = s.addLeaf(id, space)
	}
	if l.forget(s.put(&l.table, space, key, item, reserved)); item.Kind == Hash {
		l.hashes++
	}
}

// Delete removes the item under key, and reports whether there was one.
func (s *Store) Delete(id hashmask.Leaf, space Space, key []byte) bool {
	l := s.leaf(id, space)
	if l == nil {
		s.work.Visits(1)
		return false
	}
	removed, found := s.delete(&l.table, space, key)
	if l.forget(removed); l.items == 0 {
		s.ClearSpace(id, space)
	}
	return found
}

// Bytes returns the memory that the store's arrays hold, in use or not.
func (s *Store) Bytes() int64 { return int64(s.memory + s.overhead) }
