package hash_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestScripts(t *testing.T) { Scripts(t) }

func do(c *Client, start, rest []string) resp.Value {
	c.Send(string(resp.AppendCommand(nil, slices.Concat(start, rest)...)))
	v, _, err := resp.ParseValue([]byte(c.Take()))
	require.NoError(c.T, err)
	require.NotEqual(c.T, resp.Error, v.Type, "%s", v.Bytes)
	return v
}

func run(format string, from, n int) (texts []string) {
	for i := range n {
		texts = append(texts, fmt.Sprintf(format, from+i))
	}
	return texts
}

func interleave(names, values []string) (pairs []string) {
	for i, name := range names {
		pairs = append(pairs, name, values[i])
	}
	return pairs
}

func fill(c *Client, names []string, value string) {
	for some := range slices.Chunk(names, 1000) {
		do(c, []string{"hset", "h"}, interleave(some, slices.Repeat([]string{value}, len(some))))
	}
}

func TestOrderOutlastsThePackedSize(t *testing.T) {
	c, names := New(t).Connect(), run(strings.Repeat("n", 61)+"%d", 0, 512)
	fill(c, names, strings.Repeat("v", 50))
	assert.Equal(t, names, Texts(c.Value("hkeys h")))
	assert.Equal(t, names, Texts(c.Value("hscan h 0 novalues").Elems[1]))
	do(c, []string{"hdel", "h"}, names[2:])
	assert.Zero(t, c.Rows.Bytes())
	assert.Equal(t, names[:2], Texts(c.Value("hkeys h")))
}

func TestLongValuesAreScannedFewAtATime(t *testing.T) {
	c, calls := New(t).Connect(), 0
	fill(c, run("f%d", 0, 8), strings.Repeat("v", 600_000))
	assert.Len(t, c.ScanAll("hscan h %s count 100", func(int) { calls++ }), 8+1)
	assert.Greater(t, calls, 3)
}

func TestAFieldOfALargeHashIsOneSmallRow(t *testing.T) {
	c := New(t).Connect()
	fill(c, run("field:%d", 0, 50_000), "some value")
	assert.Len(t, c.Value("hgetall h").Elems, 100_000)
	assert.Len(t, c.Value("hrandfield h 5000 withvalues").Elems, 10_000)
	assert.Less(t, c.Host.Work.Longest(), 5*work.DefaultTurn)

	c.RowCounts = RowCounts{}
	c.Say("hget h field:7")
	assert.Equal(t, RowCounts{Read: 1}, c.RowCounts)
	for _, change := range []string{"hset h new%d v", "hexpire h 100 fields 1 field:%d", "hdel h field:%d"} {
		c.RowCounts = RowCounts{}
		c.Say(run(change, 0, 1000)...)
		assert.Less(t, c.RowCounts.BytesWritten/1000, 1500, change)
	}
}

func TestLargeHashIsScannedAndSampled(t *testing.T) {
	for _, version := range []int{1, 2} {
		c := New(t).Connect()
		c.Cluster.ClusterVersion = version
		scanAndSample(t, c)
	}
}

func scanAndSample(t *testing.T, c *Client) {
	const fields = 1000
	fill(c, run("f%d", 0, fields), "v")
	assert.Len(t, c.ScanAll("hscan h %s count 50", func(call int) {
		if call == 8 {
			c.Reseed()
		}
	}), fields+1)
	drawn := map[string]bool{}
	for range 60 {
		sample := Texts(c.Value("hrandfield h 300"))
		require.Len(t, slices.Compact(slices.Sorted(slices.Values(sample))), 300)
		for _, field := range sample {
			drawn[field] = true
		}
	}
	assert.Len(t, drawn, fields)
	assert.Len(t, c.Value("hrandfield h -3000").Elems, 3000)
	assert.Equal(t, resp.Error, c.Value("hrandfield h -9000000000").Type)
}
