package keyspace

import "github.com/hashmask-kv/hashmask/core/internal/store"

// Presence says what a Tx knows of a row.
type Presence uint8

const (
	// Present rows are at hand.
	Present Presence = iota
	// Cold ones are on the disk, which only a job can wait for.
	Cold
	// Absent ones do not exist.
	Absent
)

// Rows is the part of a [Tx] for the rows of large collections. A command may use those whose
// [store.Head] it has found under a key. Whatever replaces or deletes a head drops its rows,
// unless the new one has the same ID. Every change to rows must come with a Put of their head.
type Rows interface {
	// NewRows returns the ID of a collection that has no rows yet.
	NewRows(space store.Space) store.RowsID
	// Row need not show the Tx's own changes. Its bytes are valid until the first of those takes effect.
	Row(id store.RowsID, number uint64) ([]byte, Presence)
	// Prefetch starts to load a row that is cold, so that several loads overlap.
	Prefetch(id store.RowsID, number uint64)
	// WarmRows brings up to limits.WarmKeys rows into the processor's cache, and has no other
	// effect. It sets each of values to what Row would return, or to nil.
	WarmRows(id store.RowsID, numbers []uint64, values [][]byte)
	// EachRow visits what Row could return, in no order. It reports false if that takes a job.
	EachRow(id store.RowsID, visit func(number uint64, value []byte)) bool
	// SetRow stores a copy of at most limits.Row bytes.
	SetRow(id store.RowsID, number uint64, value []byte)
	DeleteRow(id store.RowsID, number uint64)
	// Detach deletes a head but not its rows, for a command that has put it under another key.
	Detach(space store.Space, key []byte)
}
