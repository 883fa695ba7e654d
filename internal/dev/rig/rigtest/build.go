package rigtest

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"

	// With this, a change to the node makes Go's test cache run the tests again.
	_ "github.com/hashmask-kv/hashmask/node"
)

// Root is the repository, as seen from the tests of a package directly under internal/dev.
const Root = "../../.."

// binary is what Main has built.
var binary string

// Main is a TestMain that builds the program once for all of a package's tests.
func Main(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) error {
	dir, err := os.MkdirTemp("", "hashmask-test")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "hashmask")
	if err := rig.Build(Root, binary); err != nil {
		return err
	}
	m.Run()
	return nil
}

// Program returns the path of what Main has built.
func Program(t testing.TB) string {
	require.NotEmpty(t, binary, "the package's TestMain must call rigtest.Main")
	showSources(t, Root)
	return binary
}

// Build builds the program of a source tree for one test, and returns its path.
func Build(t testing.TB, tree string) string {
	built := filepath.Join(t.TempDir(), "hashmask")
	require.NoError(t, rig.Build(tree, built))
	showSources(t, tree)
	return built
}

// showSources is for the test cache, which notices only the files that a test itself looks at.
func showSources(t testing.TB, tree string) {
	_, err := os.ReadDir(filepath.Join(tree, "cmd", "hashmask"))
	require.NoError(t, err)
}
