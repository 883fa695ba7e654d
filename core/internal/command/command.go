package command

import (
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
)

// Command is one row of the table.
type Command struct {
	// Name is in lower case. A subcommand's is "parent|own".
	Name string
	// Arity counts the arguments, the name included. -n means at least n.
	Arity  int
	Keys   Keys
	Flags  Flags
	Route  Route
	Gather Gather
	// Usage shows the arguments after the name.
	Usage, Summary string
	// Group and Category are its family's, unless the row has categories of its own.
	Group, Category string
	// Tips tell a cluster client where to send the command, and how to merge replies.
	Tips        string
	Subcommands []Command
	// channels are the arguments by which a cluster client routes a command without keys.
	channels *Keys

	// bound is set in the form that a script's command has without a slot, and is the usual one.
	bound    *Command
	onKeys   Handler
	onNode   NodeHandler
	onLeaves LeafHandler
	// weigh is nil if the arguments tell all. With onlyReplies, it tells no more than the length of the reply.
	weigh       Weight
	onlyReplies bool
}

// Handler appends the reply of a command on keys. The arguments have the
// command's arity, point into the request, and may not be kept.
type Handler func(ctx *Context, dst []byte, args [][]byte) []byte

// NodeHandler is Handler for a command that has no keys.
type NodeHandler func(ctx *NodeContext, dst []byte, args [][]byte) []byte

// LeafHandler reads the arguments of a node-wide command, and returns what is to
// be done at each leaf. It may narrow or reorder the leaves.
type LeafHandler func(it *Iterator, args [][]byte) (_ Visitor, problem string)

// Route says how a command is run.
type Route uint8

// The routes.
const (
	// Keyed commands are given to Run, with the Tx of their keys' leaf.
	Keyed Route = iota
	// Keyless commands are given to RunKeyless.
	Keyless
	// NodeWide commands are given to Iterate.
	NodeWide

	// Multi and those after it work on what the caller keeps for a connection.
	// They are named for their commands.
	Multi
	Exec
	Discard
	Watch
	Unwatch
	Wait
	Reset
	Quit
	// Subscribe is that of all six commands. The others are those of CONFIG SET and CLIENT TRACKING.
	Subscribe
	Configure
	Track
)

// Gather says how the replies are put together when a command is scattered over
// the slots of its keys.
type Gather uint8

const (
	// Never is for a command that means nothing unless it is atomic.
	Never Gather = iota
	// GatherValues makes an array with a value for each key.
	GatherValues
	// GatherSum adds the integers.
	GatherSum
	// GatherOK answers OK.
	GatherOK
)

// Flags are facts about a command.
type Flags uint16

// The flags. COMMAND shows the first five.
const (
	// Write commands may change an item.
	Write Flags = 1 << iota
	// ReadOnly commands read items and change none.
	ReadOnly
	// DenyOOM commands may make the data grow.
	DenyOOM
	// Fast commands take constant time.
	Fast
	// Blocking commands may call Block.
	Blocking
	// NeedsMap commands can only run once the node is a member.
	NeedsMap
	// Stateful commands change how their connection's later commands are served,
	// or hold them up. They cannot run on a connection that callers share.
	Stateful
	// NoAuth commands may run before the login.
	NoAuth
	// ClusterOnly commands are refused to a client that sees a standalone server.
	ClusterOnly
	// NeedsHub commands look at the cluster's subscriptions, and those that Publish fill the outbox.
	NeedsHub
	Publishes
	// Drafted commands may use a collection.Draft, and so need no Weight.
	Drafted
	// Recent commands are refused until the cluster's version is 2.
	Recent
	// RunsScript commands run others, which may use keys that the request has not named.
	RunsScript
)

// Intent returns the most that commands with these flags may do.
func (f Flags) Intent() keyspace.Intent {
	switch {
	case f&DenyOOM != 0:
		return keyspace.Grow
	case f&Write != 0:
		return keyspace.Write
	}
	return keyspace.Read
}

// Is reports whether the command has a flag.
func (c *Command) Is(flag Flags) bool { return c.Flags&flag != 0 }

// HasKeys reports whether the command runs on a leaf.
func (c *Command) HasKeys() bool { return c.Keys.First > 0 || c.Keys.Find != nil }

// Takes reports whether a number of arguments fits the command's arity.
func (c *Command) Takes(args int) bool { return args == c.Arity || c.Arity < 0 && args >= -c.Arity }

// HasHandler reports whether the runner can run the row as it stands, and so
// inside a transaction.
func (c *Command) HasHandler() bool { return c.onKeys != nil || c.onNode != nil }

// Iterates reports whether the row has a LeafHandler.
func (c *Command) Iterates() bool { return c.onLeaves != nil }

// Synopsis returns the command as a user types it.
func (c *Command) Synopsis() string {
	return strings.TrimSpace(strings.ToUpper(strings.ReplaceAll(c.Name, "|", " ")) + " " + c.Usage)
}

// Subcommand finds one by its own name in any letter case, or returns nil.
func (c *Command) Subcommand(name []byte) *Command {
	for i := range c.Subcommands {
		if sub := &c.Subcommands[i]; Is(name, sub.Name[len(c.Name)+1:]) {
			return sub
		}
	}
	return nil
}
