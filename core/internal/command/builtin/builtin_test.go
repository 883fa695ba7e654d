package builtin_test

import (
	"bytes"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/command"
	"github.com/hashmask-kv/hashmask/core/internal/command/builtin"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
)

// eachRow yields every command and subcommand, with its parent or nil.
func eachRow(table *command.Table) iter.Seq2[*command.Command, *command.Command] {
	return func(yield func(c, parent *command.Command) bool) {
		for i := range table.Rows() {
			parent := &table.Rows()[i]
			if !yield(parent, nil) {
				return
			}
			for j := range parent.Subcommands {
				if !yield(&parent.Subcommands[j], parent) {
					return
				}
			}
		}
	}
}

func TestEveryRowIsFoundInAnyCase(t *testing.T) {
	table := builtin.Table()
	for c, parent := range eachRow(table) {
		if parent == nil {
			assert.Same(t, c, table.Lookup([]byte(c.Name)))
			assert.Same(t, c, table.Lookup(bytes.ToUpper([]byte(c.Name))))
			continue
		}
		own, named := strings.CutPrefix(c.Name, parent.Name+"|")
		assert.True(t, named, c.Name)
		assert.Same(t, c, parent.Subcommand([]byte(strings.ToUpper(own))))
	}
	for _, name := range []string{"", "ge", "gett", "\x07et", "ſet", "cluster|slots"} {
		assert.Nil(t, table.Lookup([]byte(name)), "%q", name)
	}
}

func TestRowsAreConsistent(t *testing.T) {
	for c := range eachRow(builtin.Table()) {
		assert.True(t, c.Route != trait.Keyed || c.HasKeys() && c.Is(trait.Write) != c.Is(trait.ReadOnly), "%s reads or writes keys", c.Name)
		assert.False(t, c.Keys.First > 0 && (c.Takes(c.Keys.First) || c.Keys.Step < 1), "%s may lack its key", c.Name)
		assert.True(t, c.HasHandler() || c.Route >= trait.NodeWide || c.Subcommands != nil && !c.Takes(1), "%s may have nothing to run", c.Name)
		assert.Equal(t, c.Route == trait.NodeWide, c.Iterates(), c.Name)
		assert.True(t, c.Route < trait.Multi || c.Route == trait.Quit || c.Is(trait.Stateful), "%s would reach a connection that cannot serve it", c.Name)
		assert.True(t, c.Gather == trait.Never || c.Keys.First == 1 && c.Keys.Last == -1, "%s cannot be scattered", c.Name)
	}
}

func TestEveryRowHasAScript(t *testing.T) {
	files, err := filepath.Glob("../*/testdata/*.txt")
	require.NoError(t, err)
	scripts := "\n"
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		scripts += strings.ToLower(string(text))
	}
	for c := range eachRow(builtin.Table()) {
		assert.True(t, strings.Contains(scripts, "\n"+strings.ReplaceAll(c.Name, "|", " ")+" "), "no script in its family's testdata has %s", c.Name)
	}
}
