package protocol_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

func TestHotPathAllocatesNothing(t *testing.T) {
	named := string(resp.AppendCommand(resp.AppendCommand(nil, "SET", "key", "value"), "GET", "key"))
	for name, wire := range map[string]string{
		"valkey": named + "set key value ex 10\r\nincr n\r\n",
		"do":     Do(0, "set key value") + Do(0, "get key"),
		"hashed": Frame(oc.SetString, 0, 1, int32(0), "a", "b") + Frame(oc.GetString, 0, 1),
	} {
		for _, holding := range []bool{false, true} {
			r := New(t)
			r.Holding = holding
			exchange := exchanger(r, []byte(strings.Repeat(wire, 8)))
			require.NotZero(t, exchange())
			assert.Zero(t, testing.AllocsPerRun(100, func() { exchange() }), name)
		}
	}
}

// exchanger returns a function that sends data, and counts the bytes of the answer.
func exchanger(r *Rig, data []byte) func() int {
	id := r.Server.Accept(protocol.Main)
	return func() int {
		r.Host.Receive(r.Time, id, data)
		r.Acknowledged = r.Seq
		r.Server.Resume()
		n := len(r.Host.Ready().Sends[0].Data)
		r.Host.Wrote(r.Time, id, n)
		return n
	}
}

func BenchmarkPipelineOf16(b *testing.B) {
	set := []string{"SET", "key:000000123456", strings.Repeat("v", 64)}
	for _, args := range [][]string{set, {"GET", set[1]}} {
		b.Run(args[0], func(b *testing.B) {
			r := New(b)
			exchanger(r, resp.AppendCommand(nil, set...))()
			exchange := exchanger(r, []byte(strings.Repeat(string(resp.AppendCommand(nil, args...)), 16)))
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
	f.Add(Frame(oc.Hello)+Frame(oc.WatchMap)+Do(0, "del a")+Frame(oc.Admin, []byte("{}"))+Frame(oc.Goodbye), uint8(0))
	f.Add(Frame(oc.ServerHello, "a:1")+Frame(oc.SyncName, 1, "a")+Frame(oc.SyncLong, 0, 1, int32(1), 2)+Frame(oc.GetType, 0, 1), uint8(6))
	f.Fuzz(func(t *testing.T, input string, piece uint8) {
		whole, cut := New(t).Connect(), New(t).Connect()
		whole.Send(input)
		for len(input) > 0 {
			n := min(len(input), int(piece)+1)
			cut.Send(input[:n])
			input = input[n:]
		}
		require.Equal(t, whole.Take(), cut.Take())
		require.Equal(t, whole.Closed, cut.Closed)
	})
}

func TestStopWaitsForWhatIsOwed(t *testing.T) {
	r := New(t)
	idle, greeted, holder, waiter := r.Connect(), r.Connect(), r.Connect(), r.Connect()
	greeted.Send(Frame(oc.Hello))
	r.Holding = true
	holder.Send(Frame(oc.WatchMap) + Do(0, "set k v"))
	r.Verdict = keyspace.Wait
	waiter.Say("get k")
	greeted.Take()
	holder.Take()

	r.Server.Stop()
	r.Drain()
	assert.Empty(t, idle.Take())
	assert.Equal(t, []Reply{Is(oc.Goodbye)}, greeted.Replies())
	assert.Equal(t, []bool{true, false, false, false}, []bool{idle.Closed, greeted.Closed, holder.Closed, waiter.Closed})
	assert.Equal(t, Result("+PONG\r\n"), greeted.Call(oc.Do, oc.DefaultDurability, []byte("ping\r\n")), "a command crossed the goodbye")
	goodbyeAck := string(oc.Frame{Command: oc.Goodbye}.Reply(oc.Ack).Append(nil))
	greeted.Send(goodbyeAck)
	assert.True(t, greeted.Closed)

	r.Verdict = keyspace.Elsewhere
	r.Acknowledge(1)
	assert.Equal(t, []Reply{Result("+OK\r\n"), Is(oc.Goodbye)}, holder.Replies())
	assert.Equal(t, []string{"-MOVED"}, Shapes(waiter.Take()))
	holder.Send(goodbyeAck)
	assert.Zero(t, r.Server.Len())
}
