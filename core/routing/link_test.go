package routing

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestNewNamesWhatIsWrong(t *testing.T) {
	for message, config := range map[string]Config{
		"at least one node":    {},
		`"localhost" must be`:  {Addresses: []string{"localhost"}},
		`"a:70000" must be`:    {Addresses: []string{nodeA, "a:70000"}},
		`"http://a:1" must be`: {Addresses: []string{"http://a:1"}},
		"the timeout is -1s":   {Addresses: []string{nodeA}, Timeout: -time.Second},
		"the silence is -1s":   {Addresses: []string{nodeA}, Silence: -time.Second},
	} {
		_, err := New(config, drive.Time{})
		require.ErrorContains(t, err, message)
	}
}

func TestSeedsAreTriedInSeededRandomOrder(t *testing.T) {
	firstDialled := func(seed uint64) string {
		w := newWorld(t, Config{Seed: seed, Addresses: []string{nodeA, nodeB, nodeC}}, nil)
		w.settle()
		return w.wires[0].address
	}
	seen := map[string]bool{}
	for seed := range uint64(20) {
		require.Equal(t, firstDialled(seed), firstDialled(seed))
		seen[firstDialled(seed)] = true
	}
	require.Len(t, seen, 3)
}

func TestOneGoodSeedIsEnough(t *testing.T) {
	for seed := range uint64(20) {
		w := newWorld(t, Config{Seed: seed, Addresses: []string{nodeA, nodeB, nodeC, "d:1"}}, routesOf(1, nodeC))
		w.nodes[nodeA].mute, w.nodes[nodeB].routes = true, nil
		id := w.write()
		w.pass(DefaultSilence + 100*ms)
		w.requireAnswer(id, nodeC)
	}
}

func TestWithoutANodeAWriteIsRefusedAndDiallingSlowsDown(t *testing.T) {
	w := newWorld(t, Config{Addresses: []string{nodeA}}, routesOf(1, nodeA))
	a := w.nodes[nodeA]
	a.down = true
	id := w.write()
	w.pass(DefaultTimeout)
	w.requireFailure(id, Refused, "timed out after 5s: a:1 cannot be reached")
	a.dials = 0
	w.pass(time.Minute)
	require.InDelta(t, 90, a.dials, 30)

	a.down = false
	id = w.write()
	w.pass(maxPause)
	w.requireAnswer(id, nodeA)
}

func TestAGoodbyeCostsNoCall(t *testing.T) {
	w := connected(t)
	a, conn := w.nodes[nodeA], w.wires[0]
	a.onCall = hold
	served, turnedAway := w.write(), w.write()
	a.down = true
	w.send(conn, oc.Frame{Command: oc.Goodbye, ID: 3}.Append(nil))
	w.requireAnswer(w.write(), nodeB)
	require.Empty(t, conn.replies, "an early ack would let the node hang up")

	w.send(conn, append(replyWith(a.calls[0], oc.Result, []byte(nodeA)), redirectTo(nodeB)(a.calls[1])...))
	w.requireAnswer(served, nodeA)
	w.requireAnswer(turnedAway, nodeB)
	require.Equal(t, []oc.Frame{{Command: oc.Ack, ReplyTo: oc.Goodbye, ID: 3, Payload: []byte{}}}, conn.replies)
	require.True(t, conn.closed)
}

func TestAFormerMemberIsDroppedOnceIdle(t *testing.T) {
	w := connected(t)
	a := w.nodes[nodeA]
	a.onCall = hold
	id := w.write()
	w.nodes[nodeB].routes = routesOf(2, nodeB)
	w.push(routesOf(2, nodeB), nodeA)
	w.pass(500 * ms)
	w.send(w.wires[0], replyWith(a.calls[0], oc.Result, []byte(nodeA)))
	w.requireAnswer(id, nodeA)
	w.pass(2 * DefaultSilence)
	require.Empty(t, w.open(nodeA))
	require.Len(t, w.open(nodeB), 1)

	w.nodes[nodeC].routes = routesOf(3, nodeC)
	w.push(routesOf(3, nodeC), nodeB)
	w.pass(3 * DefaultSilence)
	require.NotContains(t, w.client.byAddress, nodeB)
}

