package upgrade

import (
	"archive/zip"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/internal/dev/e2e/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/testenv"
)

const (
	// release is the released commit. The Makefile names it too, for apidiff.
	release = "490be025a45754feee245ab4cda231cf9ae28163"
	root    = "../../.."
	// patience bounds each wait.
	patience = time.Minute
	interval = 20 * time.Millisecond
	logLines = 60
)

// releaseTree returns a folder with the sources of the release, from the repository's
// history. It is kept between runs, since Go's build cache goes by a package's path.
func releaseTree(t *testing.T) string {
	git := testenv.Program(t, "git")
	if output, err := exec.Command(git, "-C", root, "cat-file", "-e", release+"^{commit}").CombinedOutput(); err != nil {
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
	run(t, git, "-C", root, "archive", "--format=zip", "--output", archive, release)
	draft, err := os.MkdirTemp(cache, "draft")
	require.NoError(t, err)
	defer os.RemoveAll(draft)
	// Another run may get there first, with the same files.
	if err := os.Rename(unzip(t, archive, draft), tree); err != nil {
		require.DirExists(t, tree, "%v", err)
	}
	return tree
}

func build(t *testing.T, tree string) (binary string) {
	binary = filepath.Join(t.TempDir(), "hashmask")
	require.NoError(t, rig.Build(tree, binary))
	return binary
}

// unzip unpacks an archive into a folder, which it returns.
func unzip(t *testing.T, path, dir string) string {
	archive, err := zip.OpenReader(path)
	require.NoError(t, err)
	defer archive.Close()
	require.NoError(t, os.CopyFS(dir, archive))
	return dir
}

func deadline(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// run runs a command line that must succeed, and returns its output.
func run(t *testing.T, argv ...string) string {
	t.Helper()
	output, code, err := rig.Run(deadline(t), argv...)
	require.NoError(t, err, output)
	require.Zero(t, code, "%v printed:\n%s", argv, output)
	return output
}

func connect(t *testing.T, addresses ...string) *client.Client {
	t.Helper()
	c, err := client.Connect(deadline(t), client.Options{Addresses: addresses, Timeout: patience / 3})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, c.Close()) })
	return c
}

// newCluster returns a cluster that ends with the test, and shows its logs if that fails.
func newCluster(t *testing.T, binary string) *rig.Cluster {
	c := &rig.Cluster{Program: []string{binary}}
	t.Cleanup(func() {
		c.Close()
		for _, node := range c.Nodes {
			assert.NoError(t, node.Alarm())
		}
		for _, node := range c.Nodes {
			if t.Failed() {
				t.Logf("%v:\n%s", node, node.LastLines(logLines))
			}
		}
	})
	return c
}
