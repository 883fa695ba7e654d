package upgrade

import (
	"archive/zip"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

// release is the released commit. The Makefile names it too, for apidiff.
const release = "490be025a45754feee245ab4cda231cf9ae28163"

// releaseTree returns a folder with the sources of the release, from the repository's
// history. It is kept between runs, since Go's build cache goes by a package's path.
func releaseTree(t *testing.T) string {
	git := testenv.Program(t, "git")
	if output, err := exec.Command(git, "-C", rigtest.Root, "cat-file", "-e", release+"^{commit}").CombinedOutput(); err != nil {
		t.Logf("git: %s", output)
		testenv.Missing(t, "commit "+release[:7]+" of the repository's history")
	}
	cache, err := os.UserCacheDir()
	if cache = filepath.Join(cache, "hashmask"); err != nil || os.MkdirAll(cache, 0o700) != nil {
		cache = t.TempDir()
	}
	tree := filepath.Join(cache, "release-"+release)
	if _, err := os.Stat(tree); err == nil {
		return tree
	}
	archive := filepath.Join(t.TempDir(), "release.zip")
	rigtest.Run(t, 0, git, "-C", rigtest.Root, "archive", "--format=zip", "--output", archive, release)
	draft, err := os.MkdirTemp(cache, "draft")
	require.NoError(t, err)
	defer os.RemoveAll(draft)
	// Another run may get there first, with the same files.
	if err := os.Rename(unzip(t, archive, draft), tree); err != nil {
		require.DirExists(t, tree, "%v", err)
	}
	return tree
}

// unzip unpacks an archive into a folder, which it returns.
func unzip(t *testing.T, path, dir string) string {
	archive, err := zip.OpenReader(path)
	require.NoError(t, err)
	defer archive.Close()
	require.NoError(t, os.CopyFS(dir, archive))
	return dir
}
