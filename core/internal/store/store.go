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
	// Spaces is the number of spaces.
	Spaces = iota
)

// Kind says how to read a value. A record has room for 16 kinds.
type Kind uint8

// The kinds of value.
const (
	String Kind = iota
	Int
	Long
	// Hash holds Fields instead of a Value.
	Hash
	// Missing marks a key that is known not to be on disk. It is stored and counted like any item.
	Missing
)

// Item is what a key holds.
type Item struct {
	Kind Kind
	// Value, when it comes from the store, is read-only and valid until the next change.
	Value []byte
	// Deadline is a reading of the bucket's clock, or 0 for never.
	Deadline time.Duration
	// Fields is set by the store for a Hash, and ignored by Put.
	Fields Fields
}

// Store is a table of items.
type Store struct {
	hasher hasher
	work   *work.Meter
	// places[id] is 1 + the position of leaf id in leaves, or 0. It is nil until the first Put.
	places *[hashmask.Leaves]uint16
	leaves []leaf
	// The small arrays of the leaf that went last, so that a key that comes and
	// goes in a leaf of its own allocates nothing.
	spareIndex index
	spareSlab  []byte
	// scratch is where a slab is compacted before it is copied back.
	scratch []byte
	memory  memory
	tight   bool
	// warmth takes what Warm reads, so that the compiler keeps the reads.
	warmth byte
}

// New returns an empty store. Clients who know the seed can make keys collide.
func New(seed uint64) *Store {
	return &Store{hasher: newHasher(seed), work: &work.Meter{}}
}

// CountOn makes the store count its work on a meter.
func (s *Store) CountOn(meter *work.Meter) {
	s.work = meter
}

// Tighten makes the store copy more in order to hold less unused memory, for a node with a limit on it.
func (s *Store) Tighten() { s.tight = true }

// Get returns the item under key, even if its deadline has passed.
func (s *Store) Get(id hashmask.Leaf, space Space, key []byte) (Item, bool) {
	l := s.leaf(id)
	if l == nil {
		return Item{}, false
	}
	var r record
	if _, found := l.find(s.hasher.key(space, key), space, key, &r); !found {
		return Item{}, false
	}
	return l.item(&r), true
}

// Put stores a copy of item under key. Both may point into the store's own memory.
// An item of kind Hash makes an empty hash, whatever was there.
func (s *Store) Put(id hashmask.Leaf, space Space, key []byte, item Item) {
	l := s.leaf(id)
	if l == nil {
		l = s.addLeaf(id)
	}
	s.put(l, space, key, &item)
}

// put returns the length of the value that it replaced, if there was one.
func (s *Store) put(l *leaf, space Space, key []byte, item *Item) (replaced int, found bool) {
	hash := s.hasher.key(space, key)
	var old record
	at, found := l.find(hash, space, key, &old)
	replaced = len(l.value(&old))

	r := record{flags: flagsOf(space, item), key: key, deadline: item.Deadline, body: item.Value}
	var ref blobRef
	if r.flags.large() {
		ref = s.putBlob(l, &old, hash, item)
		r.body = ref[:]
	} else if old.flags.large() {
		l.dropBlob(&s.memory, &old)
	}
	if found {
		// The caller's key may have been a part of the blob that was just overwritten.
		r.key = old.key
		s.replace(l, at, &old, &r)
	} else {
		s.insert(l, at, hash, &r)
	}
	if item.Deadline != old.deadline {
		s.retime(l, hash, old.deadline, item.Deadline)
	}
	return replaced, found
}

// Delete removes the item under key, and reports whether there was one.
func (s *Store) Delete(id hashmask.Leaf, space Space, key []byte) bool {
	l := s.leaf(id)
	if l == nil {
		return false
	}
	hash := s.hasher.key(space, key)
	var old record
	at, found := l.find(hash, space, key, &old)
	if !found {
		return false
	}
	if l.len() == 1 {
		s.Clear(id)
		return true
	}
	s.remove(l, at, &old)
	if old.deadline != 0 {
		s.retime(l, hash, old.deadline, 0)
	}
	return true
}

// ClearSpace drops a leaf's items in one space.
func (s *Store) ClearSpace(id hashmask.Leaf, space Space) {
	n := s.Len(id, space)
	if n == 0 {
		return
	}
	if n == s.leaf(id).len() {
		s.Clear(id)
		return
	}
	// Deleting leaves the bytes of keys as they are.
	keys := make([][]byte, 0, n)
	s.Scan(id, 0, func(in Space, key []byte, _ Item) bool {
		if in == space {
			keys = append(keys, key)
		}
		return true
	})
	for _, key := range keys {
		s.Delete(id, space, key)
	}
}

// Leaves returns the number of leaves that hold an item.
func (s *Store) Leaves() int { return len(s.leaves) }

// LeafAt returns one of those leaves. Their order changes when one becomes empty.
func (s *Store) LeafAt(i int) hashmask.Leaf { return s.leaves[i].id }

// Len returns the number of items that a leaf holds in space, expired ones included.
func (s *Store) Len(id hashmask.Leaf, space Space) int {
	if l := s.leaf(id); l != nil {
		return int(l.counts[space])
	}
	return 0
}

// Bytes returns the memory that the store's arrays hold, in use or not.
func (s *Store) Bytes() int64 { return int64(s.memory) }
