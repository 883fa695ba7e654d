package upgrade

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

const release = rig.Release

// releaseTree returns a folder with the sources of the release.
func releaseTree(t *testing.T) string {
	git := testenv.Program(t, "git")
	if output, err := exec.Command(git, "-C", rigtest.Root, "cat-file", "-e", release+"^{commit}").CombinedOutput(); err != nil {
		t.Logf("git: %s", output)
		testenv.Missing(t, "commit "+release[:7]+" of the repository's history")
	}
	tree, err := rig.ReleaseTree(rigtest.Root, t.TempDir())
	require.NoError(t, err)
	return tree
}

// unzip unpacks an archive into a folder, which it returns.
func unzip(t *testing.T, path, dir string) string {
	require.NoError(t, rig.Unzip(path, dir))
	return dir
}
