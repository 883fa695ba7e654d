package command

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The usual flags of a command on keys.
const (
	Reads       = ReadOnly | Fast
	Changes     = Write | Fast
	Grows       = Write | DenyOOM | Fast
	GrowsSlowly = Write | DenyOOM
)

// Tips, as COMMAND INFO shows them.
const (
	EveryShard = "request_policy:all_shards"
	EachSlot   = "request_policy:multi_shard"
	Summed     = "response_policy:agg_sum"
	Least      = "response_policy:agg_min"
	AllOK      = "response_policy:all_succeeded"
	Varies     = "nondeterministic_output"
	Unordered  = "nondeterministic_output_order"
)

// OneKey says that the first argument is the key.
func OneKey(access string) Keys { return Keys{First: 1, Last: 1, Step: 1, Access: access} }

// TwoKeys says that the first two arguments are keys.
func TwoKeys(access string) Keys { return Keys{First: 1, Last: 2, Step: 1, Access: access} }

// ManyKeys says that all arguments are keys.
func ManyKeys(access string) Keys { return Keys{First: 1, Last: -1, Step: 1, Access: access} }

// PairedKeys says that the arguments are keys and values in turn.
func PairedKeys(access string) Keys { return Keys{First: 1, Last: -1, Step: 2, Access: access} }

// OnKeys returns the row of a command on keys.
func OnKeys(name string, arity int, keys Keys, flags Flags, run Handler, usage, summary string) Command {
	return Command{Name: name, Arity: arity, Keys: keys, Flags: flags, Route: Keyed, Usage: usage, Summary: summary, onKeys: run}
}

// OnNode returns the row of a command that is about the connection or the node.
func OnNode(name string, arity int, flags Flags, run NodeHandler, usage, summary string) Command {
	return Command{Name: name, Arity: arity, Flags: flags, Route: Keyless, Usage: usage, Summary: summary, onNode: run}
}

// OnLeaves returns the row of a node-wide command.
func OnLeaves(name string, arity int, flags Flags, start LeafHandler, usage, summary string) Command {
	return Command{Name: name, Arity: arity, Flags: flags | NeedsMap, Route: NodeWide, Usage: usage, Summary: summary, onLeaves: start}
}

// Parent returns the row of a command that has subcommands, and adds HELP to them.
func Parent(name, summary string, subcommands ...Command) Command {
	c := OnNode(name, -2, 0, nil, "", summary)
	c.Subcommands = slices.Concat(subcommands, []Command{OnNode(name+"|help", 2, 0, help, "", "List the subcommands")})
	return c
}

func help(ctx *NodeContext, dst []byte, args [][]byte) []byte {
	parent := ctx.Table().Lookup(args[0])
	dst = resp.AppendArray(dst, len(parent.Subcommands))
	for _, sub := range parent.Subcommands {
		dst = resp.AppendSimple(dst, sub.Synopsis()+": "+sub.Summary)
	}
	return dst
}

// Bare gives a parent a handler for when it is called without a subcommand.
func (c Command) Bare(run NodeHandler) Command {
	c.Arity, c.onNode = -1, run
	return c
}

// By leaves the command to the connection. Its handler, if it has one, is what
// runs inside a transaction.
func (c Command) By(route Route) Command {
	c.Route = route
	return c
}

// Sharded says that the arguments from the first to last are shard channels.
func (c Command) Sharded(last int) Command {
	c.channels = &Keys{First: 1, Last: last, Step: 1, Access: "not_key"}
	return c
}

// ShownKeys returns the keys as COMMAND INFO has them.
func (c *Command) ShownKeys() *Keys { return cmp.Or(c.channels, &c.Keys) }

// Tip sets the tips.
func (c Command) Tip(tips ...string) Command {
	c.Tips = strings.Join(tips, " ")
	return c
}

// Scattered lets the command run on keys of several slots, one slot at a time.
func (c Command) Scattered(gather Gather) Command {
	c.Gather = gather
	return c
}

// In puts the command in other ACL categories than its family's, with spaces between.
func (c Command) In(category string) Command {
	c.Category = category
	return c
}
