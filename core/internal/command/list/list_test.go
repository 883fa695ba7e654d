package list_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

func TestScripts(t *testing.T) { Scripts(t) }

// fill pushes thousands of elements on the right of l. They are numbered by a format.
func fill(c *Client, format string, thousands int) {
	for i := range thousands {
		line := []byte("rpush l")
		for j := range 1000 {
			line = fmt.Appendf(append(line, ' '), format, 1000*i+j)
		}
		c.Say(string(line))
	}
}

func TestAQueueSeldomTouchesRows(t *testing.T) {
	c := New(t).Connect()
	fill(c, "job:%d", 100)
	assert.Less(t, c.Rows.Bytes(), int64(100_000*3), "elements share their prefixes")
	c.RowCounts = RowCounts{}
	const rounds = 2000
	for i := range rounds {
		c.Say(fmt.Sprint("rpush l new:", i))
		assert.Equal(t, fmt.Sprintf(`"job:%d"`, i), Show(c.Value("lpop l")))
	}
	assert.Less(t, c.RowCounts.Written, 2*rounds/10)
	assert.Less(t, c.RowCounts.BytesWritten, 2*rounds*100)
}

func TestRandomIDsTakeLittleMoreThanTheirBits(t *testing.T) {
	for format, bytes := range map[string]int64{"%08x-1234-4abc-8def-%012x": 19, "%08x%016x": 17} {
		c := New(t).Connect()
		const n = 10_000
		for from := uint32(0); from < n; from += 100 {
			line := []byte("rpush l")
			for i := from; i < from+100; i++ {
				line = fmt.Appendf(append(line, ' '), format, i*2654435761, i)
			}
			c.Say(string(line))
		}
		assert.Less(t, c.Rows.Bytes(), n*bytes, format)
	}
}

func TestAChangeInTheMiddleRewritesOneLeaf(t *testing.T) {
	c := New(t).Connect()
	fill(c, "job:%d", 100)
	for _, line := range []string{"lset l 50000 other", "linsert l after job:70000 other", "lrem l -1 job:30000"} {
		c.RowCounts = RowCounts{}
		c.Say(line)
		assert.Positive(t, c.RowCounts.Written, line)
		assert.Less(t, c.RowCounts.BytesWritten, 5000, line)
	}
}

func TestLeavesThatLoseMostElementsAreJoined(t *testing.T) {
	c := New(t).Connect()
	for i := range 500 {
		c.Say(fmt.Sprint("rpush l job:", i, strings.Repeat(" aaaaaaaa bbbbbbbb", 50)))
	}
	assert.Equal(t, ":25000\r\n:25000\r\n", c.Say("lrem l 0 aaaaaaaa", "lrem l 0 bbbbbbbb"))
	c.RowCounts = RowCounts{}
	assert.Len(t, c.Value("lrange l 0 -1").Elems, 500)
	assert.Less(t, c.RowCounts.Read, 6)
}

func TestTrimmingReadsNoLeafThatItDrops(t *testing.T) {
	c := New(t).Connect()
	fill(c, "%d:a-suffix-that-is-not-shared", 2)
	assert.Greater(t, c.Rows.Bytes(), int64(12*4096))
	c.RowCounts = RowCounts{}
	c.Say("ltrim l -1 -1")
	assert.Less(t, c.RowCounts.Read, 6)
	assert.Zero(t, c.Rows.Bytes())
}

func TestHeavyCommandsGoInTurns(t *testing.T) {
	c := New(t).Connect()
	fill(c, "job:%d", 200)
	assert.Len(t, c.Value("lrange l 0 -1").Elems, 200_000)
	assert.Equal(t, ":0\r\n:200001\r\n:1\r\n", c.Say("lpos l job:0 rank -1", "linsert l before job:199999 x", "lrem l -5 x"))
	assert.Len(t, c.Value("rpop l 90000").Elems, 90_000)
	assert.Equal(t, "+OK\r\n:20\r\n", c.Say("ltrim l 50000 50019", "llen l"))
	assert.Less(t, c.Host.Work.Longest(), 3*work.DefaultTurn)
	c.Say("lpop l 20")
	assert.Zero(t, c.Rows.Bytes())
}

func BenchmarkCommands(b *testing.B) {
	for _, lines := range [][]string{{"lpush l job:123456", "rpop l"}, {"lrange l 0 99"}, {"lindex l 5000"}} {
		b.Run(strings.Fields(lines[0])[0], func(b *testing.B) {
			c := New(b).Connect()
			fill(c, "job:%d", 100)
			const depth = 100
			pipeline := strings.Repeat(strings.Join(lines, "\r\n")+"\r\n", depth/len(lines))
			b.ReportAllocs()
			b.ResetTimer()
			for range (b.N + depth - 1) / depth {
				c.Send(pipeline)
				c.Got = c.Got[:0]
			}
		})
	}
}
