package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/node"
)

func startBackupNode(t *testing.T) string {
	n, err := node.Start(node.Config{Listen: "127.0.0.1:0", Memory: true})
	require.NoError(t, err)
	t.Cleanup(n.Close)
	runAgainst(t, n.Address(), "status", "--wait", "30s").requireSuccess(t, "is settled")
	return n.Address()
}

func TestBackupAndRestore(t *testing.T) {
	t.Parallel()
	address, name := startBackupNode(t), filepath.Join(t.TempDir(), "monday.hmb")
	set := func(value string) { runAgainst(t, address, "set", "k", value).requireSuccess(t, "OK") }
	set("saved")
	runAgainst(t, address, "backup", name).requireSuccess(t, "bytes in "+name)
	set("piped")
	piped := runAgainst(t, address, "backup", "-")
	require.Equal(t, commandRun{stdout: piped.stdout}, piped)
	set("latest")

	good, err := os.ReadFile(name)
	require.NoError(t, err)
	for want, content := range map[string][]byte{
		"the backup is truncated": good[:len(good)-1],
		"the backup is damaged":   bytes.Replace(good, []byte("saved"), []byte("Saved"), 1),
		"not a Hashmask backup":   []byte("k=v\n"),
	} {
		require.NoError(t, os.WriteFile(name+".bad", content, 0o600))
		runAgainst(t, address, "restore", name+".bad").requireFailure(t, 2, want)
	}
	runAgainst(t, address, "restore", filepath.Dir(name)).requireFailure(t, 2, "is a directory")
	runAgainst(t, address, "backup", filepath.Dir(name)).requireFailure(t, 2, "not a regular file")
	runAgainst(t, address, "get", "k").requireSuccess(t, "latest")

	runAgainst(t, address, "restore", name).requireSuccess(t, "Restored 1 key.\n")
	runAgainst(t, address, "get", "k").requireSuccess(t, "saved")
	root := newRootCommand()
	root.SetArgs([]string{"restore", "-", "--addr", address})
	root.SetIn(strings.NewReader(piped.stdout))
	root.SetOut(io.Discard)
	require.NoError(t, root.Execute())
	runAgainst(t, address, "get", "k").requireSuccess(t, "piped")
}

func TestAFailedBackupLeavesTheLastOne(t *testing.T) {
	name := filepath.Join(t.TempDir(), "monday.hmb")
	require.NoError(t, os.WriteFile(name, []byte("good"), 0o600))
	_, err := replaceFile(name, func(w io.Writer) error {
		_, err := io.WriteString(w, "half")
		return errors.Join(err, errors.New("the cluster went away"))
	})
	require.ErrorContains(t, err, "went away")
	content, err := os.ReadFile(name)
	require.NoError(t, err)
	assert.Equal(t, "good", string(content))
	files, err := os.ReadDir(filepath.Dir(name))
	require.NoError(t, err)
	assert.Len(t, files, 1)
}

func TestTheShareIsABarOnATerminalOnly(t *testing.T) {
	var out strings.Builder
	newShareBar(&out, "backing up").update(0.5)
	require.Empty(t, out.String())
	drawShareBar(&out, "backing up").update(0.5)
	require.Contains(t, out.String(), "backing up  50%")
}
