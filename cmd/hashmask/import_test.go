package main

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
	"github.com/hashmask-kv/hashmask/internal/dev/redistest"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/testcert"
)

// sample is what the tests put in a source.
type sample struct {
	strings map[string]string
	hashes  map[string]map[string]string
}

func fillSource(t *testing.T, source redis.Cmdable) sample {
	s := sample{
		strings: map[string]string{"": "", "\x00\r\n\xff": "\r\n\x00", "long": strings.Repeat("v", 9<<20), "mortal": "v"},
		hashes:  map[string]map[string]string{"mortal hash": {"": "\xff"}, "mortal and large": {}, "heavy": {}},
	}
	for n := range 2500 {
		s.strings[fmt.Sprint("key", n)] = fmt.Sprint(n)
		s.hashes["mortal and large"][fmt.Sprint("field", n)] = fmt.Sprint(n)
	}
	for n := range 100 {
		s.hashes[fmt.Sprint("hash", n)] = map[string]string{"n": fmt.Sprint(n)}
		s.hashes["heavy"][fmt.Sprint(n)] = strings.Repeat("v", 100<<10)
	}
	_, err := source.Pipelined(t.Context(), func(p redis.Pipeliner) error {
		for key, value := range s.strings {
			p.Set(t.Context(), key, value, 0)
		}
		for key, fields := range s.hashes {
			p.HSet(t.Context(), key, fields)
		}
		for _, key := range []string{"mortal", "mortal hash", "mortal and large"} {
			p.Expire(t.Context(), key, time.Hour)
		}
		return nil
	})
	require.NoError(t, err)
	return s
}

const sampleImported = "Imported 2504 strings and 103 hashes.\n"

func (s sample) requireIn(t *testing.T, c *client.Client) {
	requireLife := func(key string) {
		want := -1
		if strings.HasPrefix(key, "mortal") {
			want = 3500
		}
		life, err := c.Do(t.Context(), "TTL", key).Int()
		require.NoError(t, err)
		require.InDelta(t, want, life, float64(max(0, min(want, 100))), key)
	}
	for key, want := range s.strings {
		value, err := c.Get(t.Context(), key)
		require.NoError(t, err, key)
		require.True(t, want == string(value), key)
		requireLife(key)
	}
	for key, want := range s.hashes {
		fields, err := c.Do(t.Context(), "HGETALL", key).Map()
		require.NoError(t, err, key)
		require.True(t, maps.Equal(want, fields), key)
		requireLife(key)
	}
}

