package command

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// The commands' replies are tested through package session.

func TestEveryRowIsFoundInAnyCase(t *testing.T) {
	r := NewRunner(nil, nil)
	for i := range r.table {
		c := &r.table[i]
		assert.Same(t, c, r.index.lookup([]byte(c.Name)))
		assert.Same(t, c, r.index.lookup(bytes.ToUpper([]byte(c.Name))))
		for j := range c.subcommands {
			sub := &c.subcommands[j]
			assert.Equal(t, c.Name+"|"+sub.ownName(), sub.Name)
			assert.Same(t, sub, c.subcommand([]byte(strings.ToUpper(sub.ownName()))))
		}
	}
	for _, name := range []string{"", "ge", "gett", "\x07et", "ſet", "cluster|slots"} {
		assert.Nil(t, r.index.lookup([]byte(name)), "%q", name)
	}
}

func TestRowsAreConsistent(t *testing.T) {
	var check func([]Command)
	check = func(rows []Command) {
		for _, c := range rows {
			assert.Equal(t, c.HasKeys(), c.Is(Write) != c.Is(ReadOnly), "%s reads or writes if it has keys", c.Name)
			assert.False(t, c.HasKeys() && (c.takes(c.Keys.First) || c.Keys.Step < 1), "%s may lack its key", c.Name)
			assert.True(t, c.run != nil || c.subcommands != nil && !c.takes(1), "%s may have nothing to run", c.Name)
			check(c.subcommands)
		}
	}
	check(commands())
}
