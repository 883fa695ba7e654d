package command

import (
	"cmp"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/phrase"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// Family is the commands of one type of data, or on one subject.
type Family struct {
	// Title heads its part of the reference page.
	Title string
	// Group is its name in COMMAND DOCS, and Category its ACL category, if it has one.
	Group, Category string
	// Flags are added to those of each row.
	Flags trait.Flags
	Rows  []Command
}

func (f *Family) stamp(rows []Command) []Command {
	rows = slices.Clone(rows)
	for i := range rows {
		c := &rows[i]
		c.Group, c.Category, c.Flags = f.Group, cmp.Or(c.Category, f.Category), c.Flags|f.Flags
		c.Subcommands = f.stamp(c.Subcommands)
	}
	return rows
}

// Table finds commands by name. It never changes.
type Table struct {
	rows   []Command
	chains [256][]*Command
}

// NewTable returns the table of some families. Earlier rows are found sooner.
func NewTable(families ...Family) *Table {
	t := new(Table)
	for _, f := range families {
		t.rows = append(t.rows, f.stamp(f.Rows)...)
	}
	for i := range t.rows {
		chain := t.chain([]byte(t.rows[i].Name))
		*chain = append(*chain, &t.rows[i])
	}
	return t
}

// Rows returns the commands that are not subcommands, in the order of their families.
func (t *Table) Rows() []Command { return t.rows }

func (t *Table) chain(name []byte) *[]*Command {
	const caseless = 0x1F
	return &t.chains[(int(name[0]&caseless)*37+int(name[len(name)-1]&caseless)+len(name)*11)%len(t.chains)]
}

// Lookup finds a command by its name in any letter case, or returns nil.
func (t *Table) Lookup(name []byte) *Command {
	if len(name) == 0 {
		return nil
	}
	for _, c := range *t.chain(name) {
		if phrase.Is(name, c.Name) {
			return c
		}
	}
	return nil
}
