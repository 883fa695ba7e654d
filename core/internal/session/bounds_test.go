package session_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// flood sends a command until the client is paused, and returns how often.
func (c *client) flood(command string) (count int) {
	for ; !c.paused; count += 1000 {
		require.Less(c.t, count*len(command), 4*limits.ClientInput, "the client was never paused")
		c.send(strings.Repeat(command, 1000))
	}
	return count
}

func TestClientThatNeverReadsIsPaused(t *testing.T) {
	r := newRig(t)
	deaf, polite := r.connect(), r.connect()
	polite.say("set k " + strings.Repeat("v", 200))
	one := polite.say("get k")
	deaf.deaf = true
	count := deaf.flood("get k\r\n")
	assert.Less(t, deaf.unwritten, limits.ClientOutput+len(one))
	assert.Equal(t, one, polite.say("get k"))
	assert.Equal(t, 1, r.events[event.ClientPaused.Name])

	deaf.end()
	require.False(t, deaf.closed)
	deaf.deaf = false
	r.drain()
	assert.Equal(t, count*len(one), len(deaf.got))
	assert.True(t, deaf.closed)
}

func TestHeldRepliesAreBounded(t *testing.T) {
	r := newRig(t)
	r.holding = true
	c := r.connect()
	count := c.flood("set k v\r\n")
	assert.EqualValues(t, limits.HeldReplies, r.seq)
	for r.acknowledged < r.seq {
		r.acknowledge(r.seq)
	}
	assert.Equal(t, count, strings.Count(c.take(), "+OK\r\n"))
	assert.False(t, c.paused)
}

func TestInputBehindAWaitingCommandIsBounded(t *testing.T) {
	r := newRig(t)
	r.verdict = keyspace.Wait
	c := r.connect()
	count := c.flood("get key-with-a-longer-name\r\n")
	r.pass(4 * lease)
	assert.Equal(t, count, strings.Count(c.take(), "-TRYAGAIN"))
	assert.False(t, c.paused)
}

func TestLargeValueArrivesInPieces(t *testing.T) {
	c := newRig(t).connect()
	value := strings.Repeat("0123456789", 300_000)
	for wire := string(resp.AppendCommand(nil, "SET", "k", value)); len(wire) > 0; {
		n := min(len(wire), 60_001)
		require.False(t, c.paused)
		c.send(wire[:n])
		wire = wire[n:]
	}
	assert.True(t, c.say("get k") == "+OK\r\n"+string(resp.AppendBulk(nil, value)))
}

func TestBrokenStreamIsAnsweredThenClosed(t *testing.T) {
	r := newRig(t)
	r.holding = true
	c, bystander := r.connect(), r.connect()
	c.send("set k v\r\n*1\r\n$67108865\r\nset k w\r\n")
	c.send("set k x\r\n")
	assert.False(t, c.closed)
	r.acknowledge(1)
	assert.Equal(t, "+OK\r\n-ERR Protocol error: invalid bulk length: an argument is longer than the limit of 67108864 bytes\r\n", c.take())
	assert.True(t, c.closed)
	assert.Equal(t, "$1\r\nv\r\n", bystander.say("get k"))
}

func TestWebRequestRunsNothing(t *testing.T) {
	r := newRig(t)
	c := r.connect()
	assert.Empty(t, c.say("POST / HTTP/1.1", "Host: localhost", "", "set k v"))
	assert.True(t, c.closed)
	assert.Zero(t, r.opens)
}

func TestOversizedFrameIsAnsweredThenClosed(t *testing.T) {
	c := newRig(t).connect()
	c.send(frame(oc.SetString)[:8] + "\xff\xff\xff\xff")
	assert.Equal(t, []reply{failed(oc.CodeTooLarge)}, c.replies())
	assert.True(t, c.closed)
}

func TestTruncatedInputIsClosedUnanswered(t *testing.T) {
	for _, whole := range []string{frame(oc.SetString, 0, 1, int32(0), "a", "b"), "*3\r\n$3\r\nset\r\n$1\r\nk\r\n$1\r\nv\r\n"} {
		r := newRig(t)
		for cut := range len(whole) {
			c := r.connect()
			c.send(whole[:cut])
			c.end()
			require.Empty(t, c.take())
			require.True(t, c.closed)
		}
		assert.Zero(t, r.opens+r.set.Len())
	}
}

func TestHotPathAllocatesNothing(t *testing.T) {
	named := string(resp.AppendCommand(resp.AppendCommand(nil, "SET", "key", "value"), "GET", "key"))
	for name, wire := range map[string]string{
		"valkey": named + "set key value ex 10\r\nincr n\r\n",
		"do":     do(0, "set key value") + do(0, "get key"),
		"hashed": frame(oc.SetString, 0, 1, int32(0), "a", "b") + frame(oc.GetString, 0, 1),
	} {
		for _, holding := range []bool{false, true} {
			r := newRig(t)
			r.holding = holding
			exchange := r.exchanger([]byte(strings.Repeat(wire, 8)))
			require.NotZero(t, exchange())
			assert.Zero(t, testing.AllocsPerRun(100, func() { exchange() }), name)
		}
	}
}

// exchanger returns a function that sends data, and counts the bytes of the answer.
func (r *rig) exchanger(data []byte) func() int {
	id := r.set.Accept()
	return func() int {
		r.host.Receive(r.now, id, data)
		r.acknowledged = r.seq
		r.set.Resume()
		n := len(r.host.Ready().Sends[0].Data)
		r.host.Wrote(r.now, id, n)
		return n
	}
}

func BenchmarkPipelineOf16(b *testing.B) {
	set := []string{"SET", "key:000000123456", strings.Repeat("v", 64)}
	for _, args := range [][]string{set, {"GET", set[1]}} {
		b.Run(args[0], func(b *testing.B) {
			r := newRig(b)
			r.exchanger(resp.AppendCommand(nil, set...))()
			exchange := r.exchanger([]byte(strings.Repeat(string(resp.AppendCommand(nil, args...)), 16)))
			for b.Loop() {
				exchange()
			}
		})
	}
}

// FuzzSession checks that the replies do not depend on how the input is cut up.
func FuzzSession(f *testing.F) {
	f.Add("set k v ex 5 get\r\nincrby k 2\r\n*2\r\n$7\r\ncommand\r\n$4\r\ndocs\r\ncluster nodes\nconfig get *\nquit\n", uint8(3))
	f.Add("hello 3\nwatch k\nmulti\nhset k a 1\nhincrbyfloat k a 1e3\nrename k {k}2\nexec\nhscan {k}2 0 match [a\nlcs k k idx\n", uint8(5))
	f.Add(frame(oc.Hello)+frame(oc.WatchMap)+do(0, "del a")+frame(oc.Admin, []byte("{}"))+frame(oc.Goodbye), uint8(0))
	f.Add(frame(oc.ServerHello, "a:1")+frame(oc.SyncName, 1, "a")+frame(oc.SyncLong, 0, 1, int32(1), 2)+frame(oc.GetType, 0, 1), uint8(6))
	f.Fuzz(func(t *testing.T, input string, piece uint8) {
		whole, cut := newRig(t).connect(), newRig(t).connect()
		whole.send(input)
		for len(input) > 0 {
			n := min(len(input), int(piece)+1)
			cut.send(input[:n])
			input = input[n:]
		}
		require.Equal(t, whole.take(), cut.take())
		require.Equal(t, whole.closed, cut.closed)
	})
}
