package bit_test

import (
	"fmt"
	"math/bits"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestScripts(t *testing.T) { Scripts(t) }

// bitmap is the naive twin: the bytes that are not zero, and the length.
type bitmap struct {
	bytes  map[int64]byte
	length int64
}

func (b *bitmap) get(at int64) int64 { return int64(b.bytes[at/8] >> (7 - at%8) & 1) }

func (b *bitmap) set(at, bit int64) {
	b.bytes[at/8] ^= byte(b.get(at)^bit) << (7 - at%8)
	b.length = max(b.length, at/8+1)
}

func TestBitmapsMatchTheirTwin(t *testing.T) {
	c := New(t).Connect()
	// These are the edges of a page, of a plain string, of a directory and of all offsets.
	offsets := rapid.Custom(func(t *rapid.T) int64 {
		return rapid.SampledFrom([]int64{70, 1 << 13, 1 << 14, 1 << 15, 1 << 23, 1 << 26, 1<<32 - 140}).Draw(t, "near") + rapid.Int64Range(-70, 70).Draw(t, "by")
	})
	rapid.Check(t, func(t *rapid.T) {
		c.Say("del {k}0 {k}1")
		require.Zero(t, c.Rows.Bytes())
		c.ColdRows = rapid.Bool().Draw(t, "cold")
		twins := [2]*bitmap{{bytes: map[int64]byte{}}, {bytes: map[int64]byte{}}}
		var n int
		ask := func(format string, args ...any) resp.Value {
			return c.Value(strings.Replace(fmt.Sprintf(format, args...), "K", fmt.Sprint("{k}", n), 1))
		}
		for range 30 {
			n = rapid.IntRange(0, 1).Draw(t, "key")
			twin, at, bit := twins[n], offsets.Draw(t, "at"), rapid.Int64Range(0, 1).Draw(t, "bit")
			switch rapid.IntRange(0, 5).Draw(t, "command") {
			case 0, 1:
				require.Equal(t, twin.get(at), ask("setbit K %d %d", at, bit).Int)
				twin.set(at, bit)
			case 2, 3:
				width, value, old := rapid.Int64Range(1, 63).Draw(t, "width"), rapid.Int64().Draw(t, "value"), int64(0)
				for i := range width {
					old = old<<1 | twin.get(at+i)
					twin.set(at+i, value>>(width-1-i)&1)
				}
				require.Equal(t, old, ask("bitfield K set u%d %d %d", width, at, value).Elems[0].Int)
			case 4:
				op, result := rapid.SampledFrom([]string{"and", "or", "xor"}).Draw(t, "op"), map[int64]byte{}
				for _, source := range twins {
					for i := range source.bytes {
						a, b := twins[0].bytes[i], twins[1].bytes[i]
						result[i] = map[string]byte{"and": a & b, "or": a | b, "xor": a ^ b}[op]
					}
				}
				*twin = bitmap{result, max(twins[0].length, twins[1].length)}
				require.Equal(t, twin.length, ask("bitop %s K {k}0 {k}1", op).Int)
			}
			last, total, within, firstSet, firstClear := offsets.Draw(t, "last"), 0, int64(0), int64(-1), at
			for i, b := range twin.bytes {
				total += bits.OnesCount8(b)
				for j := max(8*i, at); j <= min(8*i+7, last); j++ {
					if within += twin.get(j); twin.get(j) == 1 && (firstSet < 0 || j < firstSet) {
						firstSet = j
					}
				}
			}
			for twin.get(firstClear) == 1 {
				firstClear++
			}
			if twin.length == 0 {
				firstClear = 0
			} else if firstClear > min(last, 8*twin.length-1) {
				firstClear = -1
			}
			require.Equal(t, []int64{twin.length, twin.get(last), int64(total), within, firstSet, firstClear}, []int64{
				ask("strlen K").Int, ask("getbit K %d", last).Int, ask("bitcount K").Int, ask("bitcount K %d %d bit", at, last).Int,
				ask("bitpos K 1 %d %d bit", at, last).Int, ask("bitpos K 0 %d %d bit", at, last).Int,
			})
		}
	})
}

func TestABitTouchesOnlyItsRows(t *testing.T) {
	c := New(t).Connect()
	c.Say("setbit k 4000000000 1")
	assert.Equal(t, RowCounts{Written: 2, BytesWritten: 3 + 128}, c.RowCounts, "a page and its directory")
	c.Say("setbit {k}2 8000000 1", "bitop not {k}2 {k}2")
	for line, want := range map[string]RowCounts{
		"getbit k 4000000000":   {Read: 2},
		"getbit k 2000000000":   {},
		"setbit k 4000000000 1": {Read: 2},
		"bitcount k":            {Read: 2},
		"setbit {k}2 500000 0":  {Read: 2, Written: 1, BytesWritten: 1025},
	} {
		c.RowCounts, c.Started = RowCounts{}, 0
		c.Say(line)
		assert.Equal(t, want, c.RowCounts, line)
		assert.Zero(t, c.Started, line)
	}
}

func TestLargeBitmapsMakeNoLongStep(t *testing.T) {
	c := New(t).Connect()
	assert.Equal(t, ":0\r\n:8388608\r\n:8388608\r\n", c.Say("setbit k 67108863 1", "bitop not {k}2 k", "bitop xor k k {k}2"))
	assert.Equal(t, ":67108864\r\n:67108863\r\n", c.Say("bitcount k", "bitpos {k}2 0"))
	args := []string{"bitfield", "k"}
	for i := range 30_000 {
		args = append(args, "incrby", "u8", fmt.Sprint("#", i*250), "1")
	}
	c.Send(string(resp.AppendCommand(nil, args...)))
	assert.True(t, c.Take() == "*30000\r\n"+strings.Repeat(":0\r\n", 30_000))
	assert.Less(t, c.Host.Work.Longest(), 10*time.Millisecond)
}
