package collection

import (
	"bytes"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Count implements keyspace.Tx.
func (d *Draft) Count(space store.Space) (n int, known bool) {
	n, known = d.Tx.Count(space)
	return n, known && len(d.keys) == 0
}

// Page implements keyspace.Tx. The keys that the request has added come with the last page.
func (d *Draft) Page(space store.Space, from store.Cursor, limit int, visit func([]byte, store.Kind)) (store.Cursor, bool) {
	d.Spend(time.Duration((limit+len(d.keys))*len(d.keys)) * work.Visit / 4)
	next, ready := d.Tx.Page(space, from, limit, func(key []byte, kind store.Kind) {
		if last := d.lastChange(key); last == nil {
			visit(key, kind)
		} else if !last.gone {
			visit(key, last.item.Kind)
		}
	})
	for i := 0; ready && next == 0 && i < len(d.keys); i++ {
		if c := &d.keys[i]; !c.gone && d.lastChange(c.key) == c {
			if _, stored := d.Tx.Get(space, c.key); !stored {
				visit(c.key, c.item.Kind)
			}
		}
	}
	return next, ready
}

func (d *Draft) lastChange(key []byte) *keyChange {
	for i := range slices.Backward(d.keys) {
		if bytes.Equal(d.keys[i].key, key) {
			return &d.keys[i]
		}
	}
	return nil
}
