// Package keyspace is the seam between commands and replication. A command
// opens its bucket, reads and changes items, and takes a ticket. Its reply is
// held until the ticket is acknowledged.
package keyspace

import (
	"time"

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
	// OutOfMemory refuses to let the data grow on a node that is full.
	OutOfMemory
	// DiskFull does the same where the disk of one of the copies is nearly full.
	DiskFull
	// SlowDisk refuses a command while the node's disk does not answer.
	SlowDisk
	// Busy is for a command that has to wait for a [Job], however long that takes.
	Busy
)

// Intent is the most that a command may do.
type Intent uint8

const (
	// Read changes nothing that its client needs to know of.
	Read Intent = iota
	// Write may change items, but needs no more memory for them.
	Write
	// Grow may also add data.
	Grow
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
	Open(leaf hashmask.Leaf, intent Intent) (Tx, Verdict)
	// Start runs work that may span turns, and gives it the first. The Tx that work gets
	// holds each key that it is asked about, waits for it if need be, and keeps its
	// changes private until work returns. Any of its methods may let other inputs in,
	// or end work by unwinding it. work does not call Finish.
	Start(leaf hashmask.Leaf, intent Intent, work func(Tx)) (Job, Verdict)
	// Fate looks up a ticket.
	Fate(Ticket) Fate
	// Observe sets what is told of every change that this node makes as a
	// primary. What happens under another Ticket.Reign is not told.
	Observe(Observer)
	// PageTag is the same for two calls only if a Page cursor means the same.
	PageTag() uint16
}

// Observer is called during a Tx, just before a change. A nil key stands for all the leaf's keys in the space.
type Observer func(leaf hashmask.Leaf, space store.Space, key []byte, cause Cause)

// Cause is why a key changes.
type Cause uint8

// The causes.
const (
	Written Cause = iota
	Expired
	Evicted
	// Consumed is Written for a change that only hands out, acknowledges or deletes entries of a stream.
	Consumed
)

// Job is work that spans turns. Its holds live in the primary's memory, and end with its reign.
type Job interface {
	// Progress says how the job stands. Once it is Done, the rest is as from Tx.Finish.
	Progress() (progress Progress, ticket Ticket, held bool)
	// Abandon ends a job that is not Done, which has then changed nothing.
	Abandon()
	// Memory returns about what its private changes take.
	Memory() int
}

// JobTx is the Tx that a job's work gets.
type JobTx interface {
	Tx
	// Await keeps the holds, and lets other inputs in until done.
	Await(done func() bool)
	// Worked returns the work of all the job's turns so far.
	Worked() time.Duration
	// Size returns about the bytes of its changes and its holds.
	Size() int
}

// Progress is how a job stands.
type Progress uint8

const (
	// Running jobs get their turns by themselves.
	Running Progress = iota
	// Done jobs have taken effect, as one record.
	Done
	// Broken jobs have lost a hold and changed nothing. The command may start again.
	Broken
)

// Grace is how long a primary lets no item in store.Meta expire. After every copy
// was stopped, the bucket's clock is only as good as a wall clock, but within one
// Tenure it is the primary's own.
const Grace = time.Minute

// Tenure is the time in which one primary has served a bucket.
type Tenure struct {
	Reign clustermap.Epoch
	// Since is a reading of the bucket's clock, taken after all writes of earlier reigns.
	Since time.Duration
}

// Tx reads and changes the items of one leaf. Its changes reach each copy all
// together or not at all.
type Tx interface {
	Rows
	// Now reads the bucket's clock, which deadlines are on. All copies share it.
	Now() time.Duration
	// Tenure describes the present reign.
	Tenure() Tenure
	// Resident reports whether a key can be used now. If not, a job holds it or it is
	// being loaded: the command must Finish with no change, and wait. A command asks
	// this of all its keys before it uses any.
	Resident(space store.Space, key []byte) bool
	// Unheld is Resident for a command that will Clear.
	Unheld() bool
	// Blocked reports whether it was a job, and not the disk, that made a call say no.
	Blocked() bool
	// Spend counts work of the command's own, and in a job may end the turn.
	Spend(cost time.Duration)

	// Get returns a live item, whose Value and Fields are valid until the next
	// change. A Value longer than limits.WholeValue is valid for ever. An item past
	// its deadline is deleted, and not found, which leaves other items' bytes as they are.
	Get(space store.Space, key []byte) (store.Item, bool)
	// Put stores an item. With Kind Hash it is an empty hash, whatever its Fields.
	// The caller never changes a Value longer than limits.WholeValue afterwards.
	// Items in store.Shadow stay on this node, are always resident, and may be
	// dropped at any time; any change to the named key of the same name drops one.
	Put(space store.Space, key []byte, item store.Item)
	// Delete reports whether there was a live item.
	Delete(space store.Space, key []byte) bool
	// Retime sets the deadline of an item that Get has found.
	Retime(space store.Space, key []byte, deadline time.Duration)
	// SetField stores one field of a hash that exists, and reports whether it is new.
	// What Get and Put say of a long value holds for that of a field too.
	SetField(space store.Space, key, field, value []byte) bool
	// DeleteField reports whether the field existed. The caller deletes a hash
	// that this leaves empty.
	DeleteField(space store.Space, key, field []byte) bool
	// Clear deletes all the leaf's items in a space.
	Clear(space store.Space)

	// Page visits live keys in a space from a cursor on, about limit of them,
	// and returns the cursor to go on from; 0 starts and ends a leaf. A key that is
	// there throughout is visited. visit must not use the Tx. If ready is false
	// nothing was visited, and the command waits as for Resident.
	Page(space store.Space, from store.Cursor, limit int, visit func(key []byte, kind store.Kind)) (next store.Cursor, ready bool)
	// Count returns the number of items in a space, some perhaps just expired,
	// if that is known without a Page.
	Count(space store.Space) (n int, known bool)

	// Room returns how many more bytes of keys and values the changes may carry.
	// Any one request fits at first; a transaction or a copied hash must check.
	Room() int
	// Writable reports whether a Write would be served now. If so, a Read may store what it has worked out.
	Writable() bool
	// Discard undoes all of a job's changes. After it the job uses no named key.
	Discard()
	// Because sets the Cause of the changes that follow. A job's are all Written.
	Because(Cause)
	// Sync makes the ticket wait until all in-sync copies have synced the changes.
	Sync()
	// Finish ends the command. If held is false, the reply may go at once.
	Finish() (ticket Ticket, held bool)
}
