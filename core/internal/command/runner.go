package command

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// Runner prepares one node's commands, and gives each request a [Scope] to run in.
type Runner struct {
	// Events are those that are announced, and Subscriptions is the node's copy.
	Events        Class
	Subscriptions *topic.Table

	host    *host.Host
	node    Node
	table   *Table
	clients iter.Seq[*Client]
	dice    *rand.Rand
	// connections and commands count from the node's start.
	connections, commands int64
	// jobMemory is 0 until it is first needed.
	jobMemory int

	brief Scope
}

// NewRunner returns a runner that reads the time from h.
func NewRunner(h *host.Host, node Node, table *Table, clients iter.Seq[*Client]) *Runner {
	r := &Runner{host: h, node: node, table: table, clients: clients, Subscriptions: new(topic.Table)}
	r.brief.init(r)
	r.brief.Spend = r.brief.spend
	return r
}

// NewClient returns the state of a connection that has just come in.
func (r *Runner) NewClient(login Login, spend work.Spend) Client {
	r.connections++
	return Client{Login: login, Spend: spend, ID: r.connections, Version: resp.RESP2, Born: r.host.Now, Active: r.host.Now}
}

// Call is a command with its arguments, which point into the request.
type Call struct {
	// Command is nil if the arguments name none.
	*Command
	Args [][]byte
	// Slot and Database are those of its keys.
	Slot     hashmask.Slot
	Database keyspace.Database
	// Problem is the text of the error reply if it cannot run.
	Problem string
}

// Prepare makes call the command that args name.
func (r *Runner) Prepare(call *Call, client *Client, args [][]byte) {
	if r.prepare(call, client, client.Transaction.selected(client.Database), args, client.Spend); call.Command != nil {
		client.Last, client.Active = call.Command, r.host.Now
	}
}

func (r *Runner) prepare(call *Call, client *Client, database keyspace.Database, args [][]byte, spend work.Spend) {
	c := r.table.Lookup(args[0])
	if *call = (Call{Args: args, Database: database}); c == nil {
		call.Problem = phrase.UnknownCommand(args)
		return
	}
	if c.Subcommands != nil && len(args) > 1 {
		parent := c
		if c = parent.Subcommand(args[1]); c == nil {
			call.Problem = phrase.Quoting("ERR unknown subcommand '%s'. Try "+strings.ToUpper(parent.Name)+" HELP.", args[1])
			return
		}
	}
	if client.Standalone && c.Is(trait.ClusterOnly) {
		c = new(OnNode(c.Name, c.Arity, 0, clusterDisabled, "", ""))
	}
	switch call.Command = c; {
	case !c.Takes(len(args)):
		call.Problem = phrase.WrongArity(c.Name)
	case (c.Is(trait.Recent) || call.Database != 0 && c.Route != trait.Keyless) && r.node.Map() != nil && !r.hasCollections():
		call.Problem = r.tooRecent(c.Name)
	case c.HasKeys():
		var keys int
		switch call.Slot, keys, call.Problem = c.Keys.Slot(args, database, spend); {
		case keys > 0:
		case !c.Is(trait.RunsScript):
			call.Command = c.withoutKeys()
		case database == 0:
			call.Command = c.unbound()
		default:
			call.Slot = database.Slot()
		}
	}
}

func (r *Runner) hasCollections() bool {
	m := r.node.Map()
	return m != nil && m.ClusterVersion >= 2
}

func (r *Runner) tooRecent(name string) string {
	return fmt.Sprintf("ERR '%s' needs cluster version 2: %s", name, r.node.VersionNote())
}

func clusterDisabled(_ *NodeContext, dst []byte, _ [][]byte) []byte {
	return resp.AppendError(dst, "ERR This instance has cluster support disabled")
}

// Table returns the commands.
func (r *Runner) Table() *Table { return r.table }

// Count adds a request of another protocol to the commands that INFO reports.
func (r *Runner) Count() { r.commands++ }

// random is seeded by the member's ID, which comes from the node's seed.
func (r *Runner) random() *rand.Rand {
	if r.dice == nil {
		r.dice = rand.New(rand.NewPCG(uint64(r.node.Self()), uint64(r.host.Now)))
	}
	return r.dice
}
