package command

import (
	"iter"
	"math/rand/v2"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/collection"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
)

// changeOverhead is the room that one change takes beside its bytes.
const changeOverhead = 32

// Context is what a command on keys may touch: its reply, and the named keys of
// one leaf. The methods on keys are those of [keyspace.Tx], and have its contract.
type Context struct {
	Replier
	runner *Runner
	scope  *Scope
	tx     keyspace.Tx
	// database is that of the keys, and space its own.
	database keyspace.Database
	space    store.Space
	wall     int64
	// several says that the request is a transaction.
	several bool
	// written is, while a transaction is weighed, about the bytes that its earlier commands store.
	written int
	// reserved is the part of tx.Room that a transaction's later commands need,
	// and withheld the part that the caller does.
	reserved, withheld int
	// What is passed to tx escapes to the heap, so it is built in scratch.
	scratch []byte
	draft   collection.Draft
	pause   *Pause
	// retried is the running call, if that has blocked before.
	retried *Call
	// These are for scripts. slot is that of the request's keys, unless it is keyless.
	slot, wanted   hashmask.Slot
	keyless, wants bool
	lack           string
	outbox         topic.Outbox
}

// Get returns a live item, whose Value and Fields are valid until the next change.
func (c *Context) Get(key []byte) (store.Item, bool) {
	item, found := c.tx.Get(c.space, key)
	if c.retried != nil && c.retried.overlooks(key, item.Kind) {
		return store.Item{}, false
	}
	return item, found
}

// Lookup is Get for a command that works on one kind of value. An item that is
// not found is an empty one of that kind.
func (c *Context) Lookup(key []byte, kind store.Kind) (item store.Item, found, wrongType bool) {
	if item, found = c.Get(key); !found {
		return store.Item{Kind: kind}, false, false
	}
	return item, true, item.Kind != kind
}

// Exists reports whether there is a live item.
func (c *Context) Exists(key []byte) bool {
	_, found := c.Get(key)
	return found
}

// Put stores an item.
func (c *Context) Put(key []byte, item store.Item) {
	if c.runner.Events&topic.New != 0 && !c.Exists(key) {
		c.notify("new", key)
		c.outbox.Advance(c.runner.Events, key)
	}
	c.tx.Put(c.space, key, item)
}

// Scratch returns an empty buffer in which to build a value. It has room for a number.
func (c *Context) Scratch() []byte {
	if c.scratch == nil {
		c.scratch = make([]byte, 0, 32)
	}
	return c.scratch[:0]
}

// Room is Scratch with room for size bytes.
func (c *Context) Room(size int) []byte {
	if size > cap(c.scratch) {
		return c.Spend.Allocate(size)
	}
	return c.scratch[:0]
}

// PutBuilt is Put for a Value that was built in Scratch or Room, which keeps what it has grown by.
func (c *Context) PutBuilt(key []byte, item store.Item) {
	c.Put(key, item)
	c.scratch = host.Reuse(item.Value)
}

// Delete reports whether there was a live item.
func (c *Context) Delete(key []byte) bool { return c.tx.Delete(c.space, key) }

// Retime sets the deadline of an item that was found.
func (c *Context) Retime(key []byte, deadline time.Duration) { c.tx.Retime(c.space, key, deadline) }

// SetField stores one field of a hash that exists, and reports whether it is new.
func (c *Context) SetField(key, field, value []byte) bool {
	return c.tx.SetField(c.space, key, field, value)
}

// DeleteField reports whether the field existed.
func (c *Context) DeleteField(key, field []byte) bool {
	return c.tx.DeleteField(c.space, key, field)
}

// CanChange reports whether changes to key, with size bytes of fields and values
// in all, may be made. It is for commands that can change more than they were sent.
func (c *Context) CanChange(key []byte, changes, size int) bool {
	return int64(changes)*int64(len(key)+changeOverhead)+int64(size) <= int64(c.tx.Room()-c.reserved-c.withheld)
}

// Writable reports whether a ReadOnly command may store what it has worked out. It stays a read for its client.
func (c *Context) Writable() bool { return c.tx.Writable() }

// MayStop reports whether a command that has changed nothing may call Stop.
func (c *Context) MayStop() bool { return !c.long && !c.several }

// Allowance returns the work after which the command has to Stop.
func (c *Context) Allowance() time.Duration {
	if c.MayStop() {
		return Brief(&c.runner.host.Work)
	}
	return host.Never
}

// Stop gives up a command that has turned out to be too much for one step. It is run again, in turns.
func (c *Context) Stop() { c.cramped = true }

// Now reads the bucket's clock, which deadlines are on.
func (c *Context) Now() time.Duration { return c.tx.Now() }

// Wall returns the Unix time in nanoseconds. Like Now, it stands still during a request.
func (c *Context) Wall() int64 { return c.wall }

// Random returns the node's generator for commands.
func (c *Context) Random() *rand.Rand { return c.runner.random() }

// PageTag is the same for two calls only if a position in a table means the same.
func (c *Context) PageTag() uint16 { return c.runner.node.PageTag() }

// Database returns that of the request's keys.
func (c *Context) Database() keyspace.Database { return c.database }

func (c *Context) use(database keyspace.Database) { c.database, c.space = database, database.Space() }

// Standalone reports whether the client sees a server that is not in a cluster.
func (c *Context) Standalone() bool { return c.client.Standalone }

// NodeContext is what a command without keys may touch: its reply, its
// connection, and facts about the node.
type NodeContext struct {
	*Replier
	runner *Runner
	keys   *Context
}

// Client returns the connection that sent the command.
func (c *NodeContext) Client() *Client { return c.client }

// Clients yields all the node's clients, in no order.
func (c *NodeContext) Clients() iter.Seq[*Client] { return c.runner.clients }

// Node returns the node.
func (c *NodeContext) Node() Node { return c.runner.node }

// Table returns the commands.
func (c *NodeContext) Table() *Table { return c.runner.table }

// Now reads the node's monotonic clock.
func (c *NodeContext) Now() time.Duration { return c.runner.host.Now }

// Wall returns the Unix time in nanoseconds.
func (c *NodeContext) Wall() int64 { return c.runner.host.Wall }

// Select makes a database the connection's, or says why not.
func (c *NodeContext) Select(database keyspace.Database) (problem string) {
	switch {
	case c.nested && database != c.keys.database:
		return "ERR A script cannot change its database"
	case database != 0 && c.runner.node.Map() != nil && !c.runner.hasCollections():
		return c.runner.tooRecent("select")
	case !c.nested:
		c.client.Database = database
	}
	return ""
}

// Totals returns the connections and the commands since the node's start.
func (c *NodeContext) Totals() (connections, commands int64) {
	return c.runner.connections, c.runner.commands
}

// Ahead returns the operands of some commands on a key that may follow in the pipeline. They are a
// guess, to warm rows by before the next call.
func (c *Context) Ahead(key []byte) []host.Operands {
	if c.long {
		return nil
	}
	return c.runner.host.Ahead.Take(key)
}
