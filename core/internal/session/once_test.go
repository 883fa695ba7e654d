package session_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (c *client) once(o oc.Once, line string) reply {
	c.t.Helper()
	return c.call(oc.DoOnce, o.Append(nil), oc.DefaultDurability, []byte(line+"\r\n"))
}

// numbered is a write by a client that has no other unfinished.
func numbered(client, number uint64) oc.Once {
	return oc.Once{Client: client, Number: number, Oldest: number}
}

// newReign changes the primary, and lets the bucket's clock leap as a wall clock may.
func (r *rig) newReign(leap time.Duration) {
	r.reign++
	r.leapt += leap
	r.since = r.Now()
}

func (r *rig) ledgers(key string) (count, size int) {
	r.store.Scan(hashmask.Named([]byte(key)).Leaf(), 0, func(space store.Space, _ []byte, item store.Item) bool {
		if space == store.Meta {
			count, size = count+1, max(size, len(item.Value))
		}
		return true
	})
	return count, size
}

func TestARepeatGetsTheFirstReply(t *testing.T) {
	r := newRig(t)
	first, second := r.connect(), r.connect()
	const transaction = "multi\r\nincr n\r\nincr n\r\nexec"
	require.Equal(t, result(":1\r\n"), first.once(numbered(5, 1), "incr n"))
	require.Equal(t, 1, r.records, "the write and its record are one Tx")
	require.Equal(t, result("*2\r\n:2\r\n:3\r\n"), first.once(numbered(6, 1), transaction))
	require.Equal(t, "+OK\r\n", first.connect().say("flushall"))
	r.newReign(time.Hour)
	require.Equal(t, result(":1\r\n"), second.once(numbered(5, 1), "incr n"))
	require.Equal(t, result("*2\r\n:2\r\n:3\r\n"), second.once(numbered(6, 1), transaction))

	r.verdict, r.picky = keyspace.OutOfMemory, keyspace.Grow
	require.Equal(t, result(":1\r\n"), second.once(numbered(5, 1), "incr n"))
	require.Equal(t, failed(oc.CodeOutOfMemory), second.once(numbered(5, 2), "incr n"))
	require.Equal(t, "$-1\r\n", first.connect().say("get n"))
}

func TestARepeatIsHeldAndSynced(t *testing.T) {
	c := newRig(t).connect()
	c.once(numbered(5, 1), "incr n")
	c.holding = true
	c.send(frame(oc.DoOnce, numbered(5, 1).Append(nil), oc.Synced, []byte("incr n\r\n")))
	require.Empty(t, c.frames())
	require.Equal(t, []int{1, 2}, []int{c.syncs, c.records})
	c.acknowledge(1)
	require.Equal(t, []reply{result(":1\r\n")}, c.replies())
}

func TestWritesKeepTheirOrder(t *testing.T) {
	c := newRig(t).connect()
	later := oc.Once{Client: 5, Number: 9, After: 4, Oldest: 4}
	require.Equal(t, failed(oc.CodeOutOfOrder), c.once(later, "append s b"))
	require.Equal(t, result(":1\r\n"), c.once(numbered(5, 4), "append s a"))
	require.Equal(t, result(":2\r\n"), c.once(later, "append s b"))
	require.Equal(t, result(":1\r\n"), c.once(numbered(5, 4), "append s a"))
	require.Equal(t, result(":3\r\n"), c.once(numbered(5, 11), "append s c"))
	for _, late := range []uint64{4, 10} {
		require.Equal(t, failed(oc.CodeForgotten), c.once(numbered(5, late), "append s x"))
	}
}

func TestALateOriginalOutlivesItsRecordInVain(t *testing.T) {
	r := newRig(t)
	old := r.connect()
	require.Equal(t, result(":1\r\n"), r.connect().once(numbered(5, 1), "incr n"))
	r.pass(2 * keyspace.Grace)
	require.Equal(t, failed(oc.CodeForgotten), old.once(numbered(5, 1), "incr n"))
	count, _ := r.ledgers("n")
	require.Zero(t, count)

	require.Equal(t, is(oc.ClockData, 120_000), old.call(oc.Clock))
	require.Equal(t, result(":2\r\n"), old.once(oc.Once{Client: 5, Number: 2, Born: 120_000}, "incr n"))
}

