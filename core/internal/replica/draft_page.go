package replica

import (
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// Page gathers the keys before it shows them, since visit may end the turn. It holds none of
// them. The keys that the job has added come with the last page.
func (d *draft) Page(space store.Space, from store.Cursor, limit int, visit func([]byte, store.Kind)) (next store.Cursor, ready bool) {
	var keys [][]byte
	var kinds []store.Kind
	read := func() bool {
		next, ready = d.plain().pageAt(d.Now(), space, from, limit, func(key []byte, kind store.Kind) {
			keys, kinds = append(keys, d.keep(key)), append(kinds, kind)
		})
		return ready
	}
	if d.Spend(0); !read() {
		d.suspend(func() bool { return !ready && !read() })
	}
	for i, key := range keys {
		if e := d.entries[space][string(key)]; e == nil || !e.changed {
			visit(key, kinds[i])
		} else if e.found {
			visit(key, e.item.Kind)
		}
	}
	for i := 0; next == 0 && i < d.added.Len(); i++ {
		a := d.added.At(i)
		if d.Spend(work.Item + work.OfBytes(len(a.key))); a.space == space && a.entry.found {
			visit(a.key, a.entry.item.Kind)
		}
	}
	return next, true
}

// addedKey is one that a job has stored, and that was not there before.
type addedKey struct {
	space store.Space
	key   []byte
	entry *entry
}

// noteAdded comes before a Put. Only a numbered database is ever listed by a job.
func (d *draft) noteAdded(e *entry, space store.Space, key []byte) {
	if space != store.Numbered || e.noted {
		return
	}
	e.noted = true
	if item, stored := d.job.set.items.Get(d.job.leaf, space, key); !stored || item.Deadline != 0 && item.Deadline <= d.Now() {
		d.added.Append(addedKey{space, d.keep(key), e})
		d.heldSize += entrySize/2 + len(key)
	}
}

func (d *draft) Count(space store.Space) (int, bool) {
	n, known := d.plain().Count(space)
	return n, known && !d.wrote
}
