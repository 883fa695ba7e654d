package hash_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func itemOf(c *Client, key string) store.Item {
	item, _ := c.Store.Get(hashmask.Named([]byte(key)).Leaf(), store.Named, []byte(key))
	return item
}

// withOldHash returns a cluster of version 2 whose key h has n fields from version 1.
func withOldHash(t *testing.T, n int) *Client {
	c := New(t).Connect()
	c.Cluster.ClusterVersion = 1
	fill(c, run("f%d", 0, n), "v")
	c.Cluster.ClusterVersion = 2
	return c
}

func TestVersionOneWritesFieldByField(t *testing.T) {
	c := New(t).Connect()
	c.Cluster.ClusterVersion = 1
	assert.Equal(t, ":2\r\n:0\r\n:3\r\n:1\r\n", c.Say("hset h a 1 b 2", "hsetnx h a 1", "hincrby h b 1", "hdel h a x"))
	assert.Equal(t, "*2\r\n:1\r\n:2\r\n", c.Exec("hset h c 1", "hlen h"))
	assert.Equal(t, store.Hash, itemOf(c, "h").Kind)
	assert.Equal(t, 6, c.Changes)
	assert.Zero(t, c.Started)
	assert.Contains(t, c.Say("hexpire h 1 fields 1 b"), "needs cluster version 2")
	assert.Equal(t, ":2\r\n:0\r\n", c.Say("hdel h b c", "exists h"))
}

func TestTheVersionMayRiseDuringATransaction(t *testing.T) {
	c := New(t).Connect()
	c.Cluster.ClusterVersion = 1
	c.Say("multi", "mget"+strings.Repeat(" h", 20_000), "hset {h}2 f "+strings.Repeat("v", 1000))
	c.Frozen = true
	require.Empty(t, c.Say("exec"))
	c.Cluster.ClusterVersion, c.Frozen = 2, false
	c.Drain()
	c.Take()
	require.Equal(t, store.Map, itemOf(c, "{h}2").Kind)
	assert.Len(t, c.Value("hget {h}2 f").Bytes, 1000)
}

func TestAnOldHashIsConvertedByItsFirstChange(t *testing.T) {
	for _, change := range []string{"hset h f1 w", "hdel h f1", "hexpire h 5 fields 1 f1", "hgetdel h fields 1 f1", "multi\r\nhset h f1 w\r\nhset h f1 x\r\nexec"} {
		c := withOldHash(t, 3)
		long := strings.Repeat("l", 40_000)
		c.Store.SetField(hashmask.Named([]byte("h")).Leaf(), store.Named, []byte("h"), []byte(long), []byte(long))
		c.Say("expire h 100", "hgetall h", "hdel h none", "hsetnx h f1 w", "hincrby h f1 1", "hpersist h fields 1 f1", "hgetex h persist fields 1 f1")
		require.Equal(t, store.Hash, itemOf(c, "h").Kind)
		assert.NotContains(t, c.Say(change), "-")
		require.Equal(t, store.Map, itemOf(c, "h").Kind, change)
		assert.Equal(t, []string{"v", "v", long}, Texts(c.Value("hmget h f0 f2 "+long)))
		assert.Equal(t, ":100\r\n", c.Say("ttl h"))
	}
}

func TestALargeOldHashIsConvertedInTurns(t *testing.T) {
	c := withOldHash(t, 50_000)
	// The rig makes a job's changes in one step.
	c.Stalled = true
	longest := c.Host.Work.Longest()
	require.Empty(t, c.Say("hset h new v"))
	assert.Less(t, c.Host.Work.Longest(), max(longest+1, 3*work.DefaultTurn))
	c.Stalled = false
	c.Drain()
	assert.Equal(t, ":1\r\n:50001\r\n", c.Say("hlen h"))
	assert.Equal(t, store.Map, itemOf(c, "h").Kind)
}

func TestAnOldHashThatIsTooLargeStaysUsable(t *testing.T) {
	c := withOldHash(t, 1000)
	c.TxRoom = 20_000
	assert.Equal(t, ":1\r\n:1\r\n:1\r\n", c.Say("hset h new v", "hdel h f1", "hincrby h n 1"))
	assert.Equal(t, `["v" nil "v"]`, Show(c.Value("hgetdel h fields 3 f2 f2 f3")))
	assert.Equal(t, "*2\r\n:1\r\n:1000\r\n", c.Exec("hsetex h keepttl fields 1 f2 v", "hlen h"))
	assert.Contains(t, c.Say("hexpire h 5 fields 1 f4"), "too large to convert")
	assert.Equal(t, "[-1]", Show(c.Value("httl h fields 1 f4")))
	assert.Equal(t, store.Hash, itemOf(c, "h").Kind)
}
