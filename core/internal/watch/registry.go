package watch

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// counts is what has happened to a key since anyone began to watch it.
type counts struct {
	leaf     hashmask.Leaf
	key      string
	watchers int
	// clears counts the times that the whole leaf was deleted.
	changes, clears uint64
}

// Registry holds the keys that any client watches.
type Registry struct {
	keyspace keyspace.Keyspace
	// keys is nil until the first watch, so that a node whose clients use none does not observe its writes.
	keys map[hashmask.Leaf]map[string]*counts
}

// NewRegistry returns a registry with no keys.
func NewRegistry(k keyspace.Keyspace) *Registry { return &Registry{keyspace: k} }

// Observe has to come before the Tx that is given to Add is opened.
func (r *Registry) Observe() {
	if r.keys == nil {
		r.keys = map[hashmask.Leaf]map[string]*counts{}
		r.keyspace.Observe(r.changed)
	}
}

func (r *Registry) changed(leaf hashmask.Leaf, space store.Space, key []byte) {
	if len(r.keys) == 0 || space != store.Named {
		return
	}
	// The empty key may come as nil too, so nil counts as a change to that one.
	if k := r.keys[leaf][string(key)]; k != nil {
		k.changes++
	}
	if key == nil {
		for _, k := range r.keys[leaf] {
			k.clears++
		}
	}
}

func (r *Registry) get(leaf hashmask.Leaf, key []byte) *counts {
	k := r.keys[leaf][string(key)]
	if k == nil {
		if r.keys[leaf] == nil {
			r.keys[leaf] = map[string]*counts{}
		}
		k = &counts{leaf: leaf, key: string(key)}
		r.keys[leaf][k.key] = k
	}
	return k
}

func (r *Registry) release(k *counts) {
	if k.watchers--; k.watchers > 0 {
		return
	}
	if delete(r.keys[k.leaf], k.key); len(r.keys[k.leaf]) == 0 {
		delete(r.keys, k.leaf)
	}
}
