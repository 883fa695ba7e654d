package core_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/command/builtin"
	"github.com/hashmask-kv/hashmask/core/internal/trait"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

var commands = builtin.Table()

// spreadKeys moves keys to other slots where a command may span them, and to one where it may not.
func spreadKeys(c *twin, args []string) {
	var words [][]byte
	for _, arg := range args {
		words = append(words, []byte(arg))
	}
	row := commands.Lookup(words[0])
	atomic := row != nil && row.HasKeys() && row.Gather == trait.Never && (row.Keys.Last != row.Keys.First || row.Keys.Find != nil)
	if atomic && row.Takes(len(args)) {
		// In a wrong command, any word may be a key.
		row.Keys.Each(words, func(key []byte) {
			at := slices.IndexFunc(words, func(word []byte) bool { return len(key) > 0 && len(word) > 0 && &word[0] == &key[0] })
			if at > 0 && !strings.HasPrefix(args[at], "{t}") {
				args[at] = "{t}" + args[at]
			}
		})
	}
	bound := c.queued != nil || atomic
	for i, arg := range args {
		switch {
		case i > 0 && (strings.EqualFold(args[i-1], "select") || args[i-1] == "db") && len(arg) == 1 && arg > "0" && arg <= "9":
			// Another test has the numbered databases.
			args[i] = "16"
		case bound && (arg == "b" || arg == "{u}[x]"):
			args[i] = "{t}b"
		case !bound && (arg == "{t}c" || arg == "{t}dd"):
			args[i] = arg[3:]
		}
	}
}

func TestStandalonePortMatchesRedis(t *testing.T) { withEitherTurn(t, matchStandaloneRedis) }

func matchStandaloneRedis(t *testing.T, turn time.Duration) {
	o, r := startRedis(t), startTurningRig(t, 3, turn)
	r.now.Wall = time.Now().UnixNano()
	near := r.primaryOf(hashmask.Named([]byte("t")))
	far := r.nodes[(slices.Index(r.nodes, near)+1)%3]
	clients := []*portEnd{near.connect(core.Standalone), far.connect(core.Standalone)}
	d := &differential{t: t, standalone: true, succeeded: map[string]int{}, ask: func(i drive.ConnID, wire string) string {
		r.advance(min(max(0, time.Duration(time.Now().UnixNano()-r.now.Wall)), 10*time.Millisecond))
		clients[i].send(wire)
		return clients[i].next(valueSize)
	}}
	d.run([]*twin{{redis: o, conn: 0}, {redis: o.another(), conn: 1}}, spreadKeys)
	d.requireAllSucceeded(far.connect(core.Standalone).say("command"), "cluster", "readonly", "readwrite", "asking")
}

func TestStandalonePortLooksLikeOneServer(t *testing.T) {
	r := startPortRig(t, 3)
	c, a, b := r.nodes[0].connect(core.Standalone), r.nodes[1].key(), r.nodes[2].key()
	assert.Contains(t, c.say("info"), "cluster_enabled:0")
	assert.Contains(t, c.say("info"), "redis_mode:standalone")
	const cross = "-CROSSSLOT Keys in request don't hash to the same slot\r\n"
	assert.Equal(t, cross+cross, c.say("rename "+a+" "+b, "msetnx "+a+" 1 "+b+" 2"))
	assert.Equal(t, "+OK\r\n+QUEUED\r\n+QUEUED\r\n"+cross, c.say("multi", "set "+a+" 1", "set "+b+" 2", "exec"))
	assert.Equal(t, "+OK\r\n"+cross+"+OK\r\n+QUEUED\r\n"+cross, c.say("watch "+a, "watch "+b, "multi", "set "+b+" 2", "exec"))
	assert.Equal(t, cross+"+OK\r\n+QUEUED\r\n*-1\r\n", c.say("watch "+a+" "+b, "multi", "set "+a+" 2", "exec"), "EXEC after a refused WATCH")
	assert.Equal(t, "+OK\r\n:2\r\n+OK\r\n*2\r\n$-1\r\n$-1\r\n", c.say("mset "+a+" 1 "+b+" 2", "dbsize", "flushall", "mget "+a+" "+b))
	assert.Equal(t, 1, strings.Count(c.say("client list"), "id="), "links are not clients")
}

func fill(c *portEnd, n int) (keys []string) {
	line := "mset"
	for i := range n {
		keys = append(keys, fmt.Sprint("k", i))
		line += " " + keys[i] + " v"
	}
	require.Equal(c.node.rig.t, "+OK\r\n", c.say(line))
	return keys
}

