package command

import (
	"bytes"
	"fmt"
	"iter"
	"math/rand/v2"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Runner runs one node's commands, one at a time.
type Runner struct {
	host    *host.Host
	node    Node
	table   *Table
	clients iter.Seq[*Client]
	dice    *rand.Rand
	// connections and commands count from the node's start.
	connections, commands int64

	// These are the running command's, and share one Replier.
	onKeys Context
	onNode NodeContext
}

// NewRunner returns a runner that reads the time from h.
func NewRunner(h *host.Host, node Node, table *Table, clients iter.Seq[*Client]) *Runner {
	r := &Runner{host: h, node: node, table: table, clients: clients}
	r.onKeys.runner, r.onNode = r, NodeContext{Replier: &r.onKeys.Replier, runner: r}
	return r
}

// NewClient returns the state of a connection that has just come in.
func (r *Runner) NewClient(login Login) Client {
	r.connections++
	return Client{Login: login, ID: r.connections, Version: resp.RESP2, Born: r.host.Now, Active: r.host.Now}
}

// Call is a command with its arguments, which point into the request.
type Call struct {
	// Command is nil if the arguments name none.
	*Command
	Args [][]byte
	// Slot is that of its keys.
	Slot hashmask.Slot
	// Problem is the text of the error reply if it cannot run.
	Problem string
}

// Prepare makes call the command that args name.
func (r *Runner) Prepare(call *Call, client *Client, args [][]byte) {
	c := r.table.Lookup(args[0])
	if *call = (Call{Args: args}); c == nil {
		call.Problem = unknownCommand(args)
		return
	}
	if c.Subcommands != nil && len(args) > 1 {
		parent := c
		if c = parent.Subcommand(args[1]); c == nil {
			call.Problem = fmt.Sprintf("ERR unknown subcommand '%s'. Try %s HELP.", excerpt(args[1], maxQuoted), strings.ToUpper(parent.Name))
			return
		}
	}
	if client.Standalone && c.Is(ClusterOnly) {
		c = new(OnNode(c.Name, c.Arity, 0, clusterDisabled, "", ""))
	}
	switch call.Command, client.Last, client.Active = c, c, r.host.Now; {
	case !c.Takes(len(args)):
		call.Problem = WrongArity(c.Name)
	case c.HasKeys():
		call.Slot, call.Problem = c.Keys.slot(args)
	}
}

func clusterDisabled(_ *NodeContext, dst []byte, _ [][]byte) []byte {
	return resp.AppendError(dst, "ERR This instance has cluster support disabled")
}

// Run appends the reply of a Keyed call whose keys are resident in tx.
func (r *Runner) Run(dst []byte, client *Client, tx keyspace.Tx, call *Call) []byte {
	r.begin(dst, client, tx)
	return call.onKeys(&r.onKeys, dst, call.Args)
}

// RunWithin is Run with less room for the reply. If that does not fit, the
// command has changed nothing, and what was appended is to be dropped.
func (r *Runner) RunWithin(dst []byte, client *Client, tx keyspace.Tx, call *Call, room int) (_ []byte, fits bool) {
	start := len(dst)
	r.begin(dst, client, tx)
	r.onKeys.end = start + room
	dst = r.runBounded(dst, call.Command, call.Args)
	return dst, dst[start] != byte(resp.Error) || !bytes.HasPrefix(dst[start+1:], []byte(ReplyTooLong()))
}

// RunKeyless appends the reply of a call that needs no Tx.
func (r *Runner) RunKeyless(dst []byte, client *Client, call *Call) []byte {
	r.begin(dst, client, nil)
	return r.runBounded(dst, call.Command, call.Args)
}

// Withhold keeps some of each Tx's room for the caller's own changes, until it is called with 0.
func (r *Runner) Withhold(room int) { r.onKeys.withheld = room }

// Count adds a request of another protocol to the commands that INFO reports.
func (r *Runner) Count() { r.commands++ }

func (r *Runner) begin(dst []byte, client *Client, tx keyspace.Tx) {
	c := &r.onKeys
	c.client, c.tx, c.end, c.reserved = client, tx, len(dst)+limits.Reply, 0
	r.commands++
}

// runBounded replaces a reply that is too long. A write has to find that out
// itself, before it changes anything.
func (r *Runner) runBounded(dst []byte, c *Command, args [][]byte) []byte {
	start := len(dst)
	if c.onKeys != nil {
		dst = c.onKeys(&r.onKeys, dst, args)
	} else {
		dst = c.onNode(&r.onNode, dst, args)
	}
	if len(dst) > r.onKeys.end && !c.Is(Write) {
		return resp.AppendError(dst[:start], ReplyTooLong())
	}
	return dst
}

// random is seeded by the member's ID, which comes from the node's seed.
func (r *Runner) random() *rand.Rand {
	if r.dice == nil {
		r.dice = rand.New(rand.NewPCG(uint64(r.node.Self()), uint64(r.host.Now)))
	}
	return r.dice
}
