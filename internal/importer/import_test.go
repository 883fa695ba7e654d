package importer_test

import (
	"bytes"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/clustertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
	"github.com/hashmask-kv/hashmask/internal/importer"
)

// These are the moments that a real server cannot be made to hit, and the servers that cannot be had.

// script holds the replies to commands, by their first two words, of which the
// second may be a star. The last of a list is repeated.
type script map[string][]string

func (s script) serve(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	var mu sync.Mutex
	answer := func(args [][]byte) string {
		mu.Lock()
		defer mu.Unlock()
		name := string(bytes.Join(args[:min(2, len(args))], []byte(" ")))
		if s[name] == nil {
			name = string(args[0]) + " *"
		}
		replies := s[name]
		if len(replies) == 0 {
			return "-ERR unknown command " + string(bytes.Join(args, []byte(" "))) + "\r\n"
		}
		s[name] = replies[min(1, len(replies)-1):]
		return strings.ReplaceAll(replies[0], "PORT", strings.TrimPrefix(listener.Addr().String(), "127.0.0.1:")) + "\r\n"
	}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go serveConn(conn, answer)
		}
	}()
	return listener.Addr().String()
}

func serveConn(conn net.Conn, answer func([][]byte) string) {
	defer conn.Close()
	var in []byte
	buf := make([]byte, 4096)
	for n, err := conn.Read(buf); err == nil; n, err = conn.Read(buf) {
		for in = append(in, buf[:n]...); ; {
			args, size, _ := resp.ParseCommand(in, nil, resp.Limits{Arguments: 100, Inline: 100})
			if size == 0 {
				break
			}
			in = in[size:]
			_, _ = conn.Write([]byte(answer(args)))
		}
	}
}

func bulk(text string) string { return fmt.Sprintf("$%d\r\n%s", len(text), text) }

func page(cursor string, words ...string) string {
	return strings.TrimSuffix(string(resp.AppendCommand(resp.AppendBulk([]byte("*2\r\n"), cursor), words...)), "\r\n")
}

func (s script) importInto(t *testing.T, target *client.Client, password string) (importer.Report, error) {
	source := importer.Source{Address: s.serve(t), Password: password}
	return (&importer.Import{Source: source, Target: target, Timeout: time.Minute}).Run(t.Context())
}

func requireKeys(t *testing.T, c *client.Client, want ...string) {
	keys, err := c.DoOn(t.Context(), c.Locate("")[0], "KEYS", "*").Strings()
	require.NoError(t, err)
	require.ElementsMatch(t, want, keys)
}

func TestKeysThatChangeMeanwhile(t *testing.T) {
	t.Parallel()
	const wrongType = "-WRONGTYPE Operation against a key holding the wrong kind of value"
	target := clustertest.New(t, 1).Client()
	report, err := script{
		"SCAN 0":    {page("7")},
		"SCAN 7":    {page("0", "gone", "deleted", "expired", "halfway", "emptied", "turned", "fickle", "fields", "sparse")},
		"TYPE gone": {"+none"},

		"TYPE deleted": {"+string"}, "GET deleted": {"$-1"}, "PTTL deleted": {":-1"},
		"TYPE expired": {"+string"}, "GET expired": {"$1\r\nv"}, "PTTL expired": {":0"},
		"TYPE fickle": {"+string"}, "GET fickle": {wrongType}, "PTTL fickle": {":-1"},

		"TYPE halfway": {"+hash"}, "HSCAN halfway": {page("5", "f", "v"), page("0")}, "PTTL halfway": {":-1", ":-2"}, "HPTTL halfway": {"*1\r\n:-1"},
		"TYPE emptied": {"+hash"}, "HSCAN emptied": {page("0")}, "PTTL emptied": {":-1"},
		"TYPE fields": {"+hash"}, "HSCAN fields": {page("0", "f", "v")}, "PTTL fields": {":-1"}, "HPTTL fields": {"*1\r\n:5000"},
		"TYPE sparse": {"+hash"}, "HSCAN sparse": {page("1"), page("2", "f", "v"), page("0")}, "PTTL sparse": {":3600000"}, "HPTTL sparse": {"*1\r\n:-1"},

		"TYPE turned": {"+hash", "+string"}, "HSCAN turned": {wrongType}, "GET turned": {"$1\r\nv"}, "PTTL turned": {":-1"},
	}.importInto(t, target, "")
	require.NoError(t, err)
	assert.Equal(t, []int{1, 1, 5}, []int{report.Strings, report.Hashes, report.Vanished})
	assert.Equal(t, map[string]int{"string (kept changing its type)": 1, "hash (its fields have lifetimes)": 1}, report.Left)
	requireKeys(t, target, "turned", "sparse")
	life, err := target.Do(t.Context(), "TTL", "sparse").Int()
	require.NoError(t, err)
	assert.Positive(t, life)
}

