package opencluster_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// constants returns the number of each exported constant of a type, by name.
func constants(t *testing.T, typeName string) map[string]string {
	paths, err := filepath.Glob("*.go")
	require.NoError(t, err)
	numbers := map[string]string{}
	for _, path := range paths {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		require.NoError(t, err)
		for node := range ast.Preorder(file) {
			spec, ok := node.(*ast.ValueSpec)
			if !ok || !spec.Names[0].IsExported() {
				continue
			}
			if of, ok := spec.Type.(*ast.Ident); ok && of.Name == typeName {
				require.Len(t, spec.Values, 1, spec.Names[0].Name)
				require.IsType(t, &ast.BasicLit{}, spec.Values[0], spec.Names[0].Name)
				numbers[spec.Names[0].Name] = spec.Values[0].(*ast.BasicLit).Value
			}
		}
	}
	require.NotEmpty(t, numbers)
	return numbers
}

func TestTheReferenceHasEveryCommandAndCode(t *testing.T) {
	text, err := os.ReadFile("../../../docs/protocols.md")
	require.NoError(t, err)
	page := strings.NewReplacer("_", "", " ", "").Replace(string(text))
	for name, number := range constants(t, "Command") {
		assert.True(t, strings.Contains(page, "`"+strings.ToLower(name)+"("+number+")`"), "command %s (%s) is missing", name, number)
	}
	for name, number := range constants(t, "Code") {
		row := "\n|" + number + strings.ToLower(strings.TrimPrefix(name, "Code")) + "|"
		assert.True(t, strings.Contains(page, row), "%s (%s) is missing", name, number)
	}
}
