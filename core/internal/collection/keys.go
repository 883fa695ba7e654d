package collection

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// This file is the part of keyspace.Tx that a Draft changes, for a request in one step. It is for one space.

type keyChange struct {
	key  []byte
	item store.Item
	// gone says that the key was deleted, and detached that its rows were not.
	gone, detached bool
	consumed       bool
}

func (d *Draft) change(c keyChange) {
	size := len(c.key) + len(c.item.Value)
	d.Spend(work.Item + 3*work.OfBytes(size))
	c.key, c.item.Value = d.Keep(c.key), d.Keep(c.item.Value)
	d.keys, d.size = append(d.keys, c), d.size+changeOverhead+size
}

// Get implements keyspace.Tx. The item is valid until the request ends.
func (d *Draft) Get(space store.Space, key []byte) (store.Item, bool) {
	d.Spend(time.Duration(len(d.keys)) * (work.Visit/8 + work.OfBytes(len(key)/8)))
	if c := d.lastChange(key); c != nil {
		return c.item, !c.gone
	}
	// The table does count this. The draft has to as well, or a loop over keys would not end its turn.
	d.left, d.allowed = d.left-work.Item, d.allowed-work.Item
	return d.Tx.Get(space, key)
}

// Put implements keyspace.Tx.
func (d *Draft) Put(_ store.Space, key []byte, item store.Item) {
	if item.Kind == store.Hash {
		panic(TooMuch)
	}
	d.change(keyChange{key: key, item: item})
}

// Consumed says that the last Put gives nothing to those who wait for its key, and so need not wake them.
func (d *Draft) Consumed() {
	if !d.inJob {
		d.keys[len(d.keys)-1].consumed = true
	}
}

// Delete implements keyspace.Tx.
func (d *Draft) Delete(space store.Space, key []byte) bool {
	_, found := d.Get(space, key)
	if found {
		d.change(keyChange{key: key, gone: true})
	}
	return found
}

// Detach implements keyspace.Tx.
func (d *Draft) Detach(_ store.Space, key []byte) {
	d.change(keyChange{key: key, gone: true, detached: true})
}

// Retime implements keyspace.Tx.
func (d *Draft) Retime(space store.Space, key []byte, deadline time.Duration) {
	item, _ := d.Get(space, key)
	item.Deadline = deadline
	d.Put(space, key, item)
}

// SetField implements keyspace.Tx. Only a job can keep a field private.
func (d *Draft) SetField(store.Space, []byte, []byte, []byte) bool { panic(TooMuch) }

// DeleteField is like SetField.
func (d *Draft) DeleteField(store.Space, []byte, []byte) bool { panic(TooMuch) }

func (d *Draft) flushKeys() {
	for i := range d.keys {
		switch c := &d.keys[i]; {
		case c.detached:
			d.Tx.Detach(d.Space, c.key)
		case c.gone:
			d.Tx.Delete(d.Space, c.key)
		case c.consumed:
			d.Because(keyspace.Consumed)
			d.Tx.Put(d.Space, c.key, c.item)
			d.Because(keyspace.Written)
		default:
			d.Tx.Put(d.Space, c.key, c.item)
		}
	}
}
