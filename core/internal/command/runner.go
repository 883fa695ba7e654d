package command

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Cluster is the node's place in its cluster.
type Cluster interface {
	// Map is nil until the node is a member. It changes in place between inputs.
	Map() *clustermap.Map
	Self() clustermap.MemberID
	// Durability is that of a write that names none. It is never the default.
	Durability() opencluster.Durability
	Stats() Stats
}

// Stats is what INFO and CONFIG GET tell of a node.
type Stats struct {
	Memory, MaxMemory int64
	Disk, Evict       bool
	// Started is the host's Now when the node started.
	Started time.Duration
}

// Runner runs one node's commands, one at a time.
type Runner struct {
	host    *host.Host
	cluster Cluster
	table   []Command
	index   index
	// tx is the running command's.
	tx keyspace.Tx
	// What is passed to tx escapes to the heap, so it is built in these.
	scratch []byte
	key     [16]byte
}

// NewRunner returns a runner that reads the time from h.
func NewRunner(h *host.Host, cluster Cluster) *Runner {
	table := commands()
	return &Runner{host: h, cluster: cluster, table: table, index: newIndex(table)}
}

// Prepare finds the command that args name, and the slot of its keys. If it
// cannot run, problem is the text of the error reply.
func (r *Runner) Prepare(args [][]byte) (c *Command, slot hashmask.Slot, problem string) {
	if c = r.index.lookup(args[0]); c == nil {
		return nil, 0, unknownCommand(args)
	}
	if c.subcommands != nil && len(args) > 1 {
		parent := c
		if c = parent.subcommand(args[1]); c == nil {
			return nil, 0, fmt.Sprintf("ERR unknown subcommand '%s'. Try %s HELP.", excerpt(args[1], maxQuoted), strings.ToUpper(parent.Name))
		}
	}
	if !c.takes(len(args)) {
		return nil, 0, wrongArity(c.Name)
	}
	if c.HasKeys() {
		slot, problem = c.Keys.slot(args)
	}
	return c, slot, problem
}

// Run appends the reply of a prepared command. tx is nil if it has no keys.
func (r *Runner) Run(dst []byte, tx keyspace.Tx, c *Command, args [][]byte) []byte {
	r.tx = tx
	return c.run(r, dst, args)
}

// Resident reports whether a prepared command can run without the disk. It asks
// about every key, so that their loads overlap.
func (c *Command) Resident(tx keyspace.Tx, args [][]byte) bool {
	all := true
	for i, last := c.Keys.First, c.Keys.last(args); i <= last; i += c.Keys.Step {
		all = tx.Resident(store.Named, args[i]) && all
	}
	return all
}

// Intent returns the most that the command may do.
func (c *Command) Intent() keyspace.Intent {
	switch {
	case c.Is(DenyOOM):
		return keyspace.Grow
	case c.Is(Write):
		return keyspace.Write
	}
	return keyspace.Read
}

func (k Keys) last(args [][]byte) int {
	if k.Last < 0 {
		return k.Last + len(args)
	}
	return k.Last
}

func (k Keys) slot(args [][]byte) (slot hashmask.Slot, problem string) {
	for i, last := k.First, k.last(args); i <= last; i += k.Step {
		if len(args[i]) > limits.Key {
			return 0, fmt.Sprintf("ERR the key is longer than the limit of %d bytes", limits.Key)
		}
		next := hashmask.SlotOf(args[i])
		if i > k.First && next != slot {
			return 0, errCrossSlot
		}
		slot = next
	}
	return slot, ""
}

// maxLifetime keeps a deadline within a Duration on every copy's clock.
const maxLifetime = 200 * 365 * 24 * time.Hour

// deadline returns the end of a life of some milliseconds, which are positive.
func (r *Runner) deadline(milliseconds int64) time.Duration {
	return r.tx.Now() + time.Duration(min(milliseconds, maxLifetime.Milliseconds()))*time.Millisecond
}

// Error texts, as Valkey has them.
const (
	errCrossSlot  = "CROSSSLOT Keys in request don't hash to the same slot"
	errSyntax     = "ERR syntax error"
	errNotInteger = "ERR value is not an integer or out of range"
	errOverflow   = "ERR increment or decrement would overflow"
	errWrongType  = "WRONGTYPE Operation against a key holding the wrong kind of value"
)

func wrongArity(name string) string {
	return "ERR wrong number of arguments for '" + name + "' command"
}

// maxQuoted bounds the client's own text in an error.
const maxQuoted = 128

func unknownCommand(args [][]byte) string {
	var quoted []byte
	for _, arg := range args[1:] {
		if len(quoted) >= maxQuoted {
			break
		}
		quoted = fmt.Appendf(quoted, "'%s' ", excerpt(arg, maxQuoted-len(quoted)))
	}
	return fmt.Sprintf("ERR unknown command '%s', with args beginning with: %s", excerpt(args[0], maxQuoted), quoted)
}

// excerpt shortens text as C's "%.*s" does.
func excerpt(text []byte, limit int) []byte {
	text, _, _ = bytes.Cut(text[:min(len(text), limit)], []byte{0})
	return text
}
