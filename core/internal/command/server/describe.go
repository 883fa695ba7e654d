package server

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/glob"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// maxDescribed is the number of commands that COMMAND INFO or DOCS is asked about.
const maxDescribed = 1024

// describeCost is the work of describing one command.
const describeCost = 3 * time.Microsecond

// descriptions allows for each name to be of a command with many subcommands.
func descriptions(_ *command.Context, args [][]byte) time.Duration {
	if len(args) <= 2 {
		return 400 * describeCost
	}
	return time.Duration(len(args)) * 10 * describeCost
}

func commandCount(ctx *command.NodeContext, dst []byte, _ [][]byte) []byte {
	return command.AppendCount(dst, len(ctx.Table().Rows()))
}

// described returns the commands that COMMAND INFO or DOCS asks about, with
// nil for a name that is not known.
func described(ctx *command.NodeContext, args [][]byte) (found []*command.Command, problem string) {
	if len(args) <= 2 {
		rows := ctx.Table().Rows()
		for i := range rows {
			found = append(found, &rows[i])
		}
		return found, ""
	}
	if len(args)-2 > maxDescribed {
		return nil, fmt.Sprintf("ERR more than the limit of %d command names", maxDescribed)
	}
	for _, name := range args[2:] {
		parent, own, isSub := bytes.Cut(name[:min(len(name), limits.Address)], []byte{'|'})
		c := ctx.Table().Lookup(parent)
		if c != nil && isSub {
			c = c.Subcommand(own)
		}
		found = append(found, c)
	}
	return found, ""
}

func commandInfo(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	found, problem := described(ctx, args)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	dst = resp.AppendArray(dst, len(found))
	for _, c := range found {
		if c == nil {
			dst = ctx.AppendNull(dst)
		} else {
			dst = appendInfo(ctx, dst, c)
		}
	}
	return dst
}

func flagNames(c *command.Command) (names []string) {
	for bit, name := range []string{"write", "readonly", "denyoom", "fast", "blocking"} {
		if c.Is(1<<bit) && (!c.Is(command.RunsScript) || name == "readonly") {
			names = append(names, name)
		}
	}
	if c.Keys.Find != nil {
		names = append(names, "movablekeys")
	}
	return names
}

// categories returns a command's ACL categories, in Valkey's order.
func categories(c *command.Command) []string {
	const order = "@keyspace @read @write @set @sortedset @list @hash @string @bitmap @hyperloglog @geo @stream " +
		"@pubsub @admin @fast @slow @blocking @dangerous @connection @transaction @scripting"
	own, direct := strings.Fields(c.Category), !c.Is(command.RunsScript)
	byFlag := map[string]bool{
		"@read": direct && c.Is(command.ReadOnly), "@write": direct && c.Is(command.Write), "@blocking": c.Is(command.Blocking),
		"@fast": c.Is(command.Fast), "@slow": !c.Is(command.Fast),
	}
	return slices.DeleteFunc(strings.Fields(order), func(name string) bool { return !byFlag[name] && !slices.Contains(own, name) })
}

// spec is a key specification.
type spec struct {
	command.Spec
	step int
}

func specs(c *command.Command) (all []spec) {
	k := c.ShownKeys()
	switch first, second, two := strings.Cut(k.Access, ", "); {
	case two:
		all = []spec{{command.Spec{Access: first, Index: k.First}, 1}, {command.Spec{Access: second, Index: k.First + 1, Last: min(k.Last, 0)}, 1}}
	case k.First > 0 && k.Last > 0:
		all = []spec{{command.Spec{Access: first, Index: k.First, Last: k.Last - k.First}, k.Step}}
	case k.First > 0:
		all = []spec{{command.Spec{Access: first, Index: k.First, Last: k.Last}, k.Step}}
	}
	for _, moving := range k.Specs {
		all = append(all, spec{moving, 1})
	}
	return all
}

func appendWords(ctx *command.NodeContext, dst []byte, words []string) []byte {
	dst = ctx.Version().AppendSet(dst, len(words))
	for _, word := range words {
		dst = resp.AppendSimple(dst, word)
	}
	return dst
}

func appendInfo(ctx *command.NodeContext, dst []byte, c *command.Command) []byte {
	dst = ctx.Pace(dst, describeCost)
	dst = appendWords(ctx, command.AppendCount(resp.AppendBulk(resp.AppendArray(dst, 10), c.Name), c.Arity), flagNames(c))
	dst = appendWords(ctx, command.AppendCount(command.AppendCount(command.AppendCount(dst, c.ShownKeys().First), c.ShownKeys().Last), c.ShownKeys().Step), categories(c))
	tips := strings.Fields(c.Tips)
	dst = ctx.Version().AppendSet(dst, len(tips))
	for _, tip := range tips {
		dst = resp.AppendBulk(dst, tip)
	}
	dst = ctx.Version().AppendSet(dst, len(specs(c)))
	for _, spec := range specs(c) {
		dst = appendSpec(ctx, dst, spec)
	}
	if c.Subcommands == nil {
		return ctx.Version().AppendSet(dst, 0)
	}
	dst = resp.AppendArray(dst, len(c.Subcommands))
	for i := range c.Subcommands {
		dst = appendInfo(ctx, dst, &c.Subcommands[i])
	}
	return dst
}

