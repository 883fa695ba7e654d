package session_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestCompareAndSet(t *testing.T) {
	c := newRig(t).connect()
	assert.Equal(t, "$-1\r\n:0\r\n", c.say(`set k v ifeq ""`, "exists k"))
	assert.Equal(t, "+OK\r\n$-1\r\n+OK\r\n", c.say("set k a", "set k b ifeq x", "SET k b IfEq a"))
	assert.Equal(t, "$1\r\nb\r\n$1\r\nb\r\n$1\r\nc\r\n", c.say("set k x ifeq a get", "set k c get ifeq b", "get k"))
	assert.Equal(t, strings.Repeat("-ERR syntax error\r\n", 3), c.say("set k v ifeq", "set k v nx ifeq c", "set k v ifeq c xx"))
}

func TestLifetimes(t *testing.T) {
	c := newRig(t).connect()
	assert.Equal(t, "+OK\r\n:10000\r\n", c.say("set k 1 ex 10", "pttl k"))
	c.pass(1400 * time.Millisecond)
	assert.Equal(t, ":2\r\n+OK\r\n:9\r\n:8600\r\n", c.say("incr k", "set k 5 keepttl", "ttl k", "pttl k"))
	c.pass(8600 * time.Millisecond)
	assert.Equal(t, "$-1\r\n:-2\r\n:1\r\n:-1\r\n", c.say("get k", "ttl k", "incr k", "ttl k"))

	assert.Equal(t, "+OK\r\n:5000\r\n", c.say("set k v exat 1700000015", "pttl k"))
	assert.Equal(t, "+OK\r\n:1\r\n", c.say("set k v pxat 1700000010001", "pttl k"))
	assert.Equal(t, "$1\r\nv\r\n:0\r\n", c.say("set k w pxat 1700000010000 get", "exists k"))
	assert.Equal(t, "+OK\r\n:6307200000\r\n", c.say("set k v ex 9000000000000000", "ttl k"), "a life is cut to 200 years")
}

func TestKeysMustShareASlotAndFit(t *testing.T) {
	c := newRig(t).connect()
	assert.Equal(t, "+OK\r\n:2\r\n", c.say("set {t}a 1", "exists {t}a {t}b {t}a"))
	assert.Equal(t, "-CROSSSLOT Keys in request don't hash to the same slot\r\n:1\r\n", c.say("del {t}a b", "del {t}a {t}a"))
	c.send(string(resp.AppendCommand(nil, "set", strings.Repeat("k", limits.Key+1), "v")))
	assert.Equal(t, "-ERR the key is longer than the limit of 65536 bytes\r\n", c.take())
	assert.Equal(t, "+OK\r\n", c.say("quit", "ping"))
	assert.True(t, c.closed)
}

func (c *client) value(line string) resp.Value {
	data := []byte(c.say(line))
	v, n, err := resp.ParseValue(data)
	require.NoError(c.t, err)
	require.Len(c.t, data, n)
	return v
}

func TestClusterTopology(t *testing.T) {
	const selfID, otherID = "0000000000000001000000000000000000000000", "0000000000000002000000000000000000000000"
	r := newRig(t)
	c := r.connect()
	r.join()
	r.m.Buckets[0].Backups = []clustermap.MemberID{other}
	assert.Equal(t, selfID+" 10.0.0.1:13600@13600 myself,master - 0 0 1 connected 0-16383\n", string(c.value("cluster nodes").Bytes))

	// Buckets 8 and 4 are the second and the third sixteenth of the slots.
	r.m.Buckets[8].Primary, r.m.Buckets[4].Primary = other, other
	assert.Equal(t, selfID+" 10.0.0.1:13600@13600 myself,master - 0 0 1 connected 0-1023 3072-16383\n"+
		otherID+" fd00::2:13601@23601 master - 0 0 2 connected 1024-3071\n", string(c.value("cluster nodes").Bytes))
	assert.Len(t, c.value("cluster slots").Elems, 3)
	assert.Contains(t, c.say("cluster slots"), "*3\r\n:1024\r\n:3071\r\n*4\r\n$7\r\nfd00::2\r\n:13601\r\n$40\r\n"+otherID+"\r\n*0\r\n")
	assert.Equal(t, "$40\r\n"+selfID+"\r\n:12182\r\n", c.say("cluster myid", "CLUSTER KEYSLOT foo"))
	assert.Regexp(t, "(?s)cluster_state:ok.*cluster_size:2", c.say("cluster info"))

	r.m.Member(other).Health = clustermap.Down
	assert.Contains(t, c.say("cluster nodes"), "master,fail - 0 0 2 disconnected")
	assert.Regexp(t, "(?s)cluster_state:fail.*cluster_slots_fail:2048", c.say("cluster info"))
}

func TestSideCommands(t *testing.T) {
	c := newRig(t).connect()
	assert.Equal(t, "*2\r\n$4\r\nsave\r\n$0\r\n\r\n*0\r\n", c.say("config get SAVE sa*", "config get nothing ["))
	count := int(c.value("command count").Int)
	assert.Len(t, c.value("command").Elems, count)
	assert.Len(t, c.value("command docs").Elems, 2*count)
	assert.Len(t, c.value("command docs get nothing").Elems, 2)
	assert.NotEmpty(t, c.value("cluster help").Elems)
	assert.Equal(t, resp.Null, c.value("command info cluster|slots nothing").Elems[1].Type)
	assert.Equal(t, resp.Error, c.value("command info"+strings.Repeat(" get", 2000)).Type)
}
