package e2e

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/internal/dev/disktest"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestADataDirectoryIsLockedAndNamesItsFormat(t *testing.T) {
	t.Parallel()
	c := newDiskCluster(t)
	c.growTo(1)
	dir := c.data[c.Nodes[0]]
	second := []string{rigtest.Program(t), "node", "--listen", "127.0.0.1:0", "--data", dir}
	assert.Contains(t, rigtest.Run(t, 2, second...), "another node is using it")

	require.NoError(t, c.Nodes[0].Terminate(rigtest.Deadline(t)))
	newer := []byte("hashmask data directory, format 3\n")
	require.NoError(t, os.WriteFile(filepath.Join(dir, "FORMAT"), newer, 0o600))
	assert.Contains(t, rigtest.Run(t, 2, second...), "run a newer version")
}

// filesIn returns the contents of all files below dir, by path.
func filesIn(t *testing.T, dir string) map[string][]byte {
	files := map[string][]byte{}
	require.NoError(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path], err = os.ReadFile(path)
		}
		return err
	}))
	return files
}

func TestARefusedStartChangesNothingAndNamesTheFile(t *testing.T) {
	t.Parallel()
	c := newDiskCluster(t)
	c.growTo(1)
	require.NoError(t, c.Nodes[0].Terminate(rigtest.Deadline(t)))
	node := c.restart(c.Nodes[0])
	c.awaitVoters(1)
	keys := stock{keys: 200, size: 100}
	keys.write(c.cluster)
	node.Kill()

	dir := c.data[node]
	whole := filesIn(t, dir)
	for _, fault := range []struct {
		pattern, want string
		// spoil returns nil to remove the file.
		spoil func([]byte) []byte
		code  int
	}{
		{"FORMAT", "FORMAT is missing", func([]byte) []byte { return nil }, 2},
		{"tables/marker.manifest.*", "marker.manifest.* is missing", func([]byte) []byte { return nil }, 2},
		{"tables/MANIFEST-*", "damaged: tables/MANIFEST", func(data []byte) []byte { data[len(data)-2] ^= 1; return data }, 2},
		{"journal/*", "bytes were synced", func(data []byte) []byte { clear(data[len(data)-4096:]); return data }, 2},
		{"tables/*.sst", "cannot read this node's own state", func(data []byte) []byte {
			// The node's own state holds its address.
			return bytes.ReplaceAll(data, []byte("127.0.0.1"), []byte("127.0.0.2"))
		}, 1},
	} {
		paths, err := filepath.Glob(filepath.Join(dir, fault.pattern))
		require.NoError(t, err)
		for _, path := range paths {
			require.NoError(t, os.Remove(path))
			if spoilt := fault.spoil(bytes.Clone(whole[path])); spoilt != nil {
				require.NoError(t, os.WriteFile(path, spoilt, 0o600))
			}
		}
		before := filesIn(t, dir)
		assert.Contains(t, rigtest.Run(t, fault.code, rigtest.Program(t), "node", "--bootstrap", "--listen", "127.0.0.1:0", "--data", dir), fault.want)
		require.True(t, maps.EqualFunc(before, filesIn(t, dir), bytes.Equal), "changed after damage to %s", fault.pattern)
		for _, path := range paths {
			require.NoError(t, os.WriteFile(path, whole[path], 0o600))
		}
	}
	c.restart(node)
	c.awaitVoters(1)
	keys.verify(c.cluster)
}

// damageLargestTable flips a byte among the items of a stopped node.
func damageLargestTable(t *testing.T, dir string) {
	paths, err := filepath.Glob(filepath.Join(dir, "tables", "*.sst"))
	require.NoError(t, err)
	var largest string
	var contents []byte
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		if len(data) > len(contents) {
			largest, contents = path, data
		}
	}
	require.True(t, bytes.Contains(contents, []byte("stock")), "no table holds the items")
	contents[len(contents)/2] ^= 0xFF
	require.NoError(t, os.WriteFile(largest, contents, 0o600))
}

func TestADamagedTableIsCopiedAgain(t *testing.T) {
	t.Parallel()
	c := newDiskCluster(t)
	c.growTo(2)
	c.must(c.Add("--witness"))
	c.awaitVoters(3)
	keys := stock{keys: 2000, size: 500}
	keys.write(c.cluster)
	victim, other := c.Nodes[1], c.Nodes[0]
	require.NoError(t, victim.Terminate(rigtest.Deadline(t)))
	damageLargestTable(t, c.data[victim])

	victim = c.restart(victim)
	awaitOutput(t, victim.Process, "a table is damaged")
	c.awaitVoters(3)
	// What it has been given must be on its disk, and be enough without the other copy.
	require.NoError(t, victim.Terminate(rigtest.Deadline(t)))
	victim = c.restart(victim)
	c.awaitVoters(3)
	assert.NotContains(t, victim.Output(), "damaged")
	other.Kill()
	keys.verify(c.cluster)
}

func TestANodeOutlastsAFullDiskAndLosesNothing(t *testing.T) {
	t.Parallel()
	small := disktest.MountSmall(t, 8<<20)
	c := newDiskCluster(t)
	victim := c.addOn(filepath.Join(small.Path, "data"))
	c.growTo(3)
	load := c.startWorkload()

	// One call fills it. A second would take the room that the node then gives up.
	filler, err := os.Create(filepath.Join(small.Path, "filler"))
	require.NoError(t, err)
	defer filler.Close()
	n, err := syscall.Write(int(filler.Fd()), make([]byte, 8<<20))
	require.NoError(t, err)
	require.Less(t, n, 8<<20, "the disk is not full")
	awaitOutput(t, victim.Process, "the disk is nearly full")

	small.Resize(t, 64<<20)
	load.awaitWrites()
	require.NoError(t, victim.Terminate(rigtest.Deadline(t)))
	c.restart(victim)
	c.awaitVoters(3)
	load.verify()
}

func TestMoreDataThanMemorySurvivesAJoinAndARestart(t *testing.T) {
	t.Parallel()
	c := newDiskCluster(t, "--max-memory", "1MB")
	c.growTo(1)
	keys := stock{keys: 2500, size: 4 << 10}
	keys.write(c.cluster)
	c.growTo(3)
	keys.verify(c.cluster)
	c.restartAll(c.stopAll(syscall.SIGTERM, 0), false)
	c.awaitVoters(3)
	keys.verify(c.cluster)
}
