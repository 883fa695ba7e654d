package stream_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestScripts(t *testing.T) { Scripts(t) }

// fill adds n entries to s, a hundred in each millisecond.
func fill(c *Client, n int, value string) {
	batch := strings.Repeat(string(resp.AppendCommand(nil, "xadd", "s", "*", "field", value)), 100)
	for range n / 100 {
		c.Send(batch)
		require.NotContains(c.T, c.Take(), "-ERR")
		c.Pass(time.Millisecond)
	}
}

func ask(c *Client, args ...string) string {
	c.Send(string(resp.AppendCommand(nil, args...)))
	return c.Take()
}

func TestApproximateTrimmingRemovesWholeNodes(t *testing.T) {
	c := New(t).Connect()
	fill(c, 12_000, "v")
	assert.Equal(t, ":10000\r\n:200\r\n:1200\r\n:45\r\n:55\r\n", c.Say(
		"xtrim s maxlen ~ 555", "xtrim s maxlen ~ 555 limit 299", "xtrim s maxlen ~ 555", "xtrim s maxlen 555", "xtrim s maxlen ~ 401"))
	c.Say("del s")
	fill(c, 100, strings.Repeat("v", 1000))
	assert.Equal(t, ":8\r\n", c.Say("xtrim s maxlen ~ 90"), "four such entries fill a node")
}

func TestTimesSurviveAClockThatIsBehind(t *testing.T) {
	c := New(t).Connect()
	c.Say("xgroup create s g $ mkstream", "xadd s * a 1", "xreadgroup group g ann streams s >")
	c.Time.Wall -= int64(time.Hour)
	assert.Equal(t, `"1700000000000-1"`, Show(c.Value("xadd s * a 2")))
	assert.Equal(t, `[["1700000000000-0" "ann" 0 1]]`, Show(c.Value("xpending s g - + 9")))
	assert.Equal(t, `[["name" "ann" "pending" 1 "idle" 0]]`, Show(c.Value("xinfo consumers s g")))
}

func TestChangesToALargeStreamWriteLittle(t *testing.T) {
	c := New(t).Connect()
	fill(c, 30_000, strings.Repeat("v", 40))
	c.Say("xgroup create s g 0", "xreadgroup group g ann count 10000 streams s >")
	const rounds = 500
	for _, limit := range []struct {
		format      string
		rows, bytes int
	}{
		{"xadd s * field %020d%020d", rounds / 4, 400},
		{"xadd s maxlen 30500 * field %020d%020d", rounds / 3, 400},
		{"xadd s maxlen ~ 30500 * field %020d%020d", rounds / 3, 400},
		{"xreadgroup group g bob%[2]d count 1 streams s >", 7 * rounds, 1200},
		{"xack s g 1700000000%03d-%d", 8 * rounds, 1500},
	} {
		c.RowCounts = RowCounts{}
		for i := range rounds {
			require.NotEqual(t, resp.Error, c.Value(fmt.Sprintf(limit.format, i%100, i/100)).Type)
		}
		assert.Less(t, c.RowCounts.Written, limit.rows, limit.format)
		assert.Less(t, c.RowCounts.BytesWritten, limit.bytes*rounds, limit.format)
	}
}

func TestHeavyCommandsGoInTurns(t *testing.T) {
	c := New(t).Connect()
	const n = 100_000
	fill(c, n, "v")
	for _, step := range [][2]string{
		{"xgroup create s g 0", "+OK"},
		{"xrevrange s + -", "*100000"},
		{"xreadgroup group g ann count 30000 streams s >", "*1"},
		{"xautoclaim s g bob 0 - count 10000 justid", "*3"},
		{"xpending s g idle 1 - + 100000", "*0"},
		{"xinfo stream s full count 0", "*18"},
		{"xgroup delconsumer s g bob", ":10000"},
		{"xtrim s minid 1800000000000", ":100000"},
		{"xgroup destroy s g", ":1"},
	} {
		first, _, _ := strings.Cut(c.Say(step[0]), "\r\n")
		assert.Equal(t, step[1], first, step[0])
		assert.Less(t, c.Host.Work.Longest(), 3*work.DefaultTurn, step[0])
	}
	assert.Zero(t, c.Rows.Bytes())
}

func TestHugeEntriesAndNames(t *testing.T) {
	c := New(t).Connect()
	long, wide := strings.Repeat("x", 4<<20), []string{"xadd", "s", "2-0"}
	for i := range 100_000 {
		wide = append(wide, fmt.Sprint("f", i), "")
	}
	assert.Equal(t, "$3\r\n1-0\r\n$3\r\n2-0\r\n+OK\r\n", ask(c, "xadd", "s", "1", long, long)+ask(c, wide...)+ask(c, "xgroup", "create", "s", long, "0"))
	entry := func(id string, fields ...string) string {
		return "*2\r\n$3\r\n" + id + "\r\n" + string(resp.AppendCommand(nil, fields...))
	}
	want := "*1\r\n*2\r\n$1\r\ns\r\n*2\r\n" + entry("1-0", long, long) + entry("2-0", wide[3:]...)
	assert.True(t, want == ask(c, "xreadgroup", "group", long, long, "streams", "s", ">"))
	assert.True(t, strings.Contains(ask(c, "xpending", "s", long, "-", "+", "1"), long))
	assert.Equal(t, ":1\r\n:1\r\n:1\r\n", ask(c, "xgroup", "destroy", "s", long)+c.Say("xdel s 2", "xtrim s maxlen 0"))
	assert.Zero(t, c.Rows.Bytes())
	assert.Less(t, c.Host.Work.Longest(), 10*work.DefaultTurn)
}

func benchmark(b *testing.B, lines ...string) {
	const depth = 16
	c := New(b).Connect()
	fill(c, 100_000, "xxx")
	c.Say("xgroup create s g $")
	var batch []byte
	for _, line := range lines {
		batch = append(batch, strings.Repeat(string(resp.AppendCommand(nil, strings.Fields(line)...)), depth)...)
	}
	b.ResetTimer()
	for range b.N / depth {
		c.Time.Wall += int64(20 * time.Microsecond)
		c.Host.Receive(c.Time, c.ID, batch)
		c.Drain()
		c.Got = c.Got[:0]
	}
}

func BenchmarkAdd(b *testing.B)       { benchmark(b, "xadd s * field xxx") }
func BenchmarkAddCapped(b *testing.B) { benchmark(b, "xadd s maxlen 100000 * field xxx") }
func BenchmarkRange(b *testing.B)     { benchmark(b, "xrange s - + count 100") }

func BenchmarkAddAndTake(b *testing.B) {
	benchmark(b, "xadd s * field xxx", "xreadgroup group g ann count 1 streams s >")
}
