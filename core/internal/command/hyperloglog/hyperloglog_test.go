package hyperloglog_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestScripts(t *testing.T) { Scripts(t) }

func do(c *Client, args ...string) string {
	c.Send(string(resp.AppendCommand(nil, args...)))
	return c.Take()
}

func fill(c *Client, key string, n int) {
	args := []string{"pfadd", key}
	for i := range n {
		args = append(args, fmt.Sprint(i))
	}
	require.Equal(c.T, ":1\r\n", do(c, args...))
}

func TestADenseSketchRewritesOnlyWhatChanges(t *testing.T) {
	c := New(t).Connect()
	fill(c, "k", 5000)
	require.Equal(t, ":12304\r\n", c.Say("strlen k"))
	for i := 4900; i < 5100; i++ {
		c.RowCounts, c.Changes = RowCounts{}, 0
		if c.Value(fmt.Sprint("pfadd k ", i)).Int == 0 {
			assert.Zero(t, c.Changes)
		} else {
			assert.Equal(t, 1, c.RowCounts.Written)
		}
	}
	c.RowCounts = RowCounts{}
	assert.InEpsilon(t, 5100, c.Value("pfcount k").Int, 0.02)
	assert.Equal(t, 1, c.RowCounts.Written)
	c.RowCounts = RowCounts{}
	c.Say("pfcount k")
	assert.Equal(t, RowCounts{Read: 1}, c.RowCounts)
	c.Say("del k")
	assert.Zero(t, c.Rows.Bytes())
}

func TestCountingStaysARead(t *testing.T) {
	for _, turn := range []time.Duration{0, time.Microsecond} {
		c := New(t).Connect()
		c.Host.Work.Turn = turn
		c.Say("pfadd k a")
		c.Verdict, c.Picky, c.Changes = keyspace.TooFewCopies, keyspace.Write, 0
		assert.Equal(t, ":1\r\n", c.Say("pfcount k"))
		assert.Zero(t, c.Changes, "where a write would be refused, the estimate is not stored")

		c.Verdict, c.Picky = keyspace.OutOfMemory, keyspace.Grow
		assert.Equal(t, ":1\r\n", c.Say("pfcount k"))
		assert.Equal(t, 1, c.Changes)

		c.Verdict = keyspace.Serve
		c.Say("pfadd k b")
		c.Holding, c.Unsettled = true, keyspace.Doubtful
		assert.Contains(t, c.Say("pfcount k"), "-TRYAGAIN")
	}
}

func TestHeavyCommandsMakeNoLongStep(t *testing.T) {
	c := New(t).Connect()
	fill(c, "k", 100_000)
	fill(c, "{k}2", 1500)
	do(c, "pfadd", "k", strings.Repeat("x", 8<<20))
	assert.InEpsilon(t, 100_000, c.Value("pfcount"+strings.Repeat(" k {k}2", 500)).Int, 0.02)
	assert.Equal(t, "+OK\r\n", c.Say("pfmerge {k}3"+strings.Repeat(" {k}2", 2000)))
	assert.Less(t, c.Host.Work.Longest(), 10*time.Millisecond)
}

// Whatever a user has stored, a command gives its reply or one of two errors, and then has changed nothing.
func FuzzStoredBytes(f *testing.F) {
	const sparse, dense = "HYLL\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x80", "HYLL\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x80"
	for _, runs := range []string{"", "\x7f\xff", "\x7f", "\x7f\xfb\xff", "\x7f\xfe\x83", "\x7f\xff\x80", "\x7f\xff\x7f\xff\x80"} {
		f.Add(sparse+runs, "", uint16(0), "a")
	}
	f.Add(sparse, "\x80", uint16(16384), "b")
	f.Add(sparse, "\x40\x00", uint16(16384), "c")
	f.Add(sparse, "\x7f\xff", uint16(60000), "d")
	f.Add(dense, "\xff", uint16(12288), "e")
	f.Add(dense, "\xf3\x3c\xcf", uint16(4096), "f")
	f.Fuzz(func(t *testing.T, start, pattern string, times uint16, element string) {
		c, value := New(t).Connect(), start+strings.Repeat(pattern[:min(len(pattern), 8)], int(times))
		for _, args := range [][]string{{"pfadd", "k", element, element + "2"}, {"pfcount", "k"}, {"pfcount", "k", "k"}, {"pfmerge", "k"}, {"pfmerge", "{k}2", "k"}} {
			do(c, "mset", "k", value, "{k}2", sparse+"\x7f\xff")
			c.Changes = 0
			switch reply := do(c, args...); {
			case reply[0] == '-':
				require.Regexp(t, "^-(WRONGTYPE Key is not|INVALIDOBJ)", reply, args)
				require.Zero(t, c.Changes)
			case args[0] == "pfmerge":
				require.Equal(t, do(c, "pfcount", "k", "k"), do(c, "pfcount", args[1]))
			case args[0] == "pfadd":
				require.Equal(t, ":0\r\n", do(c, args...))
			}
		}
	})
}

func TestTheSelfTestPassesInTurns(t *testing.T) {
	c := New(t).Connect()
	assert.Equal(t, "+OK\r\n", c.Say("pfselftest"))
	assert.Less(t, c.Host.Work.Longest(), 2*work.DefaultTurn)
}
