package gather

import (
	"fmt"
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/iterate"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Cluster takes a NodeWide command through the whole cluster, in the order
// of slots. One primary after another runs an [iterate.Iterator] on a range of them, which
// starts where the last ended.
type Cluster struct {
	// Database is the one that it goes through, which may not be the connection's.
	Database keyspace.Database
	args     [][]byte
	merger   iterate.Merger
	// The slots from first to last are still to come, and then those before wrap.
	first, last, wrap hashmask.Slot
	done              bool
	problem           string
}

// NewCluster starts a command at a leaf. It keeps args.
func NewCluster(args [][]byte, from iterate.LeafIndex, merger iterate.Merger) *Cluster {
	return &Cluster{args: args, merger: merger, first: from.Slot(), last: hashmask.Slots - 1}
}

// StartCluster starts a NodeWide call.
func StartCluster(r *command.Runner, client *command.Client, call *command.Call) (_ *Cluster, problem string) {
	if len(call.Args) > limits.Iteration || phrase.TotalLength(call.Args) > limits.BriefRequest {
		return nil, fmt.Sprintf("ERR the command has more than the limit of %d arguments, or of %d bytes", limits.Iteration, limits.BriefRequest)
	}
	// An Iterator knows where a scan goes on, and has drawn where to look for a random key.
	it, problem := r.Iterate(client, call, 0, hashmask.Slots-1)
	if problem != "" {
		return nil, problem
	}
	c := NewCluster(phrase.CloneAll(slices.Clone(call.Args)), it.At().Leaf, it.Merger())
	if c.Database = it.Database; c.Database != 0 {
		c.first, c.last = c.Database.Slot(), c.Database.Slot()
	} else if it.IsWhole() {
		c.wrap = c.first
	}
	return c, ""
}

// Next returns the command for the next primary in RESP, and the slots that it may cover.
func (c *Cluster) Next() (request []byte, first, last hashmask.Slot, more bool) {
	if c.done {
		return nil, 0, 0, false
	}
	return resp.AppendCommand(nil, c.args...), c.first, c.last, true
}

// Add takes the reply of a primary, in RESP2, that has covered the slots up to reached.
func (c *Cluster) Add(reached hashmask.Slot, reply []byte) {
	switch {
	case reached < c.last:
		c.first = max(reached, c.first) + 1
	case c.wrap > 0:
		c.first, c.last, c.wrap = 0, c.wrap-1, 0
	default:
		c.first, c.done = 0, true
	}
	if c.problem = problemIn(reply); c.problem == "" && c.merger.Merge(reply, iterate.IndexOf(c.first), c.args) {
		c.done = true
	}
	if c.merger.Size() > limits.Reply-command.SmallReply {
		c.problem, c.merger = phrase.ReplyTooLong()+"; use SCAN", nil
	}
	c.done = c.done || c.problem != ""
}

// Size returns the bytes of replies that it keeps.
func (c *Cluster) Size() int {
	if c.merger == nil {
		return 0
	}
	return c.merger.Size()
}

// Reply returns that of an iteration that is over.
func (c *Cluster) Reply(version resp.Version) host.Chain {
	if c.problem != "" {
		return host.ChainOf(resp.AppendError(nil, c.problem))
	}
	return iterate.WithTail(c.merger.AppendReply(nil, version), c.merger)
}
