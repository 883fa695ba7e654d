package command

import (
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Command is one row of the table.
type Command struct {
	// Name is in lower case. A subcommand's is "parent|own".
	Name string
	// Arity counts the arguments, the name included. -n means at least n.
	Arity  int
	Keys   trait.Keys
	Flags  trait.Flags
	Route  trait.Route
	Gather trait.Gather
	// Usage shows the arguments after the name.
	Usage, Summary string
	// Group and Category are its family's, unless the row has categories of its own.
	Group, Category string
	// Tips tell a cluster client where to send the command, and how to merge replies.
	Tips        string
	Subcommands []Command
	// channels are the arguments by which a cluster client routes a command without keys.
	channels *trait.Keys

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

// Is reports whether the command has a flag.
func (c *Command) Is(flag trait.Flags) bool { return c.Flags&flag != 0 }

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
		if sub := &c.Subcommands[i]; phrase.Is(name, sub.Name[len(c.Name)+1:]) {
			return sub
		}
	}
	return nil
}
