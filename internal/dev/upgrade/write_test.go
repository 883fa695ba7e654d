//go:build writetestdata

package upgrade

import (
	"archive/zip"
	"bytes"
	"encoding/gob"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

// TestWriteTestdata has the release write the stored files again.
func TestWriteTestdata(t *testing.T) {
	tree := releaseTree(t)
	binary := rigtest.Build(t, tree)
	writeDirectories(t, binary)
	store(t, "scenario.txt", []byte(rigtest.Run(t, 0, binary, "sim", "--scenario", stored("scenario.txt"), "--print")))

	printer, err := filepath.Abs("testdata/printhistory/main.go")
	require.NoError(t, err)
	for version, history := range histories() {
		var input bytes.Buffer
		require.NoError(t, gob.NewEncoder(&input).Encode(history))
		// Its imports come from the module in which the go command runs.
		command := exec.Command("go", "run", printer)
		command.Dir, command.Stdin, command.Stderr = tree, &input, os.Stderr
		output, err := command.Output()
		require.NoError(t, err)
		store(t, historyFile(version), output)
	}
}

func store(t *testing.T, name string, data []byte) {
	require.NoError(t, os.WriteFile(stored(name), data, 0o644))
}

func storeDirectory(t *testing.T, name, dir string) {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	require.NoError(t, errors.Join(archive.AddFS(os.DirFS(dir)), archive.Close()))
	store(t, name, data.Bytes())
}

func writeDirectories(t *testing.T, binary string) {
	dir := t.TempDir()
	cluster, f := rigtest.NewCluster(t, binary), facts{Written: time.Now().UTC().Truncate(time.Second)}
	node, err := cluster.Add("--data", dir)
	require.NoError(t, err)
	status, err := cluster.Settle(rigtest.Deadline(t))
	require.NoError(t, err)
	f.Cluster, f.Member = status.Cluster, status.Self

	c := rigtest.Connect(t, node.Address)
	lock := func(name string) {
		_, err := c.TryLock(t.Context(), name, lockLease)
		require.NoError(t, err)
	}
	free, err := c.TryLock(t.Context(), freeLock, lockLease)
	require.NoError(t, err)
	f.FreeLockToken = free.Token()
	lock(heldLock(firstLabel))
	writeFinalItems(t, c, func() {
		// An idle node folds its journal into tables once that has passed a megabyte.
		require.NoError(t, c.Set(t.Context(), "ballast", make([]byte, 1<<20)))
		require.NoError(t, rig.Poll(rigtest.Deadline(t), rigtest.Interval, func() error {
			if strings.Contains(readJournal(t, dir), "ballast") {
				return errors.New("the journal has not been folded")
			}
			return nil
		}))
		require.NoError(t, c.Do(t.Context(), "DEL", "ballast").Err())
	})
	lock(heldLock(secondLabel))
	require.NoError(t, free.Unlock(t.Context()))
	rigtest.Run(t, 0, binary, "backup", "--addr", node.Address, stored("backup.hmb"))
	require.NoError(t, c.Close())
	node.Kill()
	storeDirectory(t, "crashed.zip", dir)

	node, err = cluster.StartAt(node.Address, "--data", dir)
	require.NoError(t, err)
	_, err = cluster.Settle(rigtest.Deadline(t))
	require.NoError(t, err)
	require.NoError(t, node.Terminate(rigtest.Deadline(t)))
	storeDirectory(t, "stopped.zip", dir)

	text, err := json.MarshalIndent(f, "", "  ")
	require.NoError(t, err)
	store(t, "facts.json", append(text, '\n'))
}
