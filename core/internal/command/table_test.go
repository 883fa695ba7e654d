package command

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The commands' replies are tested through packages session and core.

func TestEveryRowIsFoundInAnyCase(t *testing.T) {
	r := NewRunner(nil, nil, nil)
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
			assert.True(t, c.Route != Keyed || c.HasKeys() && c.Is(Write) != c.Is(ReadOnly), "%s reads or writes keys", c.Name)
			assert.Equal(t, c.Route == NodeWide, c.sweep != nil, c.Name)
			assert.False(t, c.HasKeys() && (c.Takes(c.Keys.First) || c.Keys.Step < 1), "%s may lack its key", c.Name)
			assert.True(t, c.run != nil || c.Route >= NodeWide || c.subcommands != nil && !c.Takes(1), "%s may have nothing to run", c.Name)
			check(c.subcommands)
		}
	}
	check(commands())
}

var update = flag.Bool("update", false, "rewrite the table in docs/commands.md")

func (c *Command) effect() string {
	effect := map[Flags]string{ReadOnly: "reads", Write: "writes", Write | DenyOOM: "grows"}[c.Flags&(ReadOnly|Write|DenyOOM)]
	if c.Route == NodeWide {
		return strings.TrimPrefix(effect+", node-wide", ", ")
	}
	return effect
}

func reference() (page string) {
	titles := map[string]string{
		"string": "Strings", "generic": "Keys and lifetimes", "hash": "Hashes", "transactions": "Transactions",
		"connection": "Connection", "server": "Server", "cluster": "Cluster",
	}
	group := ""
	for _, parent := range commands() {
		if parent.group != group {
			group = parent.group
			page += "\n### " + titles[group] + "\n\n| command | what it does | data |\n|---|---|---|\n"
		}
		for _, c := range append([]Command{parent}, parent.subcommands...) {
			if c.subcommands == nil || c.run != nil {
				page += fmt.Sprintf("| `%s` | %s | %s |\n", strings.ReplaceAll(c.synopsis(), "|", `\|`), c.summary, c.effect())
			}
		}
	}
	return page
}

func TestReferenceIsUpToDate(t *testing.T) {
	const path, marker = "../../../docs/commands.md", "<!-- The rest is written by: go test ./core/internal/command -update -->\n"
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	prose, table, found := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), marker)
	require.True(t, found, "the page has lost its marker")
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(prose+marker+reference()), 0o644))
		return
	}
	assert.Equal(t, reference(), table, "run go test ./core/internal/command -update")
}
