package upgrade

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
	"github.com/hashmask-kv/hashmask/core/backup"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
	"github.com/hashmask-kv/hashmask/linearizability"
	"github.com/hashmask-kv/hashmask/node"
	"github.com/hashmask-kv/hashmask/sim"
)

// stored returns the path of a file that the release wrote.
func stored(name string) string { return filepath.Join("testdata", release[:7], name) }

func readStored(t *testing.T, name string) []byte {
	data, err := os.ReadFile(stored(name))
	require.NoError(t, err)
	return data
}

// facts is what chance and the clock decided when the files were written.
type facts struct {
	Written         time.Time
	Cluster, Member string
	// FreeLockToken is that of the last holder of freeLock.
	FreeLockToken uint64
}

func readFacts(t *testing.T) (f facts) {
	require.NoError(t, json.Unmarshal(readStored(t, "facts.json"), &f))
	return f
}

// A lease of up to a minute starts again with a new primary, however long the node was stopped.
const lockLease = time.Minute

const freeLock = "free lock"

func heldLock(label string) string { return label + " lock" }

func openDirectory(t *testing.T, config node.Config) (*node.Node, *client.Client) {
	config.Listen = "127.0.0.1:0"
	n, err := node.Start(config)
	require.NoError(t, err)
	t.Cleanup(n.Close)
	select {
	case <-n.Ready():
	case <-n.Done():
		require.FailNow(t, "the node stopped", "%v", n.Err())
	case <-rigtest.Deadline(t).Done():
		require.FailNow(t, "the node did not come back")
	}
	// KEYS reads every leaf of a cold disk, which on a slow machine outlasts the usual silence.
	c, err := client.Connect(rigtest.Deadline(t), client.Options{Addresses: []string{n.Address()}, Timeout: rigtest.Patience, Silence: rigtest.Patience})
	require.NoError(t, err)
	t.Cleanup(func() { c.Close() })
	return n, c
}

// checkNoOtherKeys fails if any key is listed that should not exist.
func checkNoOtherKeys(t *testing.T, c *client.Client, addresses []string) {
	var keys []string
	for _, address := range addresses {
		some, err := c.DoOn(t.Context(), address, "KEYS", "*").Strings()
		require.NoError(t, err)
		keys = append(keys, some...)
	}
	assert.ElementsMatch(t, slices.Collect(maps.Keys(finalItems().named)), keys)
}

func TestAReleasedDirectoryOpensWhole(t *testing.T) {
	t.Parallel()
	f := readFacts(t)
	for name, c := range map[string]struct {
		archive   string
		maxMemory int64
	}{
		"after a crash":       {"crashed.zip", 0},
		"after a clean stop":  {"stopped.zip", 0},
		"with a memory limit": {"crashed.zip", 1 << 20},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config, token := node.Config{Data: unzip(t, stored(c.archive), t.TempDir()), MaxMemory: c.maxMemory}, f.FreeLockToken
			// The later starts read what the first has made of the directory.
			for _, crash := range []bool{true, false, false} {
				n, reader := openDirectory(t, config)
				assert.Equal(t, f.Cluster, n.Status().Cluster)
				assert.Equal(t, f.Member, n.Status().Self)
				token = checkLocks(t, reader, token)
				checkFinalItems(t, reader, f.Written)
				checkNoOtherKeys(t, reader, []string{n.Address()})
				rewriteHashes(t, reader)
				require.NoError(t, reader.Close())
				if crash {
					n.Close()
				} else {
					require.NoError(t, n.Shutdown(rigtest.Deadline(t)))
				}
			}
		})
	}
}

// rewriteHashes changes each hash and changes it back, which gives it today's form.
func rewriteHashes(t *testing.T, c *client.Client) {
	for key, item := range finalItems().named {
		if item.fields != nil {
			doAll(t, c, []client.Command{{"HSET", key, "passing", "v"}, {"HEXPIRE", key, 100, "FIELDS", 1, "passing"}, {"HDEL", key, "passing"}})
		}
	}
}

// checkLocks takes the free lock once, and returns the token that it got.
func checkLocks(t *testing.T, c *client.Client, lastToken uint64) uint64 {
	for _, label := range []string{firstLabel, secondLabel} {
		_, err := c.TryLock(t.Context(), heldLock(label), lockLease)
		assert.ErrorIs(t, err, client.ErrLockBusy, heldLock(label))
	}
	lock, err := c.TryLock(t.Context(), freeLock, lockLease)
	require.NoError(t, err)
	assert.Greater(t, lock.Token(), lastToken)
	require.NoError(t, lock.Unlock(t.Context()))
	return lock.Token()
}

func TestTheCrashedDirectoryHasItemsInTablesAndInTheJournal(t *testing.T) {
	dir := unzip(t, stored("crashed.zip"), t.TempDir())
	format, err := os.ReadFile(filepath.Join(dir, "FORMAT"))
	require.NoError(t, err)
	assert.Equal(t, "hashmask data directory, format 1\n", string(format))
	// The journal is not compressed, so what it lacks can only come from the tables.
	journal := readJournal(t, dir)
	assert.True(t, strings.Contains(journal, secondLabel+" value 50"))
	assert.False(t, strings.Contains(journal, firstLabel+" value 50"))
}

func readJournal(t *testing.T, dir string) (all string) {
	paths, err := filepath.Glob(filepath.Join(dir, "journal", "*"))
	require.NoError(t, err)
	for _, path := range paths {
		// A running node may have just removed the file.
		data, _ := os.ReadFile(path)
		all += string(data)
	}
	return all
}

func TestAReleasedBackupIsRestoredWhole(t *testing.T) {
	t.Parallel()
	data := readStored(t, "backup.hmb")
	require.Equal(t, []byte{0, 0, 0, 1}, data[8:12], "the format")
	file, err := backup.Verify(bytes.NewReader(data), int64(len(data)), nil)
	require.NoError(t, err)
	cluster, restored := clustertest.New(t, 1), time.Now()
	_, err = cluster.Client().Restore(rigtest.Deadline(t), file, nil)
	require.NoError(t, err)
	checkFinalItems(t, cluster.Client(), restored)
	checkNoOtherKeys(t, cluster.Client(), cluster.Addresses())
}

func TestAReleasedScenarioIsReadWholeAndRuns(t *testing.T) {
	t.Parallel()
	text := readStored(t, "scenario.txt")
	scenario, err := sim.Parse(text)
	require.NoError(t, err)
	version, lines, _ := strings.Cut(string(text), "\n")
	require.Equal(t, "version 1", version)
	assert.Subset(t, strings.Split(scenario.String(), "\n"), strings.Split(lines, "\n"))
	assert.Nil(t, scenario.Start(sim.Options{}).Finish().Violation)
}

func TestAReleasedHistoryIsReadWholeAndJudged(t *testing.T) {
	for version, want := range histories() {
		data := readStored(t, historyFile(version))
		var header struct{ Version int }
		require.NoError(t, json.NewDecoder(bytes.NewReader(data)).Decode(&header))
		require.Equal(t, version, header.Version)

		history, err := linearizability.Read(bytes.NewReader(data))
		require.NoError(t, err)
		report, err := linearizability.Check(history, linearizability.Options{})
		require.NoError(t, err)
		assert.Equal(t, linearizability.Linearizable, report.Verdict, report.Explanation)
		for i := range history {
			history[i].Line = 0
		}
		assert.Equal(t, want, history)
	}
}