func TestASourceThatCannotBeTrusted(t *testing.T) {
	t.Parallel()
	target := clustertest.New(t, 1).Client()
	slots := func(id string) string { return "*1\r\n*3\r\n:0\r\n:16383\r\n*3\r\n$0\r\n\r\n:PORT\r\n+" + id }
	const inStep = "role:slave\r\nmaster_link_status:up\r\n"
	halfAHash := func(then string) script {
		return script{"SCAN 0": {page("0", "h")}, "TYPE h": {"+hash"}, "PTTL h": {":-1"}, "HSCAN h": {page("5", "f", "v"), then}}
	}
	for problem, s := range map[string]script{
		"moved slots or failed over":  {"CLUSTER SLOTS": {slots("a"), slots("a"), slots("b")}, "SCAN 0": {page("0")}},
		"failed over during":          {"CLUSTER SLOTS": {slots("a")}, "CLUSTER INFO": {bulk("cluster_current_epoch:1"), bulk("cluster_current_epoch:3")}, "SCAN 0": {page("0")}},
		"disagrees with the others":   {"CLUSTER SLOTS": {slots("a"), slots("b")}},
		"who serves which slots":      {"CLUSTER SLOTS": {slots("a")}, "INFO": {bulk("role:slave")}},
		"restarted during":            {"INFO": {bulk("run_id:a"), bulk("run_id:b")}, "SCAN 0": {page("0")}},
		"its role or its primary":     {"INFO": {bulk(inStep + "master_replid:a"), bulk(inStep + "master_replid:b")}, "SCAN 0": {page("0")}},
		"is still syncing":            {"INFO": {bulk("role:slave\r\nmaster_link_status:down\r\nmaster_sync_in_progress:1")}},
		"BUSY":                        {"CLUSTER SLOTS": {"-BUSY running a script"}, "SCAN 0": {page("0")}},
		"cannot find the other nodes": {"INFO": {bulk("cluster_enabled:1")}, "SCAN 0": {page("0")}},
		"other nodes of the cluster":  {"TYPE *": {"-MOVED 1 127.0.0.1:1"}, "SCAN 0": {page("0")}},
		"once the source is at":       halfAHash("-ASK 1 127.0.0.1:1"),
		"does not speak":              halfAHash("HTTP/1.1 400"),
		"wrong shape to HSCAN":        halfAHash(page("0", "odd")),
		"wrong shape to SCAN":         {"SCAN 0": {"*0"}},
		"slots without a node":        {"CLUSTER SLOTS": {"*1\r\n*0"}},
		"refused CLUSTER SLOTS":       {"CLUSTER SLOTS": {"-NOPERM no"}, "HELLO 2": {"*2\r\n+mode\r\n+cluster"}},
		`refused SCAN: "ERR \x1b`:     {"SCAN 0": {"-ERR \x1b[2J"}},
	} {
		_, err := s.importInto(t, target, "")
		assert.ErrorContains(t, err, problem)
		requireKeys(t, target)
	}
	_, err := script{}.importInto(t, target, "hunter2")
	require.ErrorContains(t, err, "refused the user or the password")
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestAManagedServerIsOneServer(t *testing.T) {
	t.Parallel()
	const refusal = "-ERR command is not allowed"
	target := clustertest.New(t, 1).Client()
	managed := func(info string) script {
		return script{
			"CLUSTER *": {refusal}, "HELLO *": {refusal}, "HPTTL *": {refusal}, "SELECT *": {refusal}, "INFO *": {info}, "DBSIZE": {":3"},
			"SCAN 0": {page("0", "h")}, "TYPE h": {"+hash"}, "TYPE *": {"+none"}, "HSCAN h": {page("0", "f", "v")}, "PTTL h": {":-1"},
		}
	}
	report, err := managed(bulk("run_id:a\r\nrole:master\r\ncluster_enabled:0\r\n# Commandstats\r\n# Keyspace\r\ndb0:keys=3,expires=0")).importInto(t, target, "")
	require.NoError(t, err)
	assert.Equal(t, importer.Report{
		Hashes: 1, Left: map[string]int{"key (new, or not listed)": 2}, Databases: map[int]int64{},
		Unseen: []string{"the lifetimes of hash fields, since the source refuses HPTTL"},
	}, report)
	requireKeys(t, target, "h")

	report, err = managed(refusal).importInto(t, target, "")
	require.NoError(t, err)
	assert.Equal(t, 1, report.Hashes)
	for _, unseen := range []string{"other databases", "is a replica", "restarted or was flushed"} {
		assert.Contains(t, strings.Join(report.Unseen, "\n"), unseen)
	}
}

func TestURLs(t *testing.T) {
	for url, want := range map[string]importer.Source{
		"redis://cache":                {Address: "cache:6379"},
		"REDIS://u:p%40@[::1]:7000/12": {Address: "[::1]:7000", User: "u", Password: "p@", Database: 12, DatabaseGiven: true},
		"valkey://:p@w@cache/":         {Address: "cache:6379", Password: "p@w"},
	} {
		source, err := importer.ParseURL(" " + url + "\r")
		require.NoError(t, err, url)
		assert.Equal(t, want, source)
	}
	for _, url := range []string{"", "cache:6379", "redis://", "redis://cache:0", "redis://cache:70000", "redis://cache/-1", "redis://cache?db=1"} {
		_, err := importer.ParseURL(url)
		assert.Error(t, err, url)
	}
}
