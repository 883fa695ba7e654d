package text_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func do(c *Client, args ...string) string {
	c.Send(string(resp.AppendCommand(nil, args...)))
	return c.Take()
}

// At cluster version 1 every string is plain, which makes that node the naive twin.
func TestPagedStringsAnswerAsPlainOnes(t *testing.T) {
	paged, plain := New(t).Connect(), New(t).Connect()
	plain.Cluster.ClusterVersion = 1
	offsets := rapid.Map(rapid.Custom(func(t *rapid.T) int {
		return rapid.SampledFrom([]int{0, 0, 1024, 4096, 5120, 9216, 40_000}).Draw(t, "near") + rapid.IntRange(-3, 1100).Draw(t, "by")
	}), func(n int) string { return fmt.Sprint(n) })
	values := rapid.Custom(func(t *rapid.T) string {
		return strings.Repeat(rapid.SampledFrom([]string{"0", "1", "\x00", "ab\x00"}).Draw(t, "part"), rapid.SampledFrom([]int{0, 1, 2, 700, 2100, 4500}).Draw(t, "times"))
	})
	lines := []string{
		"append k V", "append k V", "setrange k O V", "setrange k O V", "setrange k O V", "getrange k O O", "substr k O -1", "get k", "strlen k",
		"set k V", "set k V get", "set k V ifeq W", "set k V ifeq V", "set k V keepttl xx", "getset k V", "getdel k", "getex k ex 100", "ttl k",
		"mget k {k}2 k", "incr k", "incrbyfloat k 1", "lcs k {k}short idx", "copy k {k}2 replace", "rename {k}2 k", "type k", "multi", "exec", "exec",
	}
	rapid.Check(t, func(t *rapid.T) {
		paged.ColdRows = rapid.Bool().Draw(t, "cold")
		for _, c := range []*Client{paged, plain} {
			c.Say("reset", "del k {k}2", "set {k}short 1ab0")
		}
		require.Zero(t, paged.Rows.Bytes())
		for _, line := range append(rapid.SliceOfN(rapid.SampledFrom(lines), 10, 30).Draw(t, "lines"), "exec", "mget k {k}2") {
			args := strings.Fields(line)
			for i, arg := range args {
				switch arg {
				case "V":
					args[i] = values.Draw(t, "value")
				case "O":
					args[i] = offsets.Draw(t, "offset")
				case "W":
					args[i] = string(plain.Connect().Value("get k").Bytes)
				}
			}
			require.True(t, do(plain, args...) == do(paged, args...), line)
		}
	})
	assert.NotZero(t, paged.RowCounts.Written)
	assert.Zero(t, plain.RowCounts.Written)
}

func TestAChangeTouchesOnlyItsRows(t *testing.T) {
	c := New(t).Connect()
	do(c, "set", "k", strings.Repeat("abcd", 1<<18))
	require.Zero(t, c.Rows.Bytes(), "SET stores a plain string")
	c.Say("append k x")
	for line, want := range map[string]RowCounts{
		"append k yz":              {Read: 1, Written: 1, BytesWritten: 4},
		"setrange k 500000 hello":  {Read: 1, Written: 1, BytesWritten: 1025},
		"setrange k 4 abcd":        {Read: 1},
		"getrange k 700000 700010": {Read: 1},
		"strlen k":                 {},
		"expire k 100":             {},
	} {
		c.RowCounts, c.Started = RowCounts{}, 0
		c.Say(line)
		assert.Equal(t, want, c.RowCounts, line)
		assert.Zero(t, c.Started, line)
	}
	c.RowCounts = RowCounts{}
	assert.Equal(t, ":60000001\r\n", c.Say("setrange k 60000000 x"))
	assert.Equal(t, RowCounts{Written: 2, BytesWritten: 3 + 128}, c.RowCounts, "a page and its directory")
	assert.Zero(t, c.Started)
	c.Say("del k")
	assert.Zero(t, c.Rows.Bytes())
}

func TestLongStringsMakeNoLongStep(t *testing.T) {
	c := New(t).Connect()
	part := strings.Repeat("abcdefgh", 1<<17)
	do(c, "set", "k", part)
	for range 7 {
		do(c, "append", "k", part)
	}
	assert.True(t, c.Say("get k") == string(resp.AppendBulk(nil, strings.Repeat(part, 8))))
	assert.Len(t, c.Say("mget k"), 8<<20+16)
	assert.Equal(t, ":0\r\n", c.Say("lcs k {k}none len"))
	assert.Contains(t, c.Say(fmt.Sprint("setrange k ", limits.Value, " x")), "exceeds maximum")
	assert.Less(t, c.Host.Work.Longest(), 10*time.Millisecond)
}
