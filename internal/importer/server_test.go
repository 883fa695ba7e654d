package importer_test

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
	"github.com/hashmask-kv/hashmask/internal/dev/redistest"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/importer"
)

// trial imports from real servers into one target.
type trial struct {
	*testing.T
	target *client.Client
}

func newTrial(t *testing.T) trial {
	t.Parallel()
	return trial{t, clustertest.New(t, 1).Client()}
}

// run calls meanwhile, unless it is nil, after the first SCAN's keys are copied.
func (t trial) run(source importer.Source, meanwhile func()) (importer.Report, error) {
	im := &importer.Import{Source: source, Target: t.target, Timeout: time.Minute}
	if meanwhile != nil {
		once := sync.OnceFunc(meanwhile)
		im.Progress = func(float64) { once() }
	}
	return im.Run(t.Context())
}

// takes requires an import of some strings that leaves none, and names exactly what it did not look at.
func (t trial) takes(source importer.Source, keys int, unseen ...string) importer.Report {
	t.Helper()
	report, err := t.run(source, nil)
	require.NoError(t, err)
	require.Equal(t, keys, report.Strings)
	require.Empty(t, report.Left)
	require.Len(t, report.Unseen, len(unseen))
	for i, words := range unseen {
		require.Contains(t, report.Unseen[i], words)
	}
	return report
}

func (t trial) fails(source importer.Source, meanwhile func(), problem string) {
	t.Helper()
	_, err := t.run(source, meanwhile)
	require.ErrorContains(t, err, problem)
}

func at(server *redistest.Server) importer.Source { return importer.Source{Address: server.Address()} }

// limited makes a user on each server who may read, and has some more rights.
func limited(rights string, servers ...*redistest.Server) importer.Source {
	command := []any{"ACL", "SETUSER", "limited", "reset", "on", ">secret", "+@read"}
	for right := range strings.FieldsSeq(rights) {
		command = append(command, right)
	}
	for _, server := range servers {
		server.Must(command...)
	}
	return importer.Source{Address: servers[0].Address(), User: "limited", Password: "secret"}
}

func fill(server *redistest.Server, prefix string, keys int) {
	command := []any{"MSET"}
	for n := range keys {
		command = append(command, fmt.Sprint(prefix, n), n)
	}
	server.Must(command...)
}

const noInfo = "whether the source restarted or was flushed"

func TestReplicas(test *testing.T) {
	t := newTrial(test)
	vacant, err := rig.FreePorts(1)
	require.NoError(t, err)
	primary := redistest.Start(test, redis.Options{}, "--repl-diskless-sync-delay 0")
	replica := redistest.Start(test, redis.Options{}, fmt.Sprint("--replicaof 127.0.0.1 ", vacant))
	fill(primary, "k", 50)
	t.fails(at(replica), nil, "has never synced")
	t.fails(limited("~* +role", replica), nil, "has no link to its primary")
	t.fails(limited("~*", replica), nil, "refuses to say whether it has ever synced")

	replica.Must("REPLICAOF", "127.0.0.1", primary.Port)
	replica.Await("master_link_status:up", "INFO")
	t.takes(at(replica), 50, "the primary of this replica")
	t.takes(limited("~* +select", replica), 50, noInfo, "whether this replica has a link")

	// A replica counts keys that have expired until its primary deletes them.
	primary.Must("SET", "brief", 1, "PX", 300)
	primary.Must("CLIENT", "PAUSE", 600_000, "WRITE")
	require.Eventually(t, func() bool { return primary.Must("EXISTS", "brief")+replica.Must("EXISTS", "brief") == "00" }, time.Minute, 20*time.Millisecond)
	t.takes(at(replica), 50, "the primary of this replica")
	t.takes(at(primary), 50)

	t.fails(at(replica), func() {
		primary.Kill()
		replica.Await("master_link_status:down", "INFO")
	}, "has no link to its primary")
	replica.Must("CONFIG", "SET", "replica-serve-stale-data", "no")
	t.fails(at(replica), nil, "MASTERDOWN")
	replica.Must("REPLICAOF", "NO", "ONE")
	replica.Must("DEL", "brief")
	t.takes(at(replica), 50)
}

