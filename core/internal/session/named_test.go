package session_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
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

func TestTopologyViewsAgree(t *testing.T) {
	c := newRig(t).connect()
	c.join()
	c.m.Member(self).ClientAddress = "db.example:7000"
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		c.m.Buckets[random.IntN(16)].Primary = clustermap.MemberID(1 + random.IntN(2))
		c.m.Member(other).Health = clustermap.Health(random.IntN(3))
		var slots, shards, nodes []string
		var next int64
		for _, run := range c.value("cluster slots").Elems {
			require.Equal(t, next, run.Elems[0].Int)
			next = run.Elems[1].Int + 1
			at := run.Elems[2].Elems
			slots = append(slots, fmt.Sprintf("%d-%d %s %s:%d", run.Elems[0].Int, next-1, at[2].Bytes, at[0].Bytes, at[1].Int))
		}
		require.EqualValues(t, hashmask.Slots, next)
		for _, shard := range c.value("cluster shards").Elems {
			at := shard.Elems[3].Elems[0].Elems
			for run := range slices.Chunk(shard.Elems[1].Elems, 2) {
				shards = append(shards, fmt.Sprintf("%d-%d %s %s:%d", run[0].Int, run[1].Int, at[1].Bytes, at[7].Bytes, at[3].Int))
			}
		}
		for line := range strings.Lines(string(c.value("cluster nodes").Bytes)) {
			fields := strings.Fields(line)
			for _, run := range fields[8:] {
				nodes = append(nodes, run+" "+fields[0]+" "+strings.Split(fields[1], "@")[0])
			}
		}
		require.ElementsMatch(t, slots, shards)
		require.ElementsMatch(t, slots, nodes)
	}
}

func TestClientsAreListed(t *testing.T) {
	r := newRig(t)
	gone, first, second := r.connect(), r.connect(), r.connect()
	r.set.Describe(first.id, "10.1.1.1:5", selfAddress)
	gone.end()
	assert.Equal(t, []string{"+OK", "+OK", "-ERR", "+OK", "+QUEUED"},
		shapes(first.say("client setname one", "client setinfo LIB-NAME go", `client setinfo lib-ver "1\n"`, "multi", "get k")))
	r.pass(3 * time.Second)
	assert.Regexp(t, "^id=2 addr=10.1.1.1:5 laddr="+selfAddress+" .* name=one age=3 idle=3 flags=x .* multi=1 .* cmd=get .* lib-name=go lib-ver=\n"+
		"id=3 .* idle=0 flags=N .* cmd=client.list .*\n$", string(second.value("client list").Bytes))
	assert.Regexp(t, "^id=3 [^\n]*\n$", string(second.value("client list id 1 3").Bytes))
	assert.Regexp(t, "(?s)^# Clients\r\nconnected_clients:2\r\nmaxclients:0\r\n\r\n# Memory.*used_memory_human:1.50K.*maxmemory_human:1.00G",
		string(second.value("info memory CLIENTS").Bytes))
}

func TestRepliesAreBounded(t *testing.T) {
	c := newRig(t).connect()
	const refusal = "-ERR the reply is longer than the limit of 134217728 bytes\r\n"
	c.say("setrange k 1048575 x")
	assert.Equal(t, refusal, c.say("mget"+strings.Repeat(" k", 129)))
	got := c.exec(append(slices.Repeat([]string{"get k"}, 127), "getdel k", "exists k")...)
	assert.Equal(t, refusal+":1\r\n", got[len(got)-len(refusal)-4:], "a command that cannot reply changes nothing")
	assert.Contains(t, c.say("keys "+strings.Repeat("*", 1025)), "pattern is longer")
}

func TestExpiryFamily(t *testing.T) {
	c := newRig(t).connect()
	c.pass(300 * time.Microsecond)
	assert.Equal(t, ":1\r\n:1\r\n:1700000020000\r\n", c.say("hset {k}h f v", "expireat {k}h 1700000020", "pexpiretime {k}h"))
	c.pass(5 * time.Second)
	assert.Equal(t, ":0\r\n:0\r\n", c.say("expireat {k}h 1700000020 gt", "expireat {k}h 1700000020 lt"))
	assert.Equal(t, ":1\r\n+OK\r\n:15\r\n", c.say("hset {k}h g w", "rename {k}h k", "ttl k"))
	c.pass(15*time.Second - 301*time.Microsecond)
	assert.Equal(t, ":2\r\n", c.say("hlen k"))
	c.pass(time.Microsecond)
	assert.Equal(t, "*0\r\n:0\r\n", c.say("keys *", "hlen k"))
}
