package command

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Cluster is the node's place in its cluster.
type Cluster interface {
	// Map is nil until the node is a member. It changes in place between inputs.
	Map() *clustermap.Map
	Self() clustermap.MemberID
	// Durability is that of a write that names none. It is never the default.
	Durability() opencluster.Durability
	Stats() Stats
	// PageTag is the Keyspace's. Like the rest, it is also called during a Tx.
	PageTag() uint16
}

// Stats is what INFO and CONFIG GET tell of a node.
type Stats struct {
	Memory, MaxMemory             int64
	Disk, Evict                   bool
	MaxClients                    int
	ClientMemory, MaxClientMemory int64
	// Started is the host's Now when the node started.
	Started time.Duration
}

// Runner runs one node's commands, one at a time.
type Runner struct {
	host    *host.Host
	cluster Cluster
	clients iter.Seq[*Client]
	table   []Command
	index   index
	dice    *rand.Rand
	// password is a digest, or nil if there is none.
	password *[sha256.Size]byte
	// connections and commands count from the node's start.
	connections, commands int64

	// client and tx are the running command's.
	client *Client
	tx     keyspace.Tx
	// replyEnd is the length that the output may reach. reserved is the part of
	// tx.Room that a transaction's later commands need.
	replyEnd, reserved int
	// What is passed to tx escapes to the heap, so it is built in these.
	scratch  []byte
	key      [16]byte
	lockName []byte
	ledger   ledger
}

// NewRunner returns a runner that reads the time from h.
func NewRunner(h *host.Host, cluster Cluster, clients iter.Seq[*Client]) *Runner {
	table := commands()
	return &Runner{host: h, cluster: cluster, clients: clients, table: table, index: newIndex(table)}
}

// Prepare finds the command that args name, and the slot of its keys. If it
// cannot run, problem is the text of the error reply, and c may be nil.
func (r *Runner) Prepare(client *Client, args [][]byte) (c *Command, slot hashmask.Slot, problem string) {
	if c = r.index.lookup(args[0]); c == nil {
		return nil, 0, unknownCommand(args)
	}
	if c.subcommands != nil && len(args) > 1 {
		parent := c
		if c = parent.subcommand(args[1]); c == nil {
			return nil, 0, fmt.Sprintf("ERR unknown subcommand '%s'. Try %s HELP.", excerpt(args[1], maxQuoted), strings.ToUpper(parent.Name))
		}
	}
	if client.Standalone && !c.HasKeys() {
		c = withoutCluster(c)
	}
	client.last, client.active = c, r.host.Now
	if !c.Takes(len(args)) {
		return c, 0, wrongArity(c.Name)
	}
	if c.HasKeys() {
		slot, problem = c.Keys.slot(args)
	}
	return c, slot, problem
}

// Run appends the reply of a prepared command whose keys are resident in tx.
func (r *Runner) Run(dst []byte, client *Client, tx keyspace.Tx, c *Command, args [][]byte) []byte {
	r.begin(dst, client, tx)
	return c.run(r, dst, args)
}

// RunKeyless appends the reply of a prepared command that needs no Tx.
func (r *Runner) RunKeyless(dst []byte, client *Client, c *Command, args [][]byte) []byte {
	r.begin(dst, client, nil)
	return r.runBounded(dst, c, args)
}

func (r *Runner) begin(dst []byte, client *Client, tx keyspace.Tx) {
	r.client, r.tx, r.replyEnd, r.reserved = client, tx, len(dst)+MaxReply, 0
	r.commands++
}

// runBounded is for commands that do not look at the size of their own replies.
func (r *Runner) runBounded(dst []byte, c *Command, args [][]byte) []byte {
	start := len(dst)
	if dst = c.run(r, dst, args); len(dst) > r.replyEnd {
		return resp.AppendError(dst[:start], replyTooLong())
	}
	return dst
}

// random is seeded by the member's ID, which comes from the node's seed.
func (r *Runner) random() *rand.Rand {
	if r.dice == nil {
		r.dice = rand.New(rand.NewPCG(uint64(r.cluster.Self()), uint64(r.host.Now)))
	}
	return r.dice
}

// lookup gets a named key for a command that works on one kind of value. An
// item that is not found is an empty one of that kind.
func (r *Runner) lookup(key []byte, kind store.Kind) (item store.Item, found, wrongType bool) {
	if item, found = r.tx.Get(store.Named, key); !found {
		return store.Item{Kind: kind}, false, false
	}
	return item, true, item.Kind != kind
}

// putBuilt stores an item whose Value was built in scratch.
func (r *Runner) putBuilt(key []byte, item store.Item) {
	r.tx.Put(store.Named, key, item)
	r.scratch = host.Reuse(item.Value)
}

func (r *Runner) appendNull(dst []byte) []byte { return r.client.Version.AppendNull(dst) }

func (r *Runner) appendMap(dst []byte, n int) []byte { return r.client.Version.AppendMap(dst, n) }

// appendValue appends a stored value, or null. If it has to append an error
// instead, the command changes nothing.
func (r *Runner) appendValue(dst, value []byte, found bool) (_ []byte, ok bool) {
	switch {
	case !found:
		return r.appendNull(dst), true
	case !r.canReply(dst, len(value)+itemOverhead):
		return resp.AppendError(dst, replyTooLong()), false
	}
	return resp.AppendBulk(dst, value), true
}

// appendValues appends an array of what get finds for each of names.
func (r *Runner) appendValues(dst []byte, names [][]byte, get func([]byte) ([]byte, bool)) []byte {
	start := len(dst)
	dst = resp.AppendArray(dst, len(names))
	for _, name := range names {
		value, found := get(name)
		if !r.canReply(dst, len(value)+itemOverhead) {
			return resp.AppendError(dst[:start], replyTooLong())
		}
		dst, _ = r.appendValue(dst, value, found)
	}
	return dst
}

// AppendOK appends the reply of a command that has nothing to tell.
func AppendOK(dst []byte) []byte { return append(dst, "+OK\r\n"...) }

func appendBool(dst []byte, yes bool) []byte {
	if yes {
		return resp.AppendInt(dst, 1)
	}
	return resp.AppendInt(dst, 0)
}

func appendCount(dst []byte, n int) []byte { return resp.AppendInt(dst, int64(n)) }

// appendTextEntry and appendIntEntry append a key of a map, and its value.
func appendTextEntry(dst []byte, key, value string) []byte {
	return resp.AppendBulk(resp.AppendBulk(dst, key), value)
}

func appendIntEntry(dst []byte, key string, value int) []byte {
	return appendCount(resp.AppendBulk(dst, key), value)
}

func totalLength(args [][]byte) (size int) {
	for _, arg := range args {
		size += len(arg)
	}
	return size
}
