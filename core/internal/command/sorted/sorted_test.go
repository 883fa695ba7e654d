package sorted_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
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

// call sends a command whose words may be long.
func call(c *Client, args ...string) resp.Value {
	// A step is charged for all the input that it is given, which from a socket is never much.
	for part := range slices.Chunk(resp.AppendCommand(nil, args...), 64<<10) {
		c.Send(string(part))
	}
	v, _, err := resp.ParseValue([]byte(c.Take()))
	require.NoError(c.T, err)
	return v
}

func fill(c *Client, key string, members int) {
	for from := 0; from < members; from += 1000 {
		args := []string{"zadd", key}
		for i := from; i < min(members, from+1000); i++ {
			args = append(args, strconv.Itoa(i*7919%members), fmt.Sprintf("element:%012d", i))
		}
		call(c, args...)
	}
}

func TestScoresAreDoublesInRESP3(t *testing.T) {
	c := New(t).Connect()
	c.Say("hello 3", "zadd z 1.5 a inf b")
	for _, step := range [][2]string{
		{"zrange z 0 -1 withscores", `[["a" ,1.5] ["b" ,inf]]`},
		{"zpopmax z", `["b" ,inf]`},
		{"zrandmember z -2 withscores", `[["a" ,1.5] ["a" ,1.5]]`},
		{"zincrby z 1 a", `,2.5`},
		{"zpopmin z 1", `[["a" ,2.5]]`},
	} {
		assert.Equal(t, step[1], Show(c.Value(step[0])))
	}
}

func TestAgainstAMap(t *testing.T) {
	c := New(t).Connect()
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		batch := rapid.SampledFrom([]int{2, 30, 150}).Draw(t, "batch")
		spread := rapid.SampledFrom([]int{1, 5, 100_000}).Draw(t, "scores")
		padding := strings.Repeat("p", rapid.SampledFrom([]int{0, 70, 125, 300}).Draw(t, "padding"))
		c.ColdRows = rapid.Bool().Draw(t, "cold")
		member := func() string {
			n := random.IntN(6 * batch)
			return padding[:len(padding)*(n%3/2)] + strconv.Itoa(n)
		}
		twin, order := map[string]float64{}, []string(nil)
		for range 12 {
			switch args, size := []string{"zrem", "z"}, len(twin); random.IntN(5) {
			case 0:
				for range 3 * batch {
					args = append(args, member())
					delete(twin, args[len(args)-1])
				}
				require.EqualValues(t, size-len(twin), call(c, args...).Int)
			case 1:
				from := random.IntN(size/4 + 1)
				to := from + random.IntN(size+1)
				for _, gone := range order[from:min(to+1, size)] {
					delete(twin, gone)
				}
				require.EqualValues(t, size-len(twin), c.Value(fmt.Sprint("zremrangebyrank z ", from, to)).Int)
			default:
				args[0] = "zadd"
				for range batch {
					name, score := member(), float64(random.IntN(spread)-spread/2)/4
					args, twin[name] = append(args, fmt.Sprint(score), name), score
				}
				require.EqualValues(t, len(twin)-size, call(c, args...).Int)
			}
			order = slices.SortedFunc(maps.Keys(twin), func(a, b string) int { return cmp.Or(cmp.Compare(twin[a], twin[b]), cmp.Compare(a, b)) })
			require.True(t, slices.Equal(order, Texts(c.Value("zrange z 0 -1"))))
			name := member()
			rank, below := c.Value("zrank z "+name), slices.IndexFunc(order, func(m string) bool { return twin[m] >= twin[name] })
			if _, has := twin[name]; !has {
				require.Equal(t, resp.Null, rank.Type)
				continue
			}
			require.Equal(t, name, order[rank.Int])
			require.Equal(t, fmt.Sprint(twin[name]), string(c.Value("zscore z "+name).Bytes))
			require.EqualValues(t, below, c.Value(fmt.Sprint("zcount z -inf (", twin[name])).Int)
		}
		// What is left of it needs no rows.
		c.Say("zadd z inf last", "zremrangebyrank z 0 -2")
		require.Zero(t, c.Rows.Bytes())
		c.Say("del z")
	})
}

