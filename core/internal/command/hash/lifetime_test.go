package hash_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// withExpired returns a client whose key h has the field "stays", and n that have just expired.
func withExpired(t *testing.T, n int) *Client {
	c, names := New(t).Connect(), run("f%d", 0, n)
	do(c, []string{"hsetex", "h", "ex", "10", "fields", strconv.Itoa(n)}, interleave(names, names))
	c.Say("hset h stays v")
	c.Pass(10 * time.Second)
	return c
}

func TestFieldsThatExpireTogetherAreDeletedFewAtATime(t *testing.T) {
	c := withExpired(t, 5000)
	c.RowCounts, c.Started = RowCounts{}, 0
	assert.Equal(t, ":1\r\n", c.Say("hlen h"))
	assert.Less(t, c.RowCounts.Written, 100)
	assert.Zero(t, c.Started)
	assert.Equal(t, `["stays" "stays"]`, Show(c.Value("hrandfield h -2")))
	assert.Equal(t, map[string]int{"stays": 1}, c.ScanAll("hscan h %s count 2000 novalues", func(int) {}))
	for range 5000 / 16 {
		require.Equal(t, "$1\r\nv\r\n", c.Say("hget h stays"))
	}
	assert.Zero(t, c.Rows.Bytes())
	before := c.Changes
	c.Say("hget h stays")
	assert.Equal(t, before, c.Changes)
}

func TestASlowerClockBringsNoFieldBack(t *testing.T) {
	c := withExpired(t, 1000)
	require.Equal(t, "$-1\r\n", c.Say("hget h f999"))
	c.Leapt = -5 * time.Second
	assert.Equal(t, "$-1\r\n:1\r\n", c.Say("hget h f999", "hlen h"))
	assert.Equal(t, ":1\r\n:2\r\n", c.Say("hsetex h ex 1 fields 1 f999 again", "hlen h"))
}

func TestAReadDeletesExpiredFieldsWhereWritesAreRefused(t *testing.T) {
	c := withExpired(t, 3)
	c.Verdict, c.Picky, c.Holding = keyspace.OutOfMemory, keyspace.Write, true
	require.Empty(t, c.Say("hlen h"), "the reply waits for the delete")
	c.Acknowledge(c.Seq)
	assert.Equal(t, ":1\r\n", c.Take())
}

func TestAShiftMovesEveryDeadline(t *testing.T) {
	c := New(t).Connect()
	c.Say("hsetex h ex 10 fields 1 a 1", "hsetex h ex 20 fields 1 b 1", "expire h 30")
	const by = -500 * time.Hour
	item := itemOf(c, "h")
	item.Value, item.Deadline = (&archive.Change{Value: item.Value}).Rebased(0, by), item.Deadline+by
	c.Store.Put(hashmask.Named([]byte("h")).Leaf(), store.Named, []byte("h"), item)
	c.Leapt = by
	assert.Equal(t, "*2\r\n:10\r\n:20\r\n:30\r\n:1\r\n", c.Say("httl h fields 2 a b", "ttl h", "hsetex h ex 15 fields 1 c 1"))
	c.Pass(15 * time.Second)
	assert.Equal(t, `["b"]`, Show(c.Value("hkeys h")))
	c.Pass(5 * time.Second)
	assert.Equal(t, ":0\r\n", c.Say("exists h"))
}
