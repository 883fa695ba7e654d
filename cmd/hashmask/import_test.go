package main

import (
	"fmt"
	"maps"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
	"github.com/hashmask-kv/hashmask/internal/e2e/rig"
	"github.com/hashmask-kv/hashmask/internal/testcert"
	"github.com/hashmask-kv/hashmask/internal/testenv"
)

// startRedis keeps the next port free too, for TLS or the cluster bus.
func startRedis(t *testing.T, options redis.Options, flags func(port int) string) (*redis.Client, int) {
	program := testenv.Program(t, "redis-server")
	port, err := rig.FreePorts(2)
	require.NoError(t, err)
	argv := []string{program, "--bind", "127.0.0.1", "--port", strconv.Itoa(port), "--save", "", "--dir", t.TempDir()}
	server, err := rig.Start(append(argv, strings.Fields(flags(port))...)...)
	require.NoError(t, err)
	t.Cleanup(server.Kill)
	require.Eventually(t, func() bool { return strings.Contains(server.Output(), "Ready to accept") }, time.Minute, 10*time.Millisecond)
	options.Addr = rig.Loopback(port)
	c := redis.NewClient(&options)
	t.Cleanup(func() { c.Close() })
	return c, port
}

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
	source, port := startRedis(t, redis.Options{Password: "hunter/2", DB: 3}, func(port int) string {
		return fmt.Sprintf("--requirepass hunter/2 --tls-port %d --tls-cert-file %s --tls-key-file %s --tls-ca-cert-file %[2]s", port+1, id.CertFile, id.KeyFile)
	})
	cluster := clustertest.New(t, 2)
	target, address, plain, secure := cluster.Client(), cluster.Addresses()[0], rig.Loopback(port), rig.Loopback(port+1)
	s := fillSource(t, source)
	for _, stale := range []client.Command{{"HSET", "hash1", "stale", 1}, {"SET", "heavy", 1, "EX", 3600}, {"SET", "key1", 0, "EX", 3600}, {"SET", "ours", 1}} {
		require.NoError(t, target.Do(ctx, stale...).Err())
	}
	require.Equal(t, commandRun{stdout: sampleImported}, runLine(t, address, "import redis://:hunter%2F2@"+plain+"/3", ""))
	s.strings["ours"] = "1"
	s.requireIn(t, target)

	for _, command := range [][]any{
		{"FLUSHDB"}, {"SET", "fine", 1}, {"LPUSH", "l1", 1}, {"LPUSH", "l2", 1}, {"SADD", "s", 1}, {"ZADD", "z", 1, 1},
		{"SETRANGE", "long value", 64 << 20, "v"}, {"SET", "l" + strings.Repeat("k", 64<<10), 1}, {"HSET", "l" + strings.Repeat("h", 64<<10), 1, 1},
		{"SET", "private", 1}, {"ACL", "SETUSER", "reader", "on", ">hunter3", "+@read", "+select", "~[flsz]*"},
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

func TestImportFromACluster(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	var servers []*redis.Client
	for i, slots := range [][2]int{{0, 5000}, {5001, 11000}, {11001, 16383}} {
		server, port := startRedis(t, redis.Options{}, func(port int) string { return fmt.Sprint("--cluster-enabled yes --cluster-port ", port+1) })
		require.NoError(t, server.Do(ctx, "CLUSTER", "SET-CONFIG-EPOCH", i+1).Err())
		require.NoError(t, server.Do(ctx, "CLUSTER", "ADDSLOTSRANGE", slots[0], slots[1]).Err())
		for _, earlier := range servers {
			require.NoError(t, earlier.Do(ctx, "CLUSTER", "MEET", "127.0.0.1", port, port+1).Err())
		}
		servers = append(servers, server)
	}
	cluster := clustertest.New(t, 3)
	for _, server := range servers {
		require.Eventually(t, func() bool { return strings.Contains(server.ClusterInfo(ctx).Val(), "cluster_state:ok") }, time.Minute, 50*time.Millisecond)
	}
	seed := servers[1].Options().Addr
	source := redis.NewClusterClient(&redis.ClusterOptions{Addrs: []string{seed}})
	defer source.Close()
	s := fillSource(t, source)

	require.Equal(t, commandRun{stdout: sampleImported}, runLine(t, cluster.Addresses()[0], "import redis://"+seed, ""))
	s.requireIn(t, cluster.Client())
	runLine(t, cluster.Addresses()[0], "import redis://"+seed+"/1", "").requireFailure(t, 2, "SELECT is not allowed in cluster mode")

	other := clustertest.New(t, 1)
	require.Equal(t, commandRun{stdout: sampleImported}, runLine(t, other.Addresses()[0], "import valkey://"+cluster.Addresses()[0], ""))
}