func appendSpec(ctx *command.NodeContext, dst []byte, k spec) []byte {
	step := func(dst []byte, name, kind string, entries int) []byte {
		dst = command.AppendTextEntry(ctx.AppendMap(resp.AppendBulk(dst, name), 2), "type", kind)
		return ctx.AppendMap(resp.AppendBulk(dst, "spec"), entries)
	}
	number := command.AppendIntEntry
	switch dst = appendWords(ctx, resp.AppendBulk(ctx.AppendMap(dst, 3), "flags"), strings.Fields(k.Access)); {
	case k.Index == 0:
		return step(step(dst, "begin_search", "unknown", 0), "find_keys", "unknown", 0)
	case k.Keyword != "":
		dst = number(command.AppendTextEntry(step(dst, "begin_search", "keyword", 2), "keyword", k.Keyword), "startfrom", k.Index)
	default:
		dst = number(step(dst, "begin_search", "index", 1), "index", k.Index)
	}
	if k.Counted {
		return number(number(number(step(dst, "find_keys", "keynum", 3), "keynumidx", 0), "firstkey", 1), "keystep", k.step)
	}
	return number(number(number(step(dst, "find_keys", "range", 3), "lastkey", k.Last), "keystep", k.step), "limit", k.Limit)
}

func commandDocs(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	found, problem := described(ctx, args)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	found = slices.DeleteFunc(found, func(c *command.Command) bool { return c == nil })
	dst = ctx.AppendMap(dst, len(found))
	for _, c := range found {
		dst = appendDocs(ctx, dst, c)
	}
	return dst
}

// appendDocs appends the command's name and a map that describes it.
func appendDocs(ctx *command.NodeContext, dst []byte, c *command.Command) []byte {
	dst = ctx.AppendMap(resp.AppendBulk(ctx.Pace(dst, describeCost), c.Name), 2+digit(c.Subcommands != nil))
	dst = command.AppendTextEntry(command.AppendTextEntry(dst, "summary", c.Summary), "group", c.Group)
	if c.Subcommands != nil {
		dst = ctx.AppendMap(resp.AppendBulk(dst, "subcommands"), len(c.Subcommands))
	}
	for i := range c.Subcommands {
		dst = appendDocs(ctx, dst, &c.Subcommands[i])
	}
	return dst
}

func parseFilter(args [][]byte, spend work.Spend) (passes func(*command.Command) bool, problem string) {
	switch {
	case len(args) == 0:
		return func(*command.Command) bool { return true }, ""
	case len(args) != 3 || !command.Is(args[0], "filterby"):
	case command.Is(args[1], "module"):
		return func(*command.Command) bool { return false }, ""
	case command.Is(args[1], "pattern"):
		return func(c *command.Command) bool { return glob.MatchesCaseless(args[2], c.Name, spend) }, ""
	case command.Is(args[1], "aclcat"):
		return func(c *command.Command) bool {
			return slices.ContainsFunc(categories(c), func(name string) bool { return command.Is(args[2], name[1:]) })
		}, ""
	}
	return nil, command.ErrSyntax
}

func commandList(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	passes, problem := parseFilter(args[2:], ctx.Spend)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	var names []string
	for _, parent := range ctx.Table().Rows() {
		for _, c := range append([]command.Command{parent}, parent.Subcommands...) {
			if passes(&c) {
				names = append(names, c.Name)
			}
		}
	}
	return resp.AppendCommand(dst, names...)
}

func commandGetKeys(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	args = args[2:]
	c := ctx.Table().Lookup(args[0])
	if c != nil && c.Subcommands != nil {
		c = c.Subcommand(args[1])
	}
	switch {
	case c == nil:
		return resp.AppendError(dst, "ERR Invalid command specified")
	case !c.HasKeys():
		return resp.AppendError(dst, "ERR The command has no key arguments")
	case !c.Takes(len(args)):
		return resp.AppendError(dst, "ERR Invalid number of arguments specified for command")
	}
	keys := 0
	if c.Keys.Each(args, func([]byte) { keys++ }); keys == 0 {
		return resp.AppendError(dst, "ERR Invalid arguments specified for command")
	}
	dst = resp.AppendArray(dst, keys)
	c.Keys.Each(args, func(key []byte) { dst, _ = ctx.AppendValue(dst, key, true) })
	return dst
}