func TestRecordsAreBounded(t *testing.T) {
	r := newRig(t)
	old := r.connect()
	large := strings.Repeat("v", 1500)
	old.connect().say("set k " + large)
	for id := range uint64(1500) {
		r.pass(time.Millisecond)
		require.Equal(t, oc.Result, old.once(oc.Once{Client: id + 1, Number: 1, Born: int64(id + 1)}, "getset k "+large).Command)
	}
	count, size := r.ledgers("k")
	require.LessOrEqual(t, count, 256)
	require.LessOrEqual(t, size, 4096)
	for range 2 {
		require.Equal(t, failed(oc.CodeForgotten), old.once(oc.Once{Client: 1, Number: 1, Born: 1}, "getset k x"))
		r.newReign(time.Hour)
	}

	r.pass(time.Millisecond)
	c := r.connect()
	c.connect().say("append k " + large)
	require.Len(t, c.once(numbered(1, 2), "getdel k").Payload, 3009)
	require.Equal(t, failed(oc.CodeForgotten), c.once(numbered(1, 2), "getdel k"), "a large reply is not kept")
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
		c := newRig(t).connect()
		accepted := c.now.Mono
		c.connect().say("set {k}pad " + strings.Repeat("v", 1800))
		var writes []oc.Once
		send := func(o oc.Once) reply {
			got := c.once(o, fmt.Sprintf("multi\r\nincr {k}%d\r\nget {k}pad\r\nexec", o.Number))
			if got.Command == oc.Result {
				require.Equal(rt, "*2\r\n:1\r\n", got.Payload[:8])
			}
			return got
		}
		rt.Repeat(map[string]func(*rapid.T){
			"write": func(rt *rapid.T) {
				c.pass(time.Millisecond)
				o := numbered(rapid.SampledFrom(crowd).Draw(rt, "client"), uint64(len(writes)+1))
				o.Born = (c.now.Mono - accepted).Milliseconds()
				if writes = append(writes, o); rapid.Bool().Draw(rt, "arrives") {
					require.Equal(rt, oc.Result, send(o).Command)
				}
			},
			"again": func(rt *rapid.T) {
				if len(writes) > 0 {
					send(rapid.SampledFrom(writes).Draw(rt, "write"))
				}
			},
			"pass":  func(rt *rapid.T) { c.pass(time.Duration(rapid.IntRange(0, 70).Draw(rt, "seconds")) * time.Second) },
			"reign": func(rt *rapid.T) { c.newReign(time.Duration(rapid.IntRange(0, 2).Draw(rt, "hours")) * time.Hour) },
		})
	})
}

func TestBadOnceIsRejected(t *testing.T) {
	c := newRig(t).connect()
	require.Equal(t, failed(oc.CodeMalformed), c.call(oc.DoOnce, 1, 1))
	for _, bad := range []oc.Once{{Number: 1}, {Client: 1}, {Client: 1, Number: 2, After: 2}, {Client: 1, Number: 2, Oldest: 3}} {
		require.Equal(t, failed(oc.CodeOutOfRange), c.once(bad, "incr n"))
	}
	require.Equal(t, failed(oc.CodeForgotten), c.once(oc.Once{Client: 1, Number: 1, Born: -1 << 63}, "incr n"))
	require.Contains(t, c.once(numbered(1, 1), "flushall").Payload, "has no key")
	require.Zero(t, c.records)
}

func TestOnceAllocatesNothing(t *testing.T) {
	c := newRig(t).connect()
	data, number := []byte(frame(oc.DoOnce, numbered(5, 1).Append(nil), oc.DefaultDurability, []byte("*2\r\n$4\r\nincr\r\n$1\r\nn\r\n"))), uint64(0)
	require.Zero(t, testing.AllocsPerRun(200, func() {
		number++
		numbered(5, number).Append(data[:oc.HeaderSize])
		c.host.Receive(c.now, c.id, data)
		c.host.Wrote(c.now, c.id, len(c.host.Ready().Sends[0].Data))
	}))
	require.Equal(t, "$3\r\n201\r\n", c.connect().say("get n"))
}
