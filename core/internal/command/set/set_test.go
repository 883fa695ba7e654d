package set_test

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestScripts(t *testing.T) { Scripts(t) }

func do(c *Client, args ...string) resp.Value {
	c.Send(string(resp.AppendCommand(nil, args...)))
	v, _, err := resp.ParseValue([]byte(c.Take()))
	require.NoError(c.T, err)
	require.NotEqual(c.T, resp.Error, v.Type, "%s", v.Bytes)
	return v
}

func run(format string, from, n, step int) (members []string) {
	for i := range n {
		members = append(members, fmt.Sprintf(format, (from+i)*step))
	}
	return members
}

func fill(c *Client, key string, members []string) int {
	return int(do(c, append([]string{"sadd", key}, members...)...).Int)
}

func sorted(texts []string) []string { return slices.Sorted(slices.Values(texts)) }

func TestSetMatchesAMap(t *testing.T) {
	c := New(t).Connect()
	rapid.Check(t, func(t *rapid.T) {
		c.ColdRows = rapid.Bool().Draw(t, "cold")
		formats := []string{"%d", "%d", "%d000000000001", "m%d", strings.Repeat("l", 200) + "%d"}[:rapid.IntRange(1, 5).Draw(t, "formats")]
		twin := map[string]bool{}
		for range 12 {
			members := run(rapid.SampledFrom(formats).Draw(t, "format"), rapid.IntRange(-100, 100).Draw(t, "from"), rapid.IntRange(1, 300).Draw(t, "n"), rapid.SampledFrom([]int{1, 7, 1000}).Draw(t, "step"))
			before := len(twin)
			switch rapid.IntRange(0, 3).Draw(t, "op") {
			case 0:
				maps.DeleteFunc(twin, func(member string, _ bool) bool { return slices.Contains(members, member) })
				require.EqualValues(t, before-len(twin), do(c, append([]string{"srem", "s"}, members...)...).Int)
			case 1:
				for _, member := range Texts(do(c, "spop", "s", strconv.Itoa(len(members)))) {
					delete(twin, member)
				}
				require.Len(t, twin, max(0, before-len(members)))
			default:
				for _, member := range members {
					twin[member] = true
				}
				require.Equal(t, len(twin)-before, fill(c, "s", members))
			}
		}
		all := Texts(do(c, "smembers", "s"))
		require.Equal(t, slices.Sorted(maps.Keys(twin)), sorted(all))
		require.Len(t, c.ScanAll("sscan s %s count 100", func(int) {}), len(twin))
		var integers []int64
		for _, member := range all {
			if n, ok := resp.ParseInt([]byte(member)); ok {
				integers = append(integers, n)
			}
		}
		require.True(t, len(integers) < len(all) || len(all) > 512 || slices.IsSorted(integers))
		do(c, append([]string{"srem", "s", "none"}, all...)...)
		require.Zero(t, c.Rows.Bytes())
	})
}

func TestWideIntegersStayInOrderBeyondThePackedSize(t *testing.T) {
	c := New(t).Connect()
	members := run("%d0000000000000", 1, 512, 100)
	fill(c, "s", sorted(members))
	require.NotZero(t, c.Rows.Bytes())
	assert.Equal(t, members, Texts(do(c, "smembers", "s")))
	assert.Equal(t, members, Texts(do(c, "sscan", "s", "0").Elems[1]))
}

func TestLongMembersAreScannedFewAtATime(t *testing.T) {
	c := New(t).Connect()
	members := run(strings.Repeat("l", 600_000)+"%d", 0, 6, 1)
	fill(c, "s", members)
	calls := 0
	assert.Len(t, c.ScanAll("sscan s %s count 100", func(int) { calls++ }), len(members))
	assert.Greater(t, calls, 1)
}

func TestEveryMemberIsDrawn(t *testing.T) {
	c := New(t).Connect()
	for key, members := range map[string][]string{"integers": run("%d", 0, 400, 3), "rows": run("member%d", 0, 400, 1)} {
		fill(c, key, members)
		for _, count := range []int{40, 200, -40, -200} {
			drawn := map[string]bool{}
			for range 16_000 / max(count, -count) {
				sample := Texts(do(c, "srandmember", key, strconv.Itoa(count)))
				require.Len(t, sample, max(count, -count))
				require.True(t, count < 0 || len(slices.Compact(sorted(sample))) == count)
				for _, member := range sample {
					drawn[member] = true
				}
			}
			assert.Equal(t, sorted(members), slices.Sorted(maps.Keys(drawn)), "%s %d", key, count)
		}
	}
}

func TestLargeSetsGoInTurnsAndChangeByRows(t *testing.T) {
	const n = 100_000
	c := New(t).Connect()
	fill(c, "{t}a", run("member%d", 0, n, 1))
	fill(c, "{t}b", run("member%d", 0, n/10, 2))
	assert.Len(t, do(c, "smembers", "{t}a").Elems, n)
	assert.Len(t, do(c, "sdiff", "{t}a", "{t}b").Elems, n-n/10)
	assert.Len(t, do(c, "srandmember", "{t}a", "10000").Elems, 10_000)
	assert.Len(t, do(c, "sscan", "{t}a", "0", "count", "1000000", "match", "*9999").Elems[1].Elems, 10)
	assert.EqualValues(t, n, do(c, "sunionstore", "{t}b", "{t}a", "{t}b").Int)
	assert.EqualValues(t, n, do(c, "sintercard", "2", "{t}a", "{t}b").Int)
	assert.Len(t, do(c, "spop", "{t}b", "20000").Elems, 20_000)
	assert.Less(t, c.Host.Work.Longest(), 5*work.DefaultTurn)

	c.RowCounts, c.Started = RowCounts{}, 0
	for _, member := range run("new%d", 0, 100, 1) {
		fill(c, "{t}a", []string{member})
		do(c, "spop", "{t}a")
	}
	assert.Less(t, c.RowCounts.BytesWritten/200, 700)
	assert.Zero(t, c.Started)
	do(c, "del", "{t}a", "{t}b")
	assert.Zero(t, c.Rows.Bytes())
}
