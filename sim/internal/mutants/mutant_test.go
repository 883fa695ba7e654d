package main

import (
	"go/parser"
	"go/token"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const root = "../../.."

func TestEveryMutantStillApplies(t *testing.T) {
	names := map[string]bool{}
	for _, m := range mutants {
		assert.False(t, names[m.name], "%s is there twice", m.name)
		names[m.name] = true
		files, err := m.apply(root)
		if assert.NoError(t, err, m.name) {
			assert.NotEmpty(t, files, m.name)
		}
		for path, text := range files {
			_, err := parser.ParseFile(token.NewFileSet(), path, text, parser.SkipObjectResolution)
			assert.NoError(t, err, m.name)
		}
	}
}

func TestAnEditThatDoesNotMatchOnceIsAnError(t *testing.T) {
	for _, right := range []string{"no such text", "func "} {
		_, err := (&mutant{edits: []edit{{"node.go", right, ""}}}).apply(root)
		require.ErrorContains(t, err, "not once")
	}
}

func TestMutantsAreChosenByName(t *testing.T) {
	chosen, err := choose([]string{"no-lease"})
	require.NoError(t, err)
	require.Len(t, chosen, 1)
	assert.Equal(t, "no-lease", chosen[0].name)
	_, err = choose([]string{"no-lease", "typo"})
	require.ErrorContains(t, err, `no mutant "typo"`)
}
