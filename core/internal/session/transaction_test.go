package session_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const aborted = "*-1\r\n"

// exec runs a transaction, and returns the reply to its EXEC.
func (c *client) exec(lines ...string) string {
	c.t.Helper()
	require.Equal(c.t, "+OK\r\n", c.say("multi"))
	require.Equal(c.t, strings.Repeat("+QUEUED\r\n", len(lines)), c.say(lines...))
	return c.say("exec")
}

func TestTransactionIsOneRecordAndOneHeldReply(t *testing.T) {
	c := newRig(t).connect()
	c.holding = true
	assert.Empty(t, c.exec("set {t}a 1", "ping", "hset {t}h f v", "incr {t}h"))
	assert.Equal(t, 1, c.records)
	c.acknowledge(1)
	assert.Equal(t, []string{"*4", "+OK", "+PONG", ":1", "-WRONGTYPE"}, shapes(c.take()))

	c.exec("incr {t}a", "incr {t}b")
	c.unsettled = keyspace.Doubtful
	c.drain()
	assert.Equal(t, []string{"-UNKNOWN"}, shapes(c.take()))
}

func TestExecWaitsBeforeItRunsAnything(t *testing.T) {
	c := newRig(t).connect()
	c.verdict, c.cold = keyspace.Wait, map[string]bool{"{t}b": false, "{t}c": false}
	assert.Empty(t, c.exec("incr {t}a", "incr {t}b", "get {t}c"))
	c.verdict = keyspace.Serve
	c.drain()
	assert.Equal(t, map[string]bool{"{t}b": true, "{t}c": true}, c.cold, "the loads overlap")
	assert.Zero(t, c.changes)
	c.cold = nil
	c.drain()
	assert.Equal(t, "*3\r\n:1\r\n:1\r\n$-1\r\n", c.take())

	c.verdict = keyspace.Wait
	c.exec("incr {t}a")
	c.pass(4 * lease)
	assert.Equal(t, []string{"-TRYAGAIN", "-ERR"}, shapes(c.take()+c.say("exec")))
}

func TestRefusedTransactionsChangeNothing(t *testing.T) {
	c := newRig(t).connect()
	c.verdict = keyspace.Elsewhere
	assert.Equal(t, []string{"+OK", "-MOVED", "+QUEUED", "-EXECABORT"}, shapes(c.say("multi", "set k v", "ping", "exec")))
	c.verdict = keyspace.Serve
	c.say("multi", "set k v")
	c.verdict = keyspace.Elsewhere
	assert.Equal(t, "-MOVED 7629 "+selfAddress+"\r\n-ERR EXEC without MULTI\r\n", c.say("exec", "exec"))
	c.verdict, c.picky = keyspace.OutOfMemory, keyspace.Grow
	assert.Contains(t, c.exec("del k", "set k v"), "-EXECABORT Transaction discarded because of: OOM command not allowed")
	c.verdict = keyspace.Serve
	assert.Equal(t, []string{"+OK", "+QUEUED", "-ERR", "-EXECABORT"}, shapes(c.say("multi", "set k v", "flushall", "exec")))
	assert.Zero(t, c.changes)
}

func TestTransactionsAndWatchesAreBounded(t *testing.T) {
	c := newRig(t).connect()
	got := c.say("multi", strings.Repeat("incr k\n", 100_001), "exec")
	assert.Contains(t, got[len(got)-200:], "limit of 100000 commands\r\n-EXECABORT")
	assert.Contains(t, c.say("watch"+strings.Repeat(" k", 16385)), "limit of 16384 watched keys")

	big := strings.Repeat("v", 600)
	c.room = 1000
	assert.Contains(t, c.exec("set k "+big, "set k "+big), "-EXECABORT")
	assert.Zero(t, c.changes)
	c.say("hset {t}h f " + big)
	assert.Equal(t, []string{"*2", "-ERR", "+OK"}, shapes(c.exec("copy {t}h {t}a", "set {t}b "+big)), "room is kept for the later command")
	assert.Equal(t, []string{"*2", ":1", "-ERR"}, shapes(c.exec("copy {t}h {t}a", "rename {t}h {t}c")))
	assert.Equal(t, ":0\r\n", c.say("exists {t}c"))
}

