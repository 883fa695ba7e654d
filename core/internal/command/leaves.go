package command

import (
	"math/rand/v2"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/iterate"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// A family reaches package iterate by these names.
type (
	// Iterator takes a NodeWide command through the leaves.
	Iterator = iterate.Iterator
	// Visitor is what that does at each.
	Visitor = iterate.Visitor
	// Merger makes one reply of those of several primaries.
	Merger = iterate.Merger
	// FirstKey is the Merger that stops at the first key.
	FirstKey = iterate.FirstKey
	// Cursor is where a scan goes on.
	Cursor = iterate.Cursor
	// LeafIndex numbers the leaves in the order of their slots.
	LeafIndex = iterate.LeafIndex
)

// PageSize is the number of keys that a Visitor asks for at once.
const PageSize = iterate.PageSize

// ParseCursor reads one that a client has sent.
func ParseCursor(text []byte) (_ Cursor, ok bool) { return iterate.ParseCursor(text) }

// ParseCursorNumber is ParseCursor for a cursor that is the collection's own.
func ParseCursorNumber(text []byte) (_ uint64, ok bool) { return iterate.ParseCursorNumber(text) }

// CursorOf returns the cursor that a number stands for.
func CursorOf(n uint64) Cursor { return iterate.CursorOf(n) }

// RandomPage draws a position in a table.
func RandomPage(random *rand.Rand) store.Cursor { return iterate.RandomPage(random) }

// IndexOf returns the index of a slot's leaf.
func IndexOf(slot hashmask.Slot) LeafIndex { return iterate.IndexOf(slot) }

// Iterate starts a NodeWide call on the leaves of the slots from first to last. A
// SCAN ends with the cursor 0 when it has been through those.
func (r *Runner) Iterate(client *Client, call *Call, first, last hashmask.Slot) (_ *Iterator, problem string) {
	r.commands++
	return iterate.New(&Context{runner: r}, call.Database, client.Spend, r.host.Work.Add, first, last,
		func(it *Iterator) (Visitor, string) { return call.onLeaves(it, call.Args) })
}
