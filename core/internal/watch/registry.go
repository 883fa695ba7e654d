package watch

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// area is one space of one leaf.
type area struct {
	leaf  hashmask.Leaf
	space store.Space
}

// counts is what has happened to a key since anyone began to watch it.
type counts struct {
	area
	key      string
	watchers int
	// clears counts the times that the whole leaf was deleted.
	changes, clears uint64
}

// Registry holds the keys that any client watches.
type Registry struct {
	keyspace keyspace.Keyspace
	// keys is nil until the first watch, so that a node whose clients use none does not observe its writes.
	keys map[area]map[string]*counts
}

// NewRegistry returns a registry with no keys.
func NewRegistry(k keyspace.Keyspace) *Registry { return &Registry{keyspace: k} }

// Observe has to come before the Tx that is given to Add is opened.
func (r *Registry) Observe() {
	if r.keys == nil {
		r.keys = map[area]map[string]*counts{}
		r.keyspace.Observe(r.changed)
	}
}

func (r *Registry) changed(leaf hashmask.Leaf, space store.Space, key []byte, _ keyspace.Cause) {
	if len(r.keys) == 0 || !space.IsNamed() {
		return
	}
	in := area{leaf, space}
	// The empty key may come as nil too, so nil counts as a change to that one.
	if k := r.keys[in][string(key)]; k != nil {
		k.changes++
	}
	if key == nil {
		for _, k := range r.keys[in] {
			k.clears++
		}
	}
}

func (r *Registry) get(in area, key []byte) *counts {
	k := r.keys[in][string(key)]
	if k == nil {
		if r.keys[in] == nil {
			r.keys[in] = map[string]*counts{}
		}
		k = &counts{area: in, key: string(key)}
		r.keys[in][k.key] = k
	}
	return k
}

func (r *Registry) release(k *counts) {
	if k.watchers--; k.watchers > 0 {
		return
	}
	if delete(r.keys[k.area], k.key); len(r.keys[k.area]) == 0 {
		delete(r.keys, k.area)
	}
}