func TestWatchAborts(t *testing.T) {
	for name, test := range map[string]struct {
		happen func(other *client)
		aborts bool
	}{
		"nothing":             {func(*client) {}, false},
		"a write elsewhere":   {func(o *client) { o.say("set {k}2 v", "get k") }, false},
		"another's unwatch":   {func(o *client) { o.say("watch k", "unwatch") }, false},
		"the same value":      {func(o *client) { o.say("set k v keepttl") }, true},
		"a key came and went": {func(o *client) { o.say("watch absent", "unwatch", "set absent v", "del absent") }, true},
		"a flush":             {func(o *client) { o.say("flushall") }, true},
		"an unseen expiry":    {func(o *client) { o.pass(10 * time.Second) }, true},
		"another reign":       {func(o *client) { o.reign++ }, true},
	} {
		r := newRig(t)
		c := r.connect()
		c.say("set k v ex 10", "watch k", "watch absent")
		test.happen(r.connect())
		assert.Equal(t, test.aborts, c.exec("set result 1") == aborted, name)
		assert.Equal(t, test.aborts, c.say("exists result") == ":0\r\n", name)
		assert.NotEqual(t, aborted, c.exec("get k"), "EXEC forgets the watches")
	}
}

func TestWatchOnAKeyThatMovedAborts(t *testing.T) {
	c := newRig(t).connect()
	c.say("watch k")
	c.verdict = keyspace.Elsewhere
	assert.Equal(t, aborted, c.exec("ping"))
}

func TestFrameCarriesAWholeTransaction(t *testing.T) {
	c := newRig(t).connect()
	call := func(text string) reply { return c.call(oc.Do, oc.Synced, []byte(text)) }
	assert.Equal(t, result("*2\r\n:1\r\n:2\r\n"), call("multi\nincr k\nincr k\nexec\n"))
	assert.Equal(t, failed(oc.CodeMalformed), call("multi\nincr k\n"))
	for _, text := range []string{"multi\nincr k\nnope\nexec\n", "multi\nincr k\nexec\nincr k\nexec\n", "multi\nincr k\nhello 3\nexec\n"} {
		assert.Contains(t, call(text).Payload, "-EXECABORT", text)
	}
	for _, text := range []string{"multi\n", "watch k\n", "hello 3\n", "wait 1 0\n"} {
		assert.Contains(t, call(text).Payload, "needs a connection of its own", text)
	}
	assert.Equal(t, []int{1, 1}, []int{c.records, c.syncs})
}

func TestWaitCountsBackupsThatHaveTheWrites(t *testing.T) {
	c := newRig(t).connect()
	c.join()
	for i := range c.m.Buckets {
		c.m.Buckets[i].Backups = []clustermap.MemberID{other}
	}
	c.holding, c.durability = true, oc.Async
	assert.Equal(t, "+OK\r\n", c.say("set k v", "wait 1 0"))
	c.acknowledge(1)
	assert.Equal(t, ":1\r\n", c.take())

	assert.Empty(t, c.say("wait 2 9000"))
	c.pass(8999 * time.Millisecond)
	assert.Empty(t, c.take())
	c.pass(time.Millisecond)
	assert.Equal(t, ":1\r\n", c.take())

	c.say("set k lost")
	c.reign, c.unsettled = c.reign+1, keyspace.Doubtful
	c.say("set k v")
	c.acknowledge(3)
	assert.Equal(t, ":0\r\n", c.say("wait 1 0"), "a write of an earlier reign is in doubt")

	assert.Empty(t, c.say("wait 2 0"))
	c.end()
	assert.True(t, c.closed)
}