func TestStandaloneScanSurvivesAJoinASplitAndAFailover(t *testing.T) {
	r := startPortRig(t, 3)
	c := r.nodes[0].connect(core.Standalone)
	keys, seen := fill(c, 2000), map[string]bool{}
	for cursor, calls := "", 0; cursor != "0"; calls++ {
		switch calls {
		case 0:
			cursor = "0"
		case 10:
			r.add(func(*core.Config) {})
			r.awaitSettled(4)
		case 20:
			r.nodes[0].Admin(r.now, admin.Request{Op: admin.OpSplit, Mask: 0xF})
		case 30:
			r.nodes[1].kill()
		}
		page := parsed(t, c.say("scan "+cursor+" count 40"))
		require.Len(t, page.Elems, 2, "%s", page.Bytes)
		cursor = string(page.Elems[0].Bytes)
		for _, key := range page.Elems[1].Elems {
			seen[string(key.Bytes)] = true
		}
	}
	assert.Len(t, seen, len(keys))
	assert.True(t, r.nodes[1].frozen && r.status().Mask == 0xFF)
	assert.Equal(t, ":2000\r\n", c.say("dbsize"))
	assert.Len(t, parsed(t, c.say("keys *")).Elems, 2000)
}

// counting pipelines increments and reads of counters in all buckets, and checks their order.
type counting struct {
	*portEnd
	// Each counter is from least to least plus doubt.
	least, doubt    [48]int64
	sent            []int
	unknown, failed int
}

func (c *counting) burst() {
	for i := range c.least {
		c.send(fmt.Sprintf("incr n%d\r\nincr n%[1]d\r\nget n%[1]d\r\n", i))
		c.sent = append(c.sent, i, i, -1-i)
	}
}

func (c *counting) collect() {
	t := c.node.rig.t
	for _, i := range c.sent {
		reply := parsed(t, c.next(valueSize))
		n, isRead := reply.Int, i < 0
		switch {
		case reply.Type == resp.Error && strings.HasPrefix(string(reply.Bytes), "UNKNOWN") && !isRead:
			c.doubt[i]++
			c.unknown++
			continue
		case reply.Type == resp.Error:
			require.Contains(t, string(reply.Bytes), "TRYAGAIN")
			c.failed++
			continue
		case isRead:
			i = -1 - i
			n, _ = resp.ParseInt(reply.Bytes)
		default:
			c.least[i]++
		}
		require.True(t, c.least[i] <= n && n <= c.least[i]+c.doubt[i], "n%d is %d, not %d and up to %d more", i, n, c.least[i], c.doubt[i])
		c.least[i], c.doubt[i] = n, c.doubt[i]-(n-c.least[i])
	}
	c.sent = nil
}

func (c *counting) until(done func() bool) {
	for try := 0; !done(); try++ {
		require.Less(c.node.rig.t, try, 5000)
		c.burst()
		c.collect()
	}
}

func TestForwardingShowsNoErrorThroughMovesAndASplit(t *testing.T) {
	r := startPortRig(t, 3)
	r.lag = time.Millisecond
	c := &counting{portEnd: r.nodes[0].connect(core.Standalone)}
	r.add(func(*core.Config) {})
	c.until(func() bool { return r.isSettled(4) })
	r.nodes[0].Admin(r.now, admin.Request{Op: admin.OpSplit, Mask: 0xF})
	c.until(func() bool { return r.status().Mask == 0xFF && r.isSettled(4) })
	r.nodes[2].Shutdown(r.now)
	c.until(func() bool { return r.nodes[2].frozen && r.isSettled(3) })
	assert.Zero(t, c.unknown+c.failed)
	assert.NotZero(t, r.events["forwarded command sent again"])
}

func TestForwardingWaitsOutAFailoverAndRepeatsNoWrite(t *testing.T) {
	for name, fault := range map[string]func(*portNode){"crash": (*portNode).kill, "silence": func(n *portNode) { n.frozen = true }} {
		for steps := range 5 {
			t.Run(fmt.Sprint(name, steps), func(t *testing.T) {
				r := startPortRig(t, 3)
				c := &counting{portEnd: r.nodes[0].connect(core.Standalone)}
				c.burst()
				c.collect()
				c.burst()
				for range 1 + steps {
					r.step()
				}
				fault(r.nodes[1])
				c.collect()
				assert.True(t, steps > 1 || c.unknown > 0, "writes were on their way")
				if name == "silence" {
					// Until it is suspected, writes still go to the silent node.
					c.burst()
					c.collect()
				}
				c.unknown = 0
				c.burst()
				c.collect()
				assert.Zero(t, c.unknown+c.failed)
			})
		}
	}
}