func TestImportFromAServer(t *testing.T) {
	t.Parallel()
	id, ctx := testcert.New(t), t.Context()
	source := redistest.Start(t, redis.Options{Password: "hunter/2", DB: 3},
		fmt.Sprintf("--requirepass hunter/2 --tls-port TLSPORT --tls-cert-file %s --tls-key-file %s --tls-ca-cert-file %[1]s", id.CertFile, id.KeyFile))
	cluster := clustertest.New(t, 2)
	target, address, plain, secure := cluster.Client(), cluster.Addresses()[0], source.Address(), rig.Loopback(source.Port+1)
	s := fillSource(t, source)
	for _, stale := range []client.Command{{"HSET", "hash1", "stale", 1}, {"SET", "heavy", 1, "EX", 3600}, {"SET", "key1", 0, "EX", 3600}, {"SET", "ours", 1}} {
		require.NoError(t, target.Do(ctx, stale...).Err())
	}
	require.Equal(t, commandRun{stdout: sampleImported}, runLine(t, address, "import --timeout 2m redis://:hunter%2F2@"+plain+"/3", ""))
	s.strings["ours"] = "1"
	s.requireIn(t, target)

	for _, command := range [][]any{
		{"FLUSHDB"}, {"SET", "fine", 1}, {"LPUSH", "l1", 1}, {"LPUSH", "l2", 1}, {"SADD", "s", 1}, {"ZADD", "z", 1, 1},
		{"SETRANGE", "long value", 64 << 20, "v"}, {"SET", "l" + strings.Repeat("k", 64<<10), 1}, {"HSET", "l" + strings.Repeat("h", 64<<10), 1, 1},
		{"SET", "private", 1}, {"ACL", "SETUSER", "reader", "on", ">hunter3", "+@read", "+select", "+info", "~[flsz]*"},
	} {
		require.NoError(t, source.Do(ctx, command...).Err())
	}
	withTLS := fmt.Sprintf(" --source-tls-ca %s --source-tls-cert %[1]s --source-tls-key %s", id.CertFile, id.KeyFile)
	require.Equal(t, commandRun{1, `Imported 1 string and 0 hashes.

NOT IMPORTED         KEYS
hash (too large)     1
key (no permission)  1
list                 2
set                  1
string (too large)   2
zset                 1
`, "hashmask: 8 keys could not be imported\n"},
		runLine(t, address, "import rediss://"+secure+"/3 --source-password-file "+secretFile(t, "\uFEFFreader\r\nhunter3\r\n")+withTLS, ""))

	for line, problem := range map[string]string{
		"redis://" + plain:                     "needs a password",
		"redis://:hunter4@" + plain:            "refused the user or the password",
		"redis://hunter%2F2@" + plain + "/99":  "DB index is out of range",
		"redis://:hunter/2@" + plain:           "%2F",
		"redis://127.0.0.1:1/hunter@" + plain:  "%2F",
		"redis://127.0.0.1:1#hunter@" + plain:  "%23",
		"hunter:2@" + plain:                    "must start with redis://",
		"redis://:hunter4@" + secure:           "write rediss://",
		"rediss://:hunter4@" + secure:          "certificate",
		"redis://:hunter4@" + plain + withTLS:  "need a URL that starts with rediss://",
		"redis://:hunter4@" + vacantAddress(t): "cannot connect to the source",
		"redis://" + address:                   "the cluster that it would be imported into",
		"redis://:hunter4@" + plain + " --source-password-file " + secretFile(t, "hunter5"): "give only one",
	} {
		run := runLine(t, address, "import "+line, "")
		assert.Equal(t, 2, run.code, line)
		assert.Contains(t, run.stderr, problem, line)
		assert.NotContains(t, run.stdout+run.stderr, "hunter", line)
	}
}

func TestImportNamesOtherDatabases(t *testing.T) {
	t.Parallel()
	source, address := redistest.Start(t, redis.Options{}, ""), clustertest.New(t, 1).Addresses()[0]
	source.Must("MSET", "a", 1, "b", 1, "c", 1, "d", 1)
	for key, database := range map[string]int{"b": 1, "c": 5, "d": 5} {
		source.Must("MOVE", key, database)
	}
	const printed = "Imported 1 string and 0 hashes.\n\nNot looked at:\n  database 1, with 1 key\n  database 5, with 2 keys\n"
	require.Equal(t, commandRun{stdout: printed}, runLine(t, address, "import redis://"+source.Address()+"/0", ""))
	run := runLine(t, address, "import redis://"+source.Address(), "")
	assert.Equal(t, 1, run.code)
	assert.Equal(t, printed, run.stdout)
	assert.Contains(t, run.stderr, "3 keys in other databases")
}

func TestImportFromACluster(t *testing.T) {
	t.Parallel()
	seed := redistest.StartCluster(t, "", 0, [2]int{0, 5000}, [2]int{5001, 11000}, [2]int{11001, 16383})[1].Address()
	cluster := clustertest.New(t, 3)
	source := redis.NewClusterClient(&redis.ClusterOptions{Addrs: []string{seed}})
	defer source.Close()
	s := fillSource(t, source)

	require.Equal(t, commandRun{stdout: sampleImported}, runLine(t, cluster.Addresses()[0], "import --timeout 2m redis://"+seed, ""))
	s.requireIn(t, cluster.Client())
	runLine(t, cluster.Addresses()[0], "import redis://"+seed+"/1", "").requireFailure(t, 2, "SELECT is not allowed in cluster mode")

	other := clustertest.New(t, 1)
	require.Equal(t, commandRun{stdout: sampleImported + "\nNot looked at:\n  the source's hashed items and locks, which SCAN does not list\n"},
		runLine(t, other.Addresses()[0], "import --timeout 2m valkey://"+cluster.Addresses()[0], ""))
}
