package dispatch_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

func TestTransactionIsOneRecordAndOneHeldReply(t *testing.T) {
	c := New(t).Connect()
	c.Holding = true
	assert.Empty(t, c.Exec("set {t}a 1", "ping", "hset {t}h f v", "incr {t}h"))
	assert.Equal(t, 1, c.Records)
	c.Acknowledge(1)
	assert.Equal(t, []string{"*4", "+OK", "+PONG", ":1", "-WRONGTYPE"}, Shapes(c.Take()))

	c.Exec("incr {t}a", "incr {t}b")
	c.Unsettled = keyspace.Doubtful
	c.Drain()
	assert.Equal(t, []string{"-UNKNOWN"}, Shapes(c.Take()))
}

func TestExecWaitsBeforeItRunsAnything(t *testing.T) {
	c := New(t).Connect()
	c.Verdict, c.Cold = keyspace.Wait, map[string]bool{"{t}b": false, "{t}c": false}
	assert.Empty(t, c.Exec("incr {t}a", "incr {t}b", "get {t}c"))
	c.Verdict = keyspace.Serve
	c.Drain()
	assert.Equal(t, map[string]bool{"{t}b": true, "{t}c": true}, c.Cold, "the loads overlap")
	assert.Zero(t, c.Changes)
	c.Cold = nil
	c.Drain()
	assert.Equal(t, "*3\r\n:1\r\n:1\r\n$-1\r\n", c.Take())

	c.Verdict = keyspace.Wait
	c.Exec("incr {t}a")
	c.Pass(4 * Lease)
	assert.Equal(t, []string{"-TRYAGAIN", "-ERR"}, Shapes(c.Take()+c.Say("exec")))
}

func TestRefusedTransactionsChangeNothing(t *testing.T) {
	c := New(t).Connect()
	c.Verdict = keyspace.Elsewhere
	assert.Equal(t, []string{"+OK", "-MOVED", "+QUEUED", "-EXECABORT"}, Shapes(c.Say("multi", "set k v", "ping", "exec")))
	c.Verdict = keyspace.Serve
	c.Say("multi", "set k v")
	c.Verdict = keyspace.Elsewhere
	assert.Equal(t, "-MOVED 7629 "+SelfAddress+"\r\n-ERR EXEC without MULTI\r\n", c.Say("exec", "exec"))
	c.Verdict, c.Picky = keyspace.OutOfMemory, keyspace.Grow
	assert.Contains(t, c.Exec("del k", "set k v"), "-EXECABORT Transaction discarded because of: OOM command not allowed")
	c.Verdict = keyspace.Serve
	assert.Equal(t, []string{"+OK", "+QUEUED", "-ERR", "-EXECABORT"}, Shapes(c.Say("multi", "set k v", "flushall", "exec")))
	assert.Zero(t, c.Changes)
}

func TestTransactionsAndWatchesAreBounded(t *testing.T) {
	c := New(t).Connect()
	got := c.Say("multi", strings.Repeat("incr k\n", 100_001), "exec")
	assert.Contains(t, got[len(got)-200:], "limit of 100000 commands\r\n-EXECABORT")
	assert.Contains(t, c.Say("watch"+strings.Repeat(" k", 16385)), "limit of 16384 watched keys")

	big := strings.Repeat("v", 600)
	c.TxRoom = 1000
	assert.Contains(t, c.Exec("set k "+big, "set k "+big), "-EXECABORT")
	assert.Zero(t, c.Changes)
	c.Cluster.ClusterVersion = 1
	c.Say("hset {t}h f " + big)
	assert.Equal(t, []string{"*2", "-ERR", "+OK"}, Shapes(c.Exec("copy {t}h {t}a", "set {t}b "+big)), "room is kept for the later command")
	assert.Equal(t, []string{"*2", ":1", "-ERR"}, Shapes(c.Exec("copy {t}h {t}a", "rename {t}h {t}c")))
	assert.Equal(t, ":0\r\n", c.Say("exists {t}c"))

	c.Cluster.ClusterVersion = 2
	c.Say("hset {t}m f " + big)
	before := c.Changes
	assert.Contains(t, c.Exec("copy {t}m {t}d", "set {t}b "+big), "-EXECABORT", "a draft fails as a whole")
	assert.Equal(t, before, c.Changes)
}