func TestALargeSet(t *testing.T) {
	const members = 40_000
	c := New(t).Connect()
	fill(c, "{z}", members)

	const changes = 300
	c.RowCounts = RowCounts{}
	for i := range changes {
		c.Say(fmt.Sprintf("zadd {z} %d element:%012d", i*131, i*97))
	}
	assert.Less(t, c.RowCounts.BytesWritten/changes, 1600, "a new score rewrites two leaves, their counts and a bucket")
	c.RowCounts = RowCounts{}
	c.Say("zscore {z} element:000000000007")
	assert.Equal(t, 1, c.RowCounts.Read)
	c.Say("zcount {z} 100 40000", "zrangebyscore {z} 0 inf limit 35000 1")
	assert.Less(t, c.RowCounts.Read, 50, "nothing is skipped one by one")

	assert.Len(t, c.Value("zrange {z} 0 -1 rev withscores").Elems, 2*members)
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(Texts(c.Value("zrandmember {z} 3000"))))), 3000)
	assert.EqualValues(t, members, c.Value("zunionstore {z}2 2 {z} {z} weights 1 -2").Int)
	assert.EqualValues(t, members, c.Value("zintercard 2 {z} {z}2").Int)
	assert.EqualValues(t, members/2, c.Value(fmt.Sprint("zremrangebyrank {z} 10 ", members/2+9)).Int)
	assert.Len(t, c.Value("zdiff 2 {z}2 {z}").Elems, members/2)
	seen := c.ScanAll("zscan {z} %s count 1000", func(int) {})
	maps.DeleteFunc(seen, func(text string, _ int) bool { return !strings.HasPrefix(text, "element") })
	assert.Len(t, seen, members/2)
	assert.Len(t, c.Value("zpopmax {z} 100000").Elems, members)
	assert.Less(t, c.Host.Work.Longest(), 3*work.DefaultTurn)
}

func TestManySmallSetsAreSubtractedInOnePass(t *testing.T) {
	const members, others = 2000, 500
	c := New(t).Connect()
	fill(c, "{z}", members)
	args := []string{"zdiffstore", "{z}left", strconv.Itoa(1 + others), "{z}"}
	for i := range others {
		args = append(args, fmt.Sprint("{z}", i))
		c.Say(fmt.Sprintf([]string{"zadd {z}%d 1 element:%012d", "sadd {z}%d element:%012d"}[i%2], i, i))
	}
	before := c.Host.Work.Total()
	assert.EqualValues(t, members-others, call(c, args...).Int)
	assert.Less(t, c.Host.Work.Total()-before, members*others*work.Visit/2, "a member is not looked for in each")
	assert.EqualValues(t, members-others, c.Value("zintercard 2 {z} {z}left").Int)
	c.Say("del {z} {z}left")
	assert.Zero(t, c.Rows.Bytes())
}

func TestALongMemberIsStoredOnce(t *testing.T) {
	c, long := New(t).Connect(), strings.Repeat("m", 4<<20)
	assert.EqualValues(t, 3, call(c, "zadd", "z", "1", long+"b", "1", long+"a", "2", "short").Int)
	assert.Less(t, c.RowCounts.BytesWritten, 2*len(long)+1000)
	c.RowCounts = RowCounts{}
	assert.Equal(t, "2", string(call(c, "zincrby", "z", "1", long+"a").Bytes))
	assert.Less(t, c.RowCounts.BytesWritten, 1000)
	assert.True(t, slices.Equal([]string{long + "b", long + "a", "short"}, Texts(c.Value("zunion 2 z z"))))
	assert.Len(t, c.Value("zpopmin z 2").Elems, 4)
	assert.Zero(t, c.Rows.Bytes())
	// The rig applies a job's rows in one step, where a node stages them.
	assert.Less(t, c.Host.Work.Longest(), work.OfBytes(2*len(long))+work.DefaultTurn)
}

// BenchmarkZAdd has the shape of redis-benchmark's, with -r 100000 and -P 16.
func BenchmarkZAdd(b *testing.B) {
	const members, depth = 100_000, 16
	c, random := New(b).Connect(), rand.New(rand.NewPCG(1, 1))
	fill(c, "myzset", members)
	var batch []byte
	word := func(text string) string { return fmt.Sprintf("%s%012d", text, random.IntN(members)) }
	batches := make([]string, 20_011)
	for i := range batches {
		for range depth {
			batch = resp.AppendCommand(batch, "zadd", "myzset", word(""), word("element:"))
		}
		batches[i], batch = string(batch), batch[:0]
	}
	b.ResetTimer()
	for i := range b.N / depth {
		c.Send(batches[i%len(batches)])
		c.Got = c.Got[:0]
	}
}
