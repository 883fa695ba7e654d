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
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestHeldRepliesLeaveInOrder(t *testing.T) {
	r := newRig(t)
	r.holding = true
	writer, reader := r.connect(), r.connect()
	assert.Equal(t, "+PONG\r\n", writer.say("ping", "set k a", "echo x", "set k b", "ping"))
	assert.EqualValues(t, 2, r.seq, "commands behind a held reply still run")
	assert.Empty(t, reader.say("get k", "incr k"), "a read, or an error, shows a write that may be lost")

	r.acknowledge(1)
	assert.Equal(t, "+OK\r\n$1\r\nx\r\n", writer.take())
	assert.Empty(t, reader.take())
	r.acknowledge(2)
	assert.Equal(t, "+OK\r\n+PONG\r\n", writer.take())
	assert.Equal(t, []string{"$1", "b", "-ERR"}, shapes(reader.take()))
}

func TestUnconfirmedRepliesAreWithdrawn(t *testing.T) {
	for name, giveUp := range map[string]func(*rig){
		"doubtful":  func(r *rig) { r.unsettled = keyspace.Doubtful; r.drain() },
		"timed out": func(r *rig) { r.pass(1) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.holding = true
			valkey, framed := r.connect(), r.connect()
			valkey.say("set k v", "get k", "set k w nx", "ping")
			framed.send(do(0, "incr n") + do(0, "get n") + frame(oc.SetInt, 0, 1, int32(0), 5, "a") + frame(oc.GetInt, 0, 2))
			r.pass(10*lease - 1)
			require.Empty(t, valkey.take()+framed.take())

			giveUp(r)
			assert.Equal(t, []string{"-UNKNOWN", "-TRYAGAIN", "-TRYAGAIN", "+PONG"}, shapes(valkey.take()))
			assert.Equal(t, []reply{
				failed(oc.CodeOutcomeUnknown), failed(oc.CodeUnavailable),
				failed(oc.CodeOutcomeUnknown), is(oc.TryElsewhere, selfAddress),
			}, framed.replies())
			assert.Equal(t, 3, r.events[event.OutcomeUnknown.Name])
			assert.Equal(t, 4, r.events[event.ReadUnsure.Name])
		})
	}
}

func TestAsyncCoversOnlyItsOwnWrite(t *testing.T) {
	r := newRig(t)
	r.holding = true
	c := r.connect()
	c.send(do(oc.Async, "set k v") + do(oc.Async, "set k w nx"))
	assert.Equal(t, []reply{result("+OK\r\n")}, c.replies())
	r.acknowledge(1)
	assert.Equal(t, []reply{result("$-1\r\n")}, c.replies())
}

func TestRepliesNeverOvertakeOrOutrunTheirTickets(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		r := newRig(t)
		r.holding = true
		c := r.connect()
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
			c.send(input[:n])
			input = input[n:]
			r.acknowledge(keyspace.Seq(rapid.IntRange(int(r.acknowledged), int(r.seq)).Draw(rt, "acknowledged")))
			got += c.take()
			require.True(rt, strings.HasPrefix(due[r.acknowledged], got))
		}
		r.acknowledge(r.seq)
		require.Equal(rt, due[len(due)-1], got+c.take())
	})
}

func TestWaitingCommandRunsOnceItsBucketIsServed(t *testing.T) {
	r := newRig(t)
	r.verdict = keyspace.Wait
	c := r.connect()
	assert.Equal(t, "+PONG\r\n", c.say("ping", `set k "a\x41"`, "get k"))
	r.pass(4*lease - 1)
	c.end()
	assert.Empty(t, c.take())
	assert.False(t, c.closed)

	r.verdict = keyspace.Serve
	r.drain()
	assert.Equal(t, "+OK\r\n$2\r\naA\r\n", c.take())
	assert.True(t, c.closed)
	assert.Equal(t, 1, r.events[event.CommandWaited.Name])
}

func TestQueuedCommandsShareOneWait(t *testing.T) {
	r := newRig(t)
	r.verdict = keyspace.Wait
	c := r.connect()
	c.say("set k v", "ping")
	r.pass(lease)
	c.say("get k")
	r.pass(3 * lease)
	assert.Equal(t, []string{"-TRYAGAIN", "+PONG", "-TRYAGAIN"}, shapes(c.take()))

	assert.Empty(t, c.say("get k"), "a new command waits afresh")
	r.verdict = keyspace.Serve
	r.drain()
	assert.Equal(t, "$-1\r\n", c.take(), "the refused write was not applied")
}

func TestRefusals(t *testing.T) {
	elsewhere := is(oc.TryElsewhere, otherAddress)
	for verdict, want := range map[keyspace.Verdict]struct {
		valkey   string
		do, sync reply
	}{
		keyspace.Elsewhere:    {"-MOVED 12182 fd00::2:13601\r\n", elsewhere, elsewhere},
		keyspace.Wait:         {"-TRYAGAIN ", failed(oc.CodeUnavailable), is(oc.SyncFail, 3, 1)},
		keyspace.Lost:         {"-CLUSTERDOWN ", failed(oc.CodeUnavailable), is(oc.SyncFail, 3, 1)},
		keyspace.TooFewCopies: {"-NOREPLICAS ", failed(oc.CodeTooFewCopies), is(oc.SyncFail, 3, 1)},
	} {
		r := newRig(t)
		r.join(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
		r.verdict = verdict
		valkey, framed := r.connect(), r.connect()
		framed.call(oc.ServerHello, "a:1")
		valkey.send("set foo v\r\n")
		framed.send(do(0, "set foo v") + frame(oc.GetInt, 0, 1) + frame(oc.SyncInt, 3, 1, int32(0), 5) + frame(oc.SyncName, 1, "a"))
		r.pass(4 * lease)
		name := is(oc.SyncNameFail, 1)
		if verdict == keyspace.Elsewhere {
			name = elsewhere
		}
		assert.Regexp(t, "^"+want.valkey, valkey.take())
		assert.Equal(t, []reply{want.do, elsewhere, want.sync, name}, framed.replies())
		assert.Zero(t, r.store.Bytes())
	}
}

func TestBeforeMembership(t *testing.T) {
	r := newRig(t)
	m := r.m
	r.m, r.verdict = nil, keyspace.Wait
	valkey, framed := r.connect(), r.connect()
	assert.Contains(t, valkey.say("cluster info", "cluster slots"), "cluster_state:fail")
	assert.Equal(t, failed(oc.CodeUnavailable), framed.call(oc.WatchMap))
	framed.send(frame(oc.Hello) + frame(oc.WatchMap) + frame(oc.GetInt, 0, 1))
	r.pass(4 * lease)
	assert.Equal(t, []string{"-TRYAGAIN"}, shapes(valkey.take()))
	assert.Equal(t, []reply{failed(oc.CodeUnavailable), failed(oc.CodeUnavailable), failed(oc.CodeUnavailable)}, framed.replies())

	framed.send(frame(oc.Hello))
	assert.Empty(t, framed.take())
	r.m = m
	r.drain()
	assert.Len(t, framed.frames(), 17)
}

func TestResumeLeavesIdleSessionsAlone(t *testing.T) {
	r := newRig(t)
	r.verdict = keyspace.Wait
	waiter := r.connect()
	waiter.say("get k")
	r.host.Closed(r.now, waiter.id)
	before := r.opens
	r.drain()
	assert.Equal(t, before, r.opens)
	assert.Zero(t, r.set.Len())
}
