package command

import (
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Command is one row of the table.
type Command struct {
	// Name is in lower case. A subcommand's is "parent|own".
	Name string
	// Arity counts the arguments, the name included. -n means at least n.
	Arity int
	Keys  Keys
	Flags Flags
	Route Route

	run   handler
	sweep sweeper
	// usage shows the arguments after the name.
	usage, summary, group string
	// tips tell a cluster client where to send the command, and how to merge replies.
	tips        string
	subcommands []Command
}

// handler appends a command's reply. The arguments have the command's arity.
type handler func(r *Runner, dst []byte, args [][]byte) []byte

// Route says how a command is run.
type Route uint8

// The routes.
const (
	// Keyed commands are given to Run, with the Tx of their keys' leaf.
	Keyed Route = iota
	// Keyless commands are given to RunKeyless.
	Keyless
	// NodeWide commands are given to NewSweep.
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
)

// Keys says which arguments are keys. A negative Last counts from the end.
type Keys struct {
	First, Last, Step int
	// access has the flags of a key specification, or of one for each key with
	// commas between.
	access string
}

// Flags are facts about a command.
type Flags uint8

// The flags. COMMAND shows the first four.
const (
	// Write commands may change an item.
	Write Flags = 1 << iota
	// ReadOnly commands read items and change none.
	ReadOnly
	// DenyOOM commands may make the data grow.
	DenyOOM
	// Fast commands take constant time.
	Fast
	// NeedsMap commands can only run once the node is a member.
	NeedsMap
	// Stateful commands change how their connection's later commands are served,
	// or hold them up. They cannot run on a connection that callers share.
	Stateful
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
func (c *Command) HasKeys() bool { return c.Keys.First > 0 }

// Resident reports whether a prepared command that has keys can run without the
// disk. It asks about every key, so that their loads overlap.
func (c *Command) Resident(tx keyspace.Tx, args [][]byte) bool {
	all := true
	for i, last := c.Keys.First, c.Keys.last(args); i <= last; i += c.Keys.Step {
		all = tx.Resident(store.Named, args[i]) && all
	}
	return all
}

func (k *Keys) last(args [][]byte) int {
	if k.Last < 0 {
		return k.Last + len(args)
	}
	return k.Last
}

func (k *Keys) slot(args [][]byte) (slot hashmask.Slot, problem string) {
	for i, last := k.First, k.last(args); i <= last; i += k.Step {
		if len(args[i]) > limits.Key {
			return 0, tooLong("key", limits.Key)
		}
		next := hashmask.SlotOf(args[i])
		if i > k.First && next != slot {
			return 0, errCrossSlot
		}
		slot = next
	}
	return slot, ""
}

// Takes reports whether a number of arguments fits the command's arity.
func (c *Command) Takes(args int) bool { return args == c.Arity || c.Arity < 0 && args >= -c.Arity }

func (c *Command) ownName() string { return c.Name[strings.IndexByte(c.Name, '|')+1:] }

func (c *Command) subcommand(name []byte) *Command {
	for i := range c.subcommands {
		if sub := &c.subcommands[i]; is(name, sub.ownName()) {
			return sub
		}
	}
	return nil
}

// index finds a command by its name in any letter case.
type index [256][]*Command

func newIndex(table []Command) (x index) {
	for i := range table {
		chain := x.chain([]byte(table[i].Name))
		*chain = append(*chain, &table[i])
	}
	return x
}

func (x *index) chain(name []byte) *[]*Command {
	const caseless = 0x1F
	return &x[(int(name[0]&caseless)*37+int(name[len(name)-1]&caseless)+len(name)*11)%len(x)]
}

func (x *index) lookup(name []byte) *Command {
	if len(name) == 0 {
		return nil
	}
	for _, c := range *x.chain(name) {
		if is(name, c.Name) {
			return c
		}
	}
	return nil
}

// is compares text with a lower-case word, folding ASCII letters alone.
func is(text []byte, word string) bool {
	if len(text) != len(word) {
		return false
	}
	for i, c := range text {
		if c-'A' <= 'Z'-'A' {
			c += 'a' - 'A'
		}
		if c != word[i] {
			return false
		}
	}
	return true
}
