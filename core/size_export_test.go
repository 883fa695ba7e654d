package core

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// PutOldHash has a primary store a hash as it does at cluster version 1.
func (n *Node) PutOldHash(key []byte, pairs ...string) {
	tx, _ := n.replicas.Open(hashmask.Named(key).Leaf(), keyspace.Write)
	tx.Put(store.Named, key, store.Item{Kind: store.Hash})
	for i := 0; i < len(pairs); i += 2 {
		tx.SetField(store.Named, key, []byte(pairs[i]), []byte(pairs[i+1]))
	}
	tx.Finish()
}

// ForgetWork starts the count of work afresh.
func (n *Node) ForgetWork() { n.host.Work = work.Meter{Turn: n.host.Work.Turn} }
