package command

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// configGet answers with those of Valkey's settings that have a true value here.
func configGet(_ *Runner, dst []byte, args [][]byte) []byte {
	var pairs []string
	for _, setting := range [][2]string{
		{"appendonly", "no"},
		{"cluster-enabled", "yes"},
		{"databases", "1"},
		{"proto-max-bulk-len", strconv.Itoa(limits.Value)},
		{"save", ""},
	} {
		if slices.ContainsFunc(args[2:], func(pattern []byte) bool { return matches(pattern, setting[0]) }) {
			pairs = append(pairs, setting[:]...)
		}
	}
	return resp.AppendCommand(dst, pairs...)
}

func matches(pattern []byte, name string) bool {
	if len(pattern) > maxQuoted {
		return false
	}
	matched, err := path.Match(string(bytes.ToLower(pattern)), name)
	return matched && err == nil
}

func help(r *Runner, dst []byte, args [][]byte) []byte {
	parent := r.index.lookup(args[0])
	dst = resp.AppendArray(dst, len(parent.subcommands))
	for _, sub := range parent.subcommands {
		dst = resp.AppendSimple(dst, strings.ToUpper(parent.Name+" "+sub.ownName())+": "+sub.summary)
	}
	return dst
}

func commandCount(r *Runner, dst []byte, _ [][]byte) []byte {
	return resp.AppendInt(dst, int64(len(r.table)))
}

// described returns the commands that COMMAND INFO or DOCS asks about, with
// nil for a name that is not known.
func (r *Runner) described(args [][]byte) (found []*Command, problem string) {
	if len(args) <= 2 {
		for i := range r.table {
			found = append(found, &r.table[i])
		}
		return found, ""
	}
	// A description is far longer than its name, so this bounds the reply.
	const maxNames = 1024
	if len(args)-2 > maxNames {
		return nil, fmt.Sprintf("ERR more than the limit of %d command names", maxNames)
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
			dst = resp.AppendNull(dst)
		} else {
			dst = c.appendInfo(dst)
		}
	}
	return dst
}

func (c *Command) appendInfo(dst []byte) []byte {
	dst = resp.AppendInt(resp.AppendBulk(resp.AppendArray(dst, 10), c.Name), int64(c.Arity))
	var flags []string
	for bit, name := range []string{"write", "readonly", "denyoom", "fast"} {
		if c.Is(1 << bit) {
			flags = append(flags, name)
		}
	}
	dst = resp.AppendArray(dst, len(flags))
	for _, name := range flags {
		dst = resp.AppendSimple(dst, name)
	}
	for _, position := range []int{c.Keys.First, c.Keys.Last, c.Keys.Step} {
		dst = resp.AppendInt(dst, int64(position))
	}
	// There are no ACL categories, tips or key specifications.
	dst = resp.AppendArray(resp.AppendArray(resp.AppendArray(dst, 0), 0), 0)
	dst = resp.AppendArray(dst, len(c.subcommands))
	for i := range c.subcommands {
		dst = c.subcommands[i].appendInfo(dst)
	}
	return dst
}

func commandDocs(r *Runner, dst []byte, args [][]byte) []byte {
	found, problem := r.described(args)
	if problem != "" {
		return resp.AppendError(dst, problem)
	}
	found = slices.DeleteFunc(found, func(c *Command) bool { return c == nil })
	dst = resp.AppendArray(dst, 2*len(found))
	for _, c := range found {
		dst = c.appendDocs(dst)
	}
	return dst
}

// appendDocs appends the command's name and a map that describes it.
func (c *Command) appendDocs(dst []byte) []byte {
	dst = resp.AppendBulk(dst, c.Name)
	fields := []string{"summary", c.summary, "group", c.group}
	if c.subcommands == nil {
		return resp.AppendCommand(dst, fields...)
	}
	dst = resp.AppendArray(dst, len(fields)+2)
	for _, field := range append(fields, "subcommands") {
		dst = resp.AppendBulk(dst, field)
	}
	dst = resp.AppendArray(dst, 2*len(c.subcommands))
	for i := range c.subcommands {
		dst = c.subcommands[i].appendDocs(dst)
	}
	return dst
}
