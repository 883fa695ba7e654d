package meta_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/meta"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func once(c *Client, o oc.Once, line string) Reply {
	c.T.Helper()
	return c.Call(oc.DoOnce, o.Append(nil), oc.DefaultDurability, []byte(line+"\r\n"))
}

// numbered is a write by a client that has no other unfinished.
func numbered(client, number uint64) oc.Once {
	return oc.Once{Client: client, Number: number, Oldest: number}
}

// newReign changes the primary, and lets the bucket's clock leap as a wall clock may.
func newReign(r *Rig, leap time.Duration) {
	r.Reign++
	r.Leapt += leap
	r.Since = r.Now()
}

func ledgers(r *Rig, key string) (count, size int) {
	r.Store.Scan(hashmask.Named([]byte(key)).Leaf(), 0, func(space store.Space, _ []byte, item store.Item) bool {
		if space == store.Meta {
			count, size = count+1, max(size, len(item.Value))
		}
		return true
	})
	return count, size
}

func TestARepeatGetsTheFirstReply(t *testing.T) {
	r := New(t)
	first, second := r.Connect(), r.Connect()
	const transaction = "multi\r\nincr n\r\nincr n\r\nexec"
	require.Equal(t, Result(":1\r\n"), once(first, numbered(5, 1), "incr n"))
	require.Equal(t, 1, r.Records, "the write and its record are one Tx")
	require.Equal(t, Result("*2\r\n:2\r\n:3\r\n"), once(first, numbered(6, 1), transaction))
	require.Equal(t, "+OK\r\n", first.Connect().Say("flushall"))
	newReign(r, time.Hour)
	require.Equal(t, Result(":1\r\n"), once(second, numbered(5, 1), "incr n"))
	require.Equal(t, Result("*2\r\n:2\r\n:3\r\n"), once(second, numbered(6, 1), transaction))

	r.Verdict, r.Picky = keyspace.OutOfMemory, keyspace.Grow
	require.Equal(t, Result(":1\r\n"), once(second, numbered(5, 1), "incr n"))
	require.Equal(t, Failed(oc.CodeOutOfMemory), once(second, numbered(5, 2), "incr n"))
	require.Equal(t, "$-1\r\n", first.Connect().Say("get n"))
}

func TestARepeatIsHeldAndSynced(t *testing.T) {
	c := New(t).Connect()
	once(c, numbered(5, 1), "incr n")
	c.Holding = true
	c.Send(Frame(oc.DoOnce, numbered(5, 1).Append(nil), oc.Synced, []byte("incr n\r\n")))
	require.Empty(t, c.Frames())
	require.Equal(t, []int{1, 2}, []int{c.Syncs, c.Records})
	c.Acknowledge(1)
	require.Equal(t, []Reply{Result(":1\r\n")}, c.Replies())
}

func TestWritesKeepTheirOrder(t *testing.T) {
	c := New(t).Connect()
	later := oc.Once{Client: 5, Number: 9, After: 4, Oldest: 4}
	require.Equal(t, Failed(oc.CodeOutOfOrder), once(c, later, "append s b"))
	require.Equal(t, Result(":1\r\n"), once(c, numbered(5, 4), "append s a"))
	require.Equal(t, Result(":2\r\n"), once(c, later, "append s b"))
	require.Equal(t, Result(":1\r\n"), once(c, numbered(5, 4), "append s a"))
	require.Equal(t, Result(":3\r\n"), once(c, numbered(5, 11), "append s c"))
	for _, late := range []uint64{4, 10} {
		require.Equal(t, Failed(oc.CodeForgotten), once(c, numbered(5, late), "append s x"))
	}
}

func TestALateOriginalOutlivesItsRecordInVain(t *testing.T) {
	r := New(t)
	old := r.Connect()
	require.Equal(t, Result(":1\r\n"), once(r.Connect(), numbered(5, 1), "incr n"))
	r.Pass(2 * keyspace.Grace)
	require.Equal(t, Failed(oc.CodeForgotten), once(old, numbered(5, 1), "incr n"))
	count, _ := ledgers(r, "n")
	require.Zero(t, count)

	require.Equal(t, Is(oc.ClockData, 120_000), old.Call(oc.Clock))
	require.Equal(t, Result(":2\r\n"), once(old, oc.Once{Client: 5, Number: 2, Born: 120_000}, "incr n"))
}

func TestRecordsOfVersion1AreBounded(t *testing.T) {
	r := New(t)
	r.Cluster.ClusterVersion = 1
	old := r.Connect()
	large := strings.Repeat("v", 1500)
	old.Connect().Say("set k " + large)
	for id := range uint64(1500) {
		r.Pass(time.Millisecond)
		require.Equal(t, oc.Result, once(old, oc.Once{Client: id + 1, Number: 1, Born: int64(id + 1)}, "getset k "+large).Command)
	}
	count, size := ledgers(r, "k")
	require.LessOrEqual(t, count, 256)
	require.LessOrEqual(t, size, 4096)
	for range 2 {
		require.Equal(t, Failed(oc.CodeForgotten), once(old, oc.Once{Client: 1, Number: 1, Born: 1}, "getset k x"))
		newReign(r, time.Hour)
	}

	r.Pass(time.Millisecond)
	c := r.Connect()
	c.Connect().Say("append k " + large)
	require.Len(t, once(c, numbered(1, 2), "getdel k").Payload, 3009)
	require.Equal(t, Failed(oc.CodeForgotten), once(c, numbered(1, 2), "getdel k"), "a large reply is not kept")
}