func TestAPartlyAppliedWriteIsNoRefusal(t *testing.T) {
	// With one copy, the full node is no backup of the other.
	r := startCacheRig(t, func(c *core.Config) { c.Copies = 1 }, func(c *core.Config) { c.MaxMemory = 1 })
	c, roomy, full := r.nodes[0].connect(core.Standalone), r.nodes[0].key(), r.nodes[1].key()
	c.say("set " + full + " 1")
	assert.Contains(t, c.say("set "+full+" 2"), "-OOM")
	assert.Contains(t, c.say("multi", "set "+full+" 2", "exec"), "-EXECABORT Transaction discarded because of: OOM")
	assert.Contains(t, c.say("mset "+roomy+" 3 "+full+" 3"), "-UNKNOWN")
	assert.Equal(t, "$1\r\n3\r\n", c.say("get "+roomy))
}

func TestForwardingRefusesOnceABucketStaysAway(t *testing.T) {
	r := startPortRig(t, 2)
	c, key := r.nodes[1].connect(core.Standalone), r.nodes[0].key()
	r.nodes[0].kill()
	before := r.now.Mono
	assert.Equal(t, 2, strings.Count(c.say("set "+key+" 1", "get "+key), "-TRYAGAIN"))
	assert.InDelta(t, 6*core.DefaultLease, r.now.Mono-before, float64(core.DefaultLease))
}

func TestAForwardedWatchEndsWithItsPrimary(t *testing.T) {
	r := startPortRig(t, 3)
	c, key := r.nodes[0].connect(core.Standalone), r.nodes[1].key()
	exec := func() string { return strings.TrimPrefix(c.say("multi", "incr "+key, "exec"), "+OK\r\n+QUEUED\r\n") }
	c.say("watch " + key)
	assert.Equal(t, "*1\r\n:1\r\n", exec())
	c.say("watch " + key)
	r.nodes[1].kill()
	r.pass(time.Millisecond)
	assert.Equal(t, "+OK\r\n", c.say("watch "+key+"other"))
	assert.Equal(t, "*-1\r\n", exec(), "the new primary saw only the second WATCH")
	assert.Equal(t, "*1\r\n:2\r\n", exec())
}

func TestExecAfterARefusedWatchIsAnsweredBeforeTheNodeHasJoined(t *testing.T) {
	r := startPortRig(t, 1)
	r.nodes[0].frozen = true
	c := r.add(unlimited).connect(core.Standalone)
	assert.Contains(t, c.say("watch k"), "-TRYAGAIN")
	assert.Contains(t, c.say("multi", "incr k", "exec"), "has not joined a cluster yet")
}

func TestLargeForwardedRepliesWaitForTheirClient(t *testing.T) {
	r := startPortRig(t, 3)
	c, other, key := r.nodes[0].connect(core.Standalone), r.nodes[0].connect(core.Standalone), r.nodes[1].key()
	const size, reads = 600_000, 40
	c.say(fmt.Sprintf("setrange %s %d x", key, size-1))
	c.deaf = true
	c.send(strings.Repeat("get "+key+"\r\n", reads) + "getdel " + key + "\r\nexists " + key + "\r\n")
	r.pass(10 * time.Second)
	assert.Less(t, c.unread, 3*size)
	assert.Equal(t, fmt.Sprintf(":%d\r\n", size), other.say("strlen "+key), "the link is free, and GETDEL has not run")
	c.read()
	for range reads + 1 {
		require.Len(t, parsed(t, c.next(valueSize)).Bytes, size)
	}
	assert.Equal(t, ":0\r\n", c.next(valueSize))

	line, keys := "mget", []string{r.nodes[0].key(), key, r.nodes[2].key()}
	for i, key := range keys {
		line += " " + key
		c.say(fmt.Sprintf("setrange %s %d x", key, size+i-1))
	}
	for i, value := range parsed(t, c.say(line)).Elems[:3] {
		assert.Len(t, value.Bytes, size+i)
	}
}

func TestSmallForwardedCommandsAllocateNothingEach(t *testing.T) {
	const commands = 100
	r := startPortRig(t, 2)
	c, tag := r.nodes[0].connect(core.Standalone), r.nodes[1].key()
	var pipeline, want []byte
	for i := range commands / 2 {
		key, value := fmt.Sprint(tag, i), fmt.Sprint("value ", i)
		pipeline = resp.AppendCommand(resp.AppendCommand(pipeline, "SET", key, value), "GET", key)
		want = resp.AppendBulk(resp.AppendSimple(want, "OK"), value)
	}
	// The rig allocates for each message between nodes.
	assert.Less(t, testing.AllocsPerRun(20, func() {
		c.got = c.got[:0]
		for c.send(string(pipeline)); r.step(); {
		}
		require.Equal(t, want, c.got)
	}), float64(commands))
}