func TestAnIdleClientRestsButNoticesADeadConnection(t *testing.T) {
	w := connected(t)
	w.pass(100 * time.Second)
	require.Len(t, w.wires, 1)
	require.LessOrEqual(t, w.ticks, 22)

	w.nodes[nodeA].mute = true
	w.nodes[nodeB].routes = routesOf(2, nodeB)
	w.pass((idleSilences + 3) * DefaultSilence)
	require.EqualValues(t, 2, w.client.Routes().Version)
	w.pass(DefaultTimeout)
	require.Empty(t, w.open(nodeA))
}

func TestAnUnknownCommandFromANodeIsAnswered(t *testing.T) {
	w := connected(t)
	w.send(w.wires[0], oc.Frame{Command: 777, ID: 1}.Append(nil))
	require.Equal(t, oc.Unknown, w.wires[0].replies[0].Command)
	w.requireAnswer(w.read(), nodeA)
}

func TestOutputIsBounded(t *testing.T) {
	w := connected(t)
	a := w.nodes[nodeA]
	a.onCall, w.stalled = hold, true
	for range 10 {
		w.call(Request{Command: oc.SetString, Write: true, Payload: make([]byte, maxOutput/4)})
	}
	require.Len(t, a.calls, 4)
	w.client.Wrote(w.time(), 1, w.unreported)
	w.settle()
	require.Len(t, a.calls, 8)

	pings := make([]byte, 0, 2*maxOutput)
	for len(pings) < cap(pings)-oc.HeaderSize {
		pings = oc.Frame{Command: oc.Ping}.Append(pings)
	}
	w.send(w.wires[0], pings)
	w.requireFailure(8, Unknown, "reads no replies")
	w.requireAnswer(9, nodeB)
}

func TestCallsAreBounded(t *testing.T) {
	w := newWorld(t, Config{Addresses: []string{nodeA}}, nil)
	large := make([]byte, maxFrame+1)
	require.ErrorIs(t, w.results[w.call(Request{Payload: large})].Err, ErrInvalid)
	for range maxCallBytes / maxFrame {
		w.requirePending(w.call(Request{Payload: large[1:]}))
	}
	w.requireFailure(w.call(Request{Payload: large[:1]}), Refused, "the client is full")
	for len(w.client.calls) < maxCalls {
		w.client.Call(w.time(), Request{})
	}
	w.requireFailure(w.call(Request{}), Refused, "the client is full")
}

func TestOldConnectionsAreBounded(t *testing.T) {
	w := newWorld(t, Config{Addresses: []string{nodeA}, Timeout: time.Hour}, routesOf(1, nodeA))
	w.nodes[nodeA].onCall = hold
	w.read()
	w.pass(time.Minute)
	require.Greater(t, w.nodes[nodeA].dials, 50)
	require.LessOrEqual(t, len(w.open(nodeA)), maxDraining+1)
}

// roundTrips returns a function that makes one call and answers it.
func roundTrips(t require.TestingT) func() {
	w := newWorld(t, Config{Addresses: []string{nodeA}}, routesOf(1, nodeA))
	w.settle()
	c, request, reply := w.client, Request{Command: oc.Do, Write: true, Payload: make([]byte, 40)}, []byte(nil)
	payload := []byte("+OK\r\n")
	return func() {
		id := c.Call(drive.Time{}, request)
		c.Wrote(drive.Time{}, 1, len(c.Ready().Sends[0].Data))
		reply = oc.Frame{Command: oc.Result, ReplyTo: oc.DoOnce, ID: uint32(id), Payload: payload}.Append(reply[:0])
		c.Receive(drive.Time{}, 1, reply)
		if len(c.Results()) != 1 {
			t.FailNow()
		}
		c.Ready()
	}
}

func TestACallAllocatesOnlyItsReply(t *testing.T) {
	require.EqualValues(t, 1, testing.AllocsPerRun(1000, roundTrips(t)))
}

func BenchmarkCall(b *testing.B) {
	roundTrip := roundTrips(b)
	b.ReportAllocs()
	for b.Loop() {
		roundTrip()
	}
}
