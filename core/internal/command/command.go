package command

import "strings"

// Command is one row of the table.
type Command struct {
	// Name is in lower case. A subcommand's is "parent|own".
	Name string
	// Arity counts the arguments, the name included. -n means at least n.
	Arity int
	Keys  Keys
	Flags Flags

	run            handler
	group, summary string
	subcommands    []Command
}

// handler appends a command's reply. The arguments have the command's arity.
type handler func(r *Runner, dst []byte, args [][]byte) []byte

// Keys says which arguments are keys. A negative Last counts from the end.
type Keys struct{ First, Last, Step int }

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
	// Closes commands are the last of their connection.
	Closes
)

// Is reports whether the command has a flag.
func (c *Command) Is(flag Flags) bool { return c.Flags&flag != 0 }

// HasKeys reports whether the command runs on a leaf.
func (c *Command) HasKeys() bool { return c.Keys.First > 0 }

func (c *Command) takes(args int) bool { return args == c.Arity || c.Arity < 0 && args >= -c.Arity }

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
type index [64][]*Command

func newIndex(table []Command) (x index) {
	for i := range table {
		chain := x.chain([]byte(table[i].Name))
		*chain = append(*chain, &table[i])
	}
	return x
}

func (x *index) chain(name []byte) *[]*Command {
	const caseless = 0x1F
	return &x[(int(name[0]&caseless)*5+int(name[len(name)-1]&caseless)+len(name)*11)%len(x)]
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
