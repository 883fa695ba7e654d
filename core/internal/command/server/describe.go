package server

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/internal/glob"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// maxDescribed is the number of commands that COMMAND INFO or DOCS is asked about.
const maxDescribed = 1024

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
		parent, own, isSub := bytes.Cut(name, []byte{'|'})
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
	for bit, name := range []string{"write", "readonly", "denyoom", "fast"} {
		if c.Is(1 << bit) {
			names = append(names, name)
		}
	}
	return names
}

// categories returns a command's ACL categories, in Valkey's order.
func categories(c *command.Command) (names []string) {
	first, last := c.Category == "@keyspace", c.Category == "@connection" || c.Category == "@transaction"
	for _, category := range []struct {
		name    string
		applies bool
	}{
		{c.Category, first}, {"@read", c.Is(command.ReadOnly)}, {"@write", c.Is(command.Write)},
		{c.Category, !first && !last && c.Category != ""},
		{"@fast", c.Is(command.Fast)}, {"@slow", !c.Is(command.Fast)}, {c.Category, last},
	} {
		if category.applies {
			names = append(names, category.name)
		}
	}
	return names
}

// specs returns the command's key specifications.
func specs(c *command.Command) []command.Keys {
	first, second, two := strings.Cut(c.Keys.Access, ", ")
	switch {
	case !c.HasKeys():
		return nil
	case two:
		return []command.Keys{command.OneKey(first), {First: 2, Last: 2, Step: 1, Access: second}}
	}
	return []command.Keys{c.Keys}
}

func appendWords(ctx *command.NodeContext, dst []byte, words []string) []byte {
	dst = ctx.Version().AppendSet(dst, len(words))
	for _, word := range words {
		dst = resp.AppendSimple(dst, word)
	}
	return dst
}

func appendInfo(ctx *command.NodeContext, dst []byte, c *command.Command) []byte {
	dst = appendWords(ctx, command.AppendCount(resp.AppendBulk(resp.AppendArray(dst, 10), c.Name), c.Arity), flagNames(c))
	dst = appendWords(ctx, command.AppendCount(command.AppendCount(command.AppendCount(dst, c.Keys.First), c.Keys.Last), c.Keys.Step), categories(c))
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

func appendSpec(ctx *command.NodeContext, dst []byte, k command.Keys) []byte {
	step := func(dst []byte, name, kind string, entries int) []byte {
		dst = command.AppendTextEntry(ctx.AppendMap(resp.AppendBulk(dst, name), 2), "type", kind)
		return ctx.AppendMap(resp.AppendBulk(dst, "spec"), entries)
	}
	if k.Last > 0 {
		k.Last -= k.First
	}
	dst = appendWords(ctx, resp.AppendBulk(ctx.AppendMap(dst, 3), "flags"), strings.Fields(k.Access))
	dst = command.AppendIntEntry(step(dst, "begin_search", "index", 1), "index", k.First)
	dst = command.AppendIntEntry(step(dst, "find_keys", "range", 3), "lastkey", k.Last)
	return command.AppendIntEntry(command.AppendIntEntry(dst, "keystep", k.Step), "limit", 0)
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
	dst = ctx.AppendMap(resp.AppendBulk(dst, c.Name), 2+digit(c.Subcommands != nil))
	dst = command.AppendTextEntry(command.AppendTextEntry(dst, "summary", c.Summary), "group", c.Group)
	if c.Subcommands != nil {
		dst = ctx.AppendMap(resp.AppendBulk(dst, "subcommands"), len(c.Subcommands))
	}
	for i := range c.Subcommands {
		dst = appendDocs(ctx, dst, &c.Subcommands[i])
	}
	return dst
}

func parseFilter(args [][]byte) (passes func(*command.Command) bool, problem string) {
	switch {
	case len(args) == 0:
		return func(*command.Command) bool { return true }, ""
	case len(args) != 3 || !command.Is(args[0], "filterby"):
	case command.Is(args[1], "module"):
		return func(*command.Command) bool { return false }, ""
	case command.Is(args[1], "pattern"):
		return func(c *command.Command) bool { return glob.MatchesCaseless(args[2], c.Name) }, ""
	case command.Is(args[1], "aclcat"):
		return func(c *command.Command) bool {
			return slices.ContainsFunc(categories(c), func(name string) bool { return command.Is(args[2], name[1:]) })
		}, ""
	}
	return nil, command.ErrSyntax
}

func commandList(ctx *command.NodeContext, dst []byte, args [][]byte) []byte {
	passes, problem := parseFilter(args[2:])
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
	var keys [][]byte
	for i := c.Keys.First; i <= c.Keys.LastIn(args); i += c.Keys.Step {
		keys = append(keys, args[i])
	}
	return resp.AppendCommand(dst, keys...)
}
