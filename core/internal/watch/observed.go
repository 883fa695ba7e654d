package watch

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Observed lets several parts of a node observe a keyspace.
type Observed struct {
	keyspace.Keyspace
	observers []keyspace.Observer
}

// Observe adds an observer.
func (o *Observed) Observe(observer keyspace.Observer) {
	o.observers = append(o.observers, observer)
	o.Keyspace.Observe(func(leaf hashmask.Leaf, space store.Space, key []byte, cause keyspace.Cause) {
		for _, tell := range o.observers {
			tell(leaf, space, key, cause)
		}
	})
}
