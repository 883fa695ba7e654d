package session_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestHeldRepliesLeaveInOrder(t *testing.T) {
	r := New(t)
	r.Holding = true
	writer, reader := r.Connect(), r.Connect()
	assert.Equal(t, "+PONG\r\n", writer.Say("ping", "set k a", "echo x", "set k b", "ping"))
	assert.EqualValues(t, 2, r.Seq, "commands behind a held reply still run")
	assert.Empty(t, reader.Say("get k", "incr k"), "a read, or an error, shows a write that may be lost")

	r.Acknowledge(1)
	assert.Equal(t, "+OK\r\n$1\r\nx\r\n", writer.Take())
	assert.Empty(t, reader.Take())
	r.Acknowledge(2)
	assert.Equal(t, "+OK\r\n+PONG\r\n", writer.Take())
	assert.Equal(t, []string{"$1", "b", "-ERR"}, Shapes(reader.Take()))
}

func TestUnconfirmedRepliesAreWithdrawn(t *testing.T) {
	for name, giveUp := range map[string]func(*Rig){
		"doubtful":  func(r *Rig) { r.Unsettled = keyspace.Doubtful; r.Drain() },
		"timed out": func(r *Rig) { r.Pass(1) },
	} {
		t.Run(name, func(t *testing.T) {
			r := New(t)
			r.Holding = true
			plain, framed := r.Connect(), r.Connect()
			plain.Say("set k v", "get k", "set k w nx", "ping")
			framed.Send(Do(0, "incr n") + Do(0, "get n") + Frame(oc.SetInt, 0, 1, int32(0), 5, "a") + Frame(oc.GetInt, 0, 2))
			r.Pass(10*Lease - 1)
			require.Empty(t, plain.Take()+framed.Take())

			giveUp(r)
			assert.Equal(t, []string{"-UNKNOWN", "-TRYAGAIN", "-TRYAGAIN", "+PONG"}, Shapes(plain.Take()))
			assert.Equal(t, []Reply{
				Failed(oc.CodeOutcomeUnknown), Failed(oc.CodeUnavailable),
				Failed(oc.CodeOutcomeUnknown), Is(oc.TryElsewhere, SelfAddress),
			}, framed.Replies())
			assert.Equal(t, 3, r.Events[event.OutcomeUnknown.Name])
			assert.Equal(t, 4, r.Events[event.ReadUnsure.Name])
		})
	}
}

func TestRepliesNeverOvertakeOrOutrunTheirTickets(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		r := New(t)
		r.Holding = true
		c := r.Connect()
		// due[n] is all the output that may have left with n writes acknowledged.
		due, input, got := []string{""}, "", ""
		for range rapid.IntRange(1, 60).Draw(rt, "commands") {
			if last := len(due) - 1; rapid.Bool().Draw(rt, "write") {
				input, due = input+"incr n\r\n", append(due, fmt.Sprintf("%s:%d\r\n", due[last], last+1))
			} else {
				text := strings.Repeat("x", rapid.IntRange(1, 99).Draw(rt, "size"))
				input += "echo " + text + "\r\n"
				due[last] += fmt.Sprintf("$%d\r\n%s\r\n", len(text), text)
			}
		}
		for len(input) > 0 {
			n := rapid.IntRange(1, min(200, len(input))).Draw(rt, "piece")
			c.Send(input[:n])
			input = input[n:]
			r.Acknowledge(keyspace.Seq(rapid.IntRange(int(r.Acknowledged), int(r.Seq)).Draw(rt, "acknowledged")))
			got += c.Take()
			require.True(rt, strings.HasPrefix(due[r.Acknowledged], got))
		}
		r.Acknowledge(r.Seq)
		require.Equal(rt, due[len(due)-1], got+c.Take())
	})
}

func TestWaitingCommandRunsOnceItsBucketIsServed(t *testing.T) {
	r := New(t)
	r.Verdict = keyspace.Wait
	c := r.Connect()
	assert.Equal(t, "+PONG\r\n", c.Say("ping", `set k "a\x41"`, "get k"))
	r.Pass(4*Lease - 1)
	c.End()
	assert.Empty(t, c.Take())
	assert.False(t, c.Closed)

	r.Verdict = keyspace.Serve
	r.Drain()
	assert.Equal(t, "+OK\r\n$2\r\naA\r\n", c.Take())
	assert.True(t, c.Closed)
	assert.Equal(t, 1, r.Events[event.CommandWaited.Name])
}

func TestQueuedCommandsShareOneWait(t *testing.T) {
	r := New(t)
	r.Verdict = keyspace.Wait
	c := r.Connect()
	c.Say("set k v", "ping")
	r.Pass(Lease)
	c.Say("get k")
	r.Pass(3 * Lease)
	assert.Equal(t, []string{"-TRYAGAIN", "+PONG", "-TRYAGAIN"}, Shapes(c.Take()))

	assert.Empty(t, c.Say("get k"), "a new command waits afresh")
	r.Verdict = keyspace.Serve
	r.Drain()
	assert.Equal(t, "$-1\r\n", c.Take(), "the refused write was not applied")
}

func TestResumeLeavesIdleSessionsAlone(t *testing.T) {
	r := New(t)
	r.Verdict = keyspace.Wait
	waiter := r.Connect()
	waiter.Say("get k")
	r.Host.Closed(r.Time, waiter.ID)
	before := r.Opens
	r.Drain()
	assert.Equal(t, before, r.Opens)
	assert.Zero(t, r.Server.Len())
}