func TestLongRepliesAreKeptApart(t *testing.T) {
	for _, size := range []int{100, 3000, 700 << 10, meta.MaxReply - 20} {
		c, jobs := New(t).Connect(), min(64, 4<<20/size)
		job := func(i int) string { return fmt.Sprintf("%03d", i) + strings.Repeat("j", size-3) }
		for i := range jobs {
			c.Connect().Send(string(resp.AppendCommand(nil, "rpush", "q", job(i))))
		}
		for range 2 {
			for i := range jobs {
				got := once(c, oc.Once{Client: 5, Number: uint64(i + 1), After: uint64(i), Oldest: 1}, "lpop q")
				require.True(t, got == Result(string(resp.AppendBulk(nil, job(i)))), "pop %d of %d bytes", i, size)
			}
			newReign(c.Rig, time.Hour)
		}
		c.TxRoom = meta.LedgerRoom + 256
		before := c.Changes
		once(c, oc.Once{Client: 5, Number: 100, Oldest: 1}, "incr {q}n")
		require.Equal(t, 2, c.Changes-before, "a later write changes its key and the ledger")
		c.TxRoom = 1 << 20
		once(c, numbered(5, 101), "incr {q}n")
		count, _ := ledgers(c.Rig, "q")
		require.Equal(t, 1, count, "the replies that the client has are gone")
	}
}

func TestAReplyOverTheLimitIsNotKept(t *testing.T) {
	c := New(t).Connect()
	c.Connect().Send(string(resp.AppendCommand(nil, "rpush", "q", strings.Repeat("j", meta.MaxReply), "next")))
	require.Equal(t, oc.Result, once(c, numbered(5, 1), "lpop q").Command)
	require.Equal(t, Failed(oc.CodeForgotten), once(c, numbered(5, 1), "lpop q"))
}

// Sendings come in any order and at any time, among clients that share a record
// and fill it, under reigns whose clocks leap.
func TestNoWriteIsAppliedTwice(t *testing.T) {
	var crowd []uint64
	for id := uint64(1); len(crowd) < 5; id++ {
		if id*0x9E3779B97F4A7C15>>56 == 0 {
			crowd = append(crowd, id)
		}
	}
	rapid.Check(t, func(rt *rapid.T) {
		c := New(t).Connect()
		accepted := c.Time.Mono
		c.Cluster.ClusterVersion = 1
		c.Connect().Say("set {k}pad " + strings.Repeat("v", 1800))
		var writes []oc.Once
		send := func(o oc.Once) Reply {
			got := once(c, o, fmt.Sprintf("multi\r\nincr {k}%d\r\nget {k}pad\r\nexec", o.Number))
			if got.Command == oc.Result {
				require.Equal(rt, "*2\r\n:1\r\n", got.Payload[:8])
			}
			return got
		}
		rt.Repeat(map[string]func(*rapid.T){
			"write": func(rt *rapid.T) {
				c.Pass(time.Millisecond)
				o := numbered(rapid.SampledFrom(crowd).Draw(rt, "client"), uint64(len(writes)+1))
				o.Born = (c.Time.Mono - accepted).Milliseconds()
				if writes = append(writes, o); rapid.Bool().Draw(rt, "arrives") {
					require.Equal(rt, oc.Result, send(o).Command)
				}
			},
			"again": func(rt *rapid.T) {
				if len(writes) > 0 {
					send(rapid.SampledFrom(writes).Draw(rt, "write"))
				}
			},
			"upgrade": func(*rapid.T) { c.Cluster.ClusterVersion = 2 },
			"pass":    func(rt *rapid.T) { c.Pass(time.Duration(rapid.IntRange(0, 70).Draw(rt, "seconds")) * time.Second) },
			"reign":   func(rt *rapid.T) { newReign(c.Rig, time.Duration(rapid.IntRange(0, 2).Draw(rt, "hours"))*time.Hour) },
		})
	})
}

func TestBadOnceIsRejected(t *testing.T) {
	c := New(t).Connect()
	require.Equal(t, Failed(oc.CodeMalformed), c.Call(oc.DoOnce, 1, 1))
	for _, bad := range []oc.Once{{Number: 1}, {Client: 1}, {Client: 1, Number: 2, After: 2}, {Client: 1, Number: 2, Oldest: 3}} {
		require.Equal(t, Failed(oc.CodeOutOfRange), once(c, bad, "incr n"))
	}
	require.Equal(t, Failed(oc.CodeForgotten), once(c, oc.Once{Client: 1, Number: 1, Born: -1 << 63}, "incr n"))
	require.Contains(t, once(c, numbered(1, 1), "flushall").Payload, "has no key")
	require.Zero(t, c.Records)
}

func TestOnceAllocatesNothing(t *testing.T) {
	c := New(t).Connect()
	data, number := []byte(Frame(oc.DoOnce, numbered(5, 1).Append(nil), oc.DefaultDurability, []byte("*2\r\n$4\r\nincr\r\n$1\r\nn\r\n"))), uint64(0)
	require.Zero(t, testing.AllocsPerRun(200, func() {
		number++
		numbered(5, number).Append(data[:oc.HeaderSize])
		c.Host.Receive(c.Time, c.ID, data)
		c.Host.Wrote(c.Time, c.ID, len(c.Host.Ready().Sends[0].Data))
	}))
	require.Equal(t, "$3\r\n201\r\n", c.Connect().Say("get n"))
}
