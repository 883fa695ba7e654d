package command

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// title returns the name as a user types it.
func (c *Command) title() string { return strings.ToUpper(strings.ReplaceAll(c.Name, "|", " ")) }

func (c *Command) synopsis() string { return strings.TrimSpace(c.title() + " " + c.usage) }

func help(r *Runner, dst []byte, args [][]byte) []byte {
	parent := r.index.lookup(args[0])
	dst = resp.AppendArray(dst, len(parent.subcommands))
	for _, sub := range parent.subcommands {
		dst = resp.AppendSimple(dst, sub.synopsis()+": "+sub.summary)
	}
	return dst
}

func commandCount(r *Runner, dst []byte, _ [][]byte) []byte { return appendCount(dst, len(r.table)) }

// described returns the commands that COMMAND INFO or DOCS asks about, with
// nil for a name that is not known.
func (r *Runner) described(args [][]byte) (found []*Command, problem string) {
	if len(args) <= 2 {
		for i := range r.table {
			found = append(found, &r.table[i])
		}
		return found, ""
	}
	if len(args)-2 > maxDescribed {
		return nil, fmt.Sprintf("ERR more than the limit of %d command names", maxDescribed)
	}
	for _, name := range args[2:] {
		parent, own, isSub := bytes.Cut(name, []byte{'|'})
		c := r.index.lookup(parent)
		if c != nil && isSub {
			c = c.subcommand(own)
		}
		found = append(found, c)
	}
	return found, ""
}

func commandInfo(r *Runner, dst []byte, args [][]byte) []byte {
	found, problem := r.described(args)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	dst = resp.AppendArray(dst, len(found))
	for _, c := range found {
		if c == nil {
			dst = r.appendNull(dst)
		} else {
			dst = r.appendInfo(dst, c)
		}
	}
	return dst
}

func (c *Command) flagNames() (names []string) {
	for bit, name := range []string{"write", "readonly", "denyoom", "fast"} {
		if c.Is(1 << bit) {
			names = append(names, name)
		}
	}
	return names
}

// categories returns the ACL categories that follow from the flags and the group.
func (c *Command) categories() (names []string) {
	for _, category := range []struct {
		name    string
		applies bool
	}{
		{"@keyspace", c.group == "generic" || c.group == "server" && c.Route == NodeWide},
		{"@read", c.Is(ReadOnly)}, {"@write", c.Is(Write)},
		{"@hash", c.group == "hash"}, {"@string", c.group == "string"},
		{"@fast", c.Is(Fast)}, {"@slow", !c.Is(Fast)},
		{"@connection", c.group == "connection"}, {"@transaction", c.group == "transactions"},
	} {
		if category.applies {
			names = append(names, category.name)
		}
	}
	return names
}

// specs returns the command's key specifications.
func (c *Command) specs() []Keys {
	first, second, two := strings.Cut(c.Keys.access, ", ")
	switch {
	case !c.HasKeys():
		return nil
	case two:
		return []Keys{{1, 1, 1, first}, {2, 2, 1, second}}
	}
	return []Keys{c.Keys}
}

func (r *Runner) appendWords(dst []byte, words []string) []byte {
	dst = r.client.Version.AppendSet(dst, len(words))
	for _, word := range words {
		dst = resp.AppendSimple(dst, word)
	}
	return dst
}

func (r *Runner) appendInfo(dst []byte, c *Command) []byte {
	dst = r.appendWords(appendCount(resp.AppendBulk(resp.AppendArray(dst, 10), c.Name), c.Arity), c.flagNames())
	dst = r.appendWords(appendCount(appendCount(appendCount(dst, c.Keys.First), c.Keys.Last), c.Keys.Step), c.categories())
	tips := strings.Fields(c.tips)
	dst = r.client.Version.AppendSet(dst, len(tips))
	for _, tip := range tips {
		dst = resp.AppendBulk(dst, tip)
	}
	dst = r.client.Version.AppendSet(dst, len(c.specs()))
	for _, spec := range c.specs() {
		dst = r.appendSpec(dst, spec)
	}
	if c.subcommands == nil {
		return r.client.Version.AppendSet(dst, 0)
	}
	dst = resp.AppendArray(dst, len(c.subcommands))
	for i := range c.subcommands {
		dst = r.appendInfo(dst, &c.subcommands[i])
	}
	return dst
}

func (r *Runner) appendSpec(dst []byte, k Keys) []byte {
	step := func(dst []byte, name, kind string, entries int) []byte {
		dst = appendTextEntry(r.appendMap(resp.AppendBulk(dst, name), 2), "type", kind)
		return r.appendMap(resp.AppendBulk(dst, "spec"), entries)
	}
	if k.Last > 0 {
		k.Last -= k.First
	}
	dst = r.appendWords(resp.AppendBulk(r.appendMap(dst, 3), "flags"), strings.Fields(k.access))
	dst = appendIntEntry(step(dst, "begin_search", "index", 1), "index", k.First)
	dst = appendIntEntry(step(dst, "find_keys", "range", 3), "lastkey", k.Last)
	return appendIntEntry(appendIntEntry(dst, "keystep", k.Step), "limit", 0)
}

func commandDocs(r *Runner, dst []byte, args [][]byte) []byte {
	found, problem := r.described(args)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	found = slices.DeleteFunc(found, func(c *Command) bool { return c == nil })
	dst = r.appendMap(dst, len(found))
	for _, c := range found {
		dst = r.appendDocs(dst, c)
	}
	return dst
}

// appendDocs appends the command's name and a map that describes it.
func (r *Runner) appendDocs(dst []byte, c *Command) []byte {
	dst = r.appendMap(resp.AppendBulk(dst, c.Name), 2+digit(c.subcommands != nil))
	dst = appendTextEntry(appendTextEntry(dst, "summary", c.summary), "group", c.group)
	if c.subcommands != nil {
		dst = r.appendMap(resp.AppendBulk(dst, "subcommands"), len(c.subcommands))
	}
	for i := range c.subcommands {
		dst = r.appendDocs(dst, &c.subcommands[i])
	}
	return dst
}

func parseFilter(args [][]byte) (passes func(*Command) bool, problem string) {
	switch {
	case len(args) == 0:
		return func(*Command) bool { return true }, ""
	case len(args) != 3 || !is(args[0], "filterby"):
	case is(args[1], "module"):
		return func(*Command) bool { return false }, ""
	case is(args[1], "pattern"):
		return func(c *Command) bool { return matchesCaseless(args[2], c.Name) }, ""
	case is(args[1], "aclcat"):
		return func(c *Command) bool {
			return slices.ContainsFunc(c.categories(), func(name string) bool { return is(args[2], name[1:]) })
		}, ""
	}
	return nil, errSyntax
}

func commandList(r *Runner, dst []byte, args [][]byte) []byte {
	passes, problem := parseFilter(args[2:])
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	var names []string
	for _, parent := range r.table {
		for _, c := range append([]Command{parent}, parent.subcommands...) {
			if passes(&c) {
				names = append(names, c.Name)
			}
		}
	}
	return resp.AppendCommand(dst, names...)
}

func commandGetKeys(r *Runner, dst []byte, args [][]byte) []byte {
	args = args[2:]
	c := r.index.lookup(args[0])
	if c != nil && c.subcommands != nil {
		c = c.subcommand(args[1])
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
	for i := c.Keys.First; i <= c.Keys.last(args); i += c.Keys.Step {
		keys = append(keys, args[i])
	}
	return resp.AppendCommand(dst, keys...)
}