func TestAServerThatChangesMeanwhile(test *testing.T) {
	t := newTrial(test)
	server, other := redistest.Start(test, redis.Options{}, ""), redistest.Start(test, redis.Options{}, "--repl-diskless-sync-delay 0")
	do := func(command ...any) func() { return func() { server.Must(command...) } }
	for _, c := range []struct {
		source    importer.Source
		meanwhile func()
		problem   string
	}{
		{at(server), do("FLUSHALL"), "flushed or swapped"},
		{at(server), func() { server.Must("FLUSHDB"); fill(server, "new", 1500) }, "flushed or swapped"},
		{at(server), do("SWAPDB", 0, 1), "flushed or swapped"},
		{limited("~*", server), do("FLUSHALL"), "was emptied"},
		{at(server), func() {
			server.Must("REPLICAOF", "127.0.0.1", other.Port)
			server.Await("master_link_status:up", "INFO")
			server.Must("REPLICAOF", "NO", "ONE")
		}, "changed its role"},
		{at(server), func() { server.Restart("Ready to accept") }, "no reply from the source"},
	} {
		server.Must("FLUSHALL")
		fill(server, "k", 1500)
		t.fails(c.source, c.meanwhile, c.problem)
	}

	server.Must("FLUSHALL")
	fill(server, "k", 50)
	report, err := t.run(at(server), func() { fill(server, "late", 7) })
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"key (new, or not listed)": 7}, report.Left)
	report, err = t.run(at(server), do("RENAME", "k1", "renamed"))
	require.NoError(t, err)
	assert.Empty(t, report.Left)
	assert.Equal(t, []string{"writes that the source took during the import; stop its writers for an exact copy"}, report.Unseen)
}

func TestAServerThatIsLoading(test *testing.T) {
	t := newTrial(test)
	server := redistest.Start(test, redis.Options{}, "")
	fill(server, "k", 20_000)
	server.Must("SAVE")
	server.Restart("Loading RDB", "--key-load-delay", "5000", "--loading-process-events-interval-bytes", "1024")
	t.fails(at(server), nil, "is still loading its data")
}

func TestOtherDatabasesAreCounted(test *testing.T) {
	t := newTrial(test)
	server := redistest.Start(test, redis.Options{}, "")
	fill(server, "k", 6)
	for key, database := range map[string]int{"k0": 1, "k1": 1, "k2": 15} {
		server.Must("MOVE", key, database)
	}
	others := map[int]int64{1: 2, 15: 1}
	assert.Equal(t, others, t.takes(at(server), 3).Databases)
	source := limited("~* +select", server)
	assert.Equal(t, others, t.takes(source, 3, noInfo).Databases)
	source.Database = 1
	assert.Equal(t, map[int]int64{0: 3, 15: 1}, t.takes(source, 2, noInfo).Databases)
	assert.Empty(t, t.takes(limited("~* -dbsize", server), 3, "other databases", "refuses DBSIZE", noInfo).Databases)
}

func TestTheLongestLife(test *testing.T) {
	t := newTrial(test)
	server := redistest.Start(test, redis.Options{}, "")
	server.Must("SET", "text", 1)
	server.Must("HSET", "hash", "f", 1)
	server.Must("PEXPIREAT", "text", int64(math.MaxInt64))
	server.Must("PEXPIREAT", "hash", int64(math.MaxInt64))
	t.takes(at(server), 1)
	// A source whose clock is behind ours always gives a life that we cannot add to it.
	_, err := script{
		"SCAN 0": {page("0", "skewed")}, "TYPE skewed": {"+string"}, "GET skewed": {"$1\r\nv"}, "PTTL skewed": {fmt.Sprint(":", int64(math.MaxInt64))},
	}.importInto(test, t.target, "")
	require.NoError(t, err)

	require.NoError(t, t.target.Do(t.Context(), "SET", "ours", 1, "PX", int64(math.MaxInt64/2)).Err())
	longest, err := t.target.Do(t.Context(), "TTL", "ours").Int()
	require.NoError(t, err)
	for _, key := range []string{"text", "hash", "skewed"} {
		life, err := t.target.Do(t.Context(), "TTL", key).Int()
		require.NoError(t, err)
		assert.InDelta(t, longest, life, 600, key)
	}
}
