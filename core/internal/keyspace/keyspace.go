// Package keyspace is the seam between commands and replication. A command
// opens its bucket, reads and changes items, and takes a ticket. Its reply is
// held until the ticket is acknowledged.
package keyspace

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Seq numbers the writes to a bucket.
type Seq uint64

// Verdict says whether a command may run here now. All but Serve mean that
// nothing was applied.
type Verdict uint8

const (
	// Serve lets the command run.
	Serve Verdict = iota
	// Wait is for a bucket that should be served soon, here or elsewhere: a
	// failover, a handover, a lapsed lease, a full window, a node still joining.
	Wait
	// Elsewhere sends the client to the primary that the map names.
	Elsewhere
	// Lost is for a bucket whose in-sync copies are all down.
	Lost
	// TooFewCopies refuses a write to a bucket under the cluster's minimum.
	TooFewCopies
)

// Ticket covers every write that a command made or could have seen.
type Ticket struct {
	Reign clustermap.Epoch
	Seq   Seq
	Leaf  hashmask.Leaf
	// Wrote says that the command changed an item. An expiry does not count.
	Wrote bool
}

// Fate is what became of a ticket.
type Fate uint8

const (
	// Pending may still become either of the others.
	Pending Fate = iota
	// Acknowledged releases the reply.
	Acknowledged
	// Doubtful withdraws the reply. The outcome of a write is then unknown, and
	// a command that wrote nothing is refused.
	Doubtful
)

// Keyspace is the node's data as commands see it.
type Keyspace interface {
	// Open starts a command on one leaf. The Tx is valid until its Finish, which
	// must come before any other call.
	Open(leaf hashmask.Leaf, write bool) (Tx, Verdict)
	// Fate looks up a ticket.
	Fate(Ticket) Fate
}

// Tx reads and changes the items of one leaf. Its changes reach each copy all
// together or not at all.
type Tx interface {
	// Get returns a live item, whose Value is valid until the next call. An item
	// past its deadline is deleted, and not found.
	Get(space store.Space, key []byte) (store.Item, bool)
	// Put stores an item. Its Deadline is on the host's monotonic clock.
	Put(space store.Space, key []byte, item store.Item)
	// Delete reports whether there was a live item.
	Delete(space store.Space, key []byte) bool
	// Finish ends the command. If held is false, the reply may go at once.
	Finish() (ticket Ticket, held bool)
}
