package servertest

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// This file is keyspace.Rows, for the backend and for its jobs.

// RowCounts is what commands have done with rows.
type RowCounts struct{ Read, Written, BytesWritten int }

func (b *backend) NewRows(space store.Space) store.RowsID {
	b.lastRows++
	return store.NewRowsID(space, uint64(b.lastRows)<<2)
}

func (b *backend) Prefetch(store.RowsID, uint64) {}
func (b *backend) Discard()                      { must(false, "only a job discards its changes") }

func (b *backend) WarmRows(id store.RowsID, numbers []uint64, values [][]byte) {
	b.Rows.Warm(b.ticket.Leaf, id, numbers, values)
}

func (j *job) WarmRows(_ store.RowsID, _ []uint64, values [][]byte) { clear(values) }

func (b *backend) row(name rows.Name) ([]byte, keyspace.Presence) {
	b.RowCounts.Read++
	if value, found := b.Rows.Get(name); found {
		return value, keyspace.Present
	}
	return nil, keyspace.Absent
}

func (b *backend) Row(id store.RowsID, number uint64) ([]byte, keyspace.Presence) {
	if b.ColdRows {
		return nil, keyspace.Cold
	}
	return b.row(rows.Name{Leaf: b.ticket.Leaf, ID: id, Number: number})
}

func (b *backend) eachRow(leaf hashmask.Leaf, id store.RowsID, visit func(uint64, []byte)) bool {
	for c := b.Rows.Of(leaf, id); !c.Done(); {
		if name, value, found := c.Step(); found {
			visit(name.Number, value)
		}
	}
	return true
}

func (b *backend) EachRow(id store.RowsID, visit func(uint64, []byte)) bool {
	return !b.ColdRows && b.eachRow(b.ticket.Leaf, id, visit)
}

func (b *backend) changeRow(size int) {
	b.ticket.Wrote, b.Changes, b.left = true, b.Changes+1, b.left-size
	b.RowCounts.Written, b.RowCounts.BytesWritten = b.RowCounts.Written+1, b.RowCounts.BytesWritten+size
	must(b.left >= 0, "a change has room")
}

func (b *backend) SetRow(id store.RowsID, number uint64, value []byte) {
	if b.changeRow(len(value)); !b.dropped[id] {
		b.Rows.Set(rows.Name{Leaf: b.ticket.Leaf, ID: id, Number: number}, value)
	}
}

func (b *backend) DeleteRow(id store.RowsID, number uint64) {
	b.changeRow(0)
	b.Rows.Delete(rows.Name{Leaf: b.ticket.Leaf, ID: id, Number: number})
}

func (b *backend) DropRows(id store.RowsID) {
	if b.dropped == nil {
		b.dropped = map[store.RowsID]bool{}
	}
	b.dropped[id] = true
	b.Rows.Drop(b.ticket.Leaf, id)
}

// orphan drops the rows of the item under a key, unless its successor has them.
func (b *backend) orphan(space store.Space, key []byte, successor store.Item) {
	old, _ := b.Store.Get(b.ticket.Leaf, space, key)
	if id := store.RowsOf(old.Kind, old.Value); id != 0 && id != store.RowsOf(successor.Kind, successor.Value) {
		b.DropRows(id)
	}
}

func (b *backend) Detach(space store.Space, key []byte) {
	b.change(space, key, 0)
	b.Store.Delete(b.ticket.Leaf, space, key)
}

func (j *job) NewRows(space store.Space) store.RowsID { return j.backend.NewRows(space) }
func (j *job) Prefetch(store.RowsID, uint64)          {}
func (j *job) Discard()                               { j.changes, j.size = nil, 0 }

func (j *job) Row(id store.RowsID, number uint64) ([]byte, keyspace.Presence) {
	return j.backend.row(rows.Name{Leaf: j.leaf, ID: id, Number: number})
}

func (j *job) EachRow(id store.RowsID, visit func(uint64, []byte)) bool {
	return j.backend.eachRow(j.leaf, id, visit)
}

func (j *job) SetRow(id store.RowsID, number uint64, value []byte) {
	value = bytes.Clone(value)
	j.change(nil, len(value), func([]byte) { j.backend.SetRow(id, number, value) })
}

func (j *job) DeleteRow(id store.RowsID, number uint64) {
	j.change(nil, 0, func([]byte) { j.backend.DeleteRow(id, number) })
}

func (j *job) DropRows(id store.RowsID) { j.change(nil, 0, func([]byte) { j.backend.DropRows(id) }) }

func (j *job) Detach(space store.Space, key []byte) {
	j.private.Delete(j.leaf, space, key)
	j.change(key, 0, func(key []byte) { j.backend.Detach(space, key) })
}
