package replica

import (
	"bytes"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// This file is keyspace.Rows, for a command and for a job. Rows have no holds of their
// own: only a command that has a collection's key knows its ID.

// orphaned returns the ID of the rows that go with the item that an op replaces, or 0.
func orphaned(op *items.Op, old store.Item) store.RowsID {
	id := store.RowsOf(old.Kind, old.Value)
	if op.KeepsRows || op.HasField() || id == store.RowsOf(op.Kind, op.Value) {
		return 0
	}
	return id
}

func (t *tx) name(id store.RowsID, number uint64) rows.Name {
	return rows.Name{Leaf: t.leaf, ID: id, Number: number}
}

func (t *tx) NewRows(space store.Space) store.RowsID {
	return store.NewRowsID(space, t.set.random.Uint64())
}

func (t *tx) Row(id store.RowsID, number uint64) ([]byte, keyspace.Presence) {
	switch value, found := t.set.items.Row(t.name(id, number)); {
	case found:
		return value, keyspace.Present
	case t.set.items.Cached():
		// The job that the command becomes will want it.
		t.set.items.LoadRow(t.name(id, number))
		return nil, keyspace.Cold
	}
	return nil, keyspace.Absent
}

func (t *tx) Prefetch(id store.RowsID, number uint64) {
	if data := t.set.items; data.Cached() {
		if _, found := data.Row(t.name(id, number)); !found {
			data.LoadRow(t.name(id, number))
		}
	}
}

func (t *tx) WarmRows(id store.RowsID, numbers []uint64, values [][]byte) {
	t.set.items.WarmRows(t.leaf, id, numbers, values)
}

func (d *draft) WarmRows(id store.RowsID, numbers []uint64, values [][]byte) {
	d.job.set.items.WarmRows(d.job.leaf, id, numbers, values)
}

func (t *tx) EachRow(id store.RowsID, visit func(uint64, []byte)) bool {
	if t.set.items.Cached() {
		return false
	}
	for scan := t.set.items.ScanRows(t.leaf, id); !scan.Done(); {
		if number, value, found := scan.Step(); found {
			visit(number, value)
		}
	}
	return true
}

func (t *tx) SetRow(id store.RowsID, number uint64, value []byte) {
	if t.set.disk != nil || len(t.replica.reign.followers) > 0 {
		// Changes to a tree's counts often cancel out.
		if old, found := t.set.items.Row(t.name(id, number)); found && bytes.Equal(old, value) {
			return
		}
	}
	t.write(&items.Op{Action: items.SetRow, Rows: id, Row: number, Value: value})
}

func (t *tx) DeleteRow(id store.RowsID, number uint64) {
	t.write(&items.Op{Action: items.DeleteRow, Rows: id, Row: number})
}

func (t *tx) Detach(space store.Space, key []byte) {
	t.write(&items.Op{Action: items.Delete, Space: space, Key: key, KeepsRows: true})
}

func (t *tx) Discard() { panic("only a job can discard its changes") }

func (d *draft) NewRows(space store.Space) store.RowsID { return d.plain().NewRows(space) }

// Prefetch keeps each load until its row is used, since a full cache may shed it first. The hold keeps it true.
func (d *draft) Prefetch(id store.RowsID, number uint64) {
	data, name := d.job.set.items, rows.Name{Leaf: d.job.leaf, ID: id, Number: number}
	if !data.Cached() || d.ahead[name] != nil {
		return
	}
	if _, found := data.Row(name); found {
		return
	}
	if len(d.ahead) >= limits.RowsAhead || d.ahead == nil {
		d.ahead = map[rows.Name]*items.RowLoad{}
	}
	d.ahead[name] = data.LoadRow(name)
}

func (d *draft) Row(id store.RowsID, number uint64) ([]byte, keyspace.Presence) {
	data, name := d.job.set.items, rows.Name{Leaf: d.job.leaf, ID: id, Number: number}
	value, found := data.Row(name)
	l := d.ahead[name]
	delete(d.ahead, name)
	for known := found || !data.Cached(); !known; l = nil {
		if l == nil {
			l = data.LoadRow(name)
		}
		if l == nil {
			d.suspend(data.RowsSwamped)
			continue
		}
		if l.Pending() {
			d.job.set.host.Report(event.RowLoaded)
			d.suspend(l.Pending)
		}
		value, found, known = l.Row()
	}
	if !found {
		return nil, keyspace.Absent
	}
	return value, keyspace.Present
}

func (d *draft) EachRow(id store.RowsID, visit func(uint64, []byte)) bool {
	for scan := d.job.set.items.ScanRows(d.job.leaf, id); !scan.Done(); {
		if number, value, found := scan.Step(); found {
			visit(number, value)
		} else if scan.Pending() {
			d.suspend(scan.Pending)
		}
	}
	return true
}

func (d *draft) SetRow(id store.RowsID, number uint64, value []byte) {
	d.changeRow(&items.Op{Action: items.SetRow, Rows: id, Row: number, Value: value})
}

func (d *draft) DeleteRow(id store.RowsID, number uint64) {
	d.changeRow(&items.Op{Action: items.DeleteRow, Rows: id, Row: number})
}

// changeRow passes over a collection that has gone, since rows may be set after their head was replaced.
func (d *draft) changeRow(op *items.Op) {
	// A piece takes fresh memory, which is several times as slow as a copy.
	if d.Spend(work.Item + 4*work.OfBytes(len(op.Value))); !d.dropped[op.Rows] {
		d.add(op)
		d.wrote = true
	}
}

func (d *draft) dropRows(id store.RowsID) {
	if d.dropped == nil {
		d.dropped = map[store.RowsID]bool{}
	}
	d.dropped[id] = true
	d.add(&items.Op{Action: items.DropRows, Rows: id})
}

func (d *draft) Detach(space store.Space, key []byte) {
	d.replace(d.hold(space, key), &items.Op{Action: items.Delete, Space: space, Key: key, KeepsRows: true})
	d.wrote = true
}

// Discard keeps the holds.
func (d *draft) Discard() {
	d.pieces, d.dropped, d.size, d.memory, d.wrote = nil, nil, 0, 0, false
}
