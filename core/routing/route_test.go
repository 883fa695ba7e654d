package routing

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

const ms = time.Millisecond

func TestDoEncodesACommandOnANamedKey(t *testing.T) {
	key := []byte("k")
	r := Do(oc.Replicated, true, key, []byte("DEL"), key)
	payload := []byte("\x00\x02*2\r\n$3\r\nDEL\r\n$1\r\nk\r\n")
	require.Equal(t, Request{Hash: hashmask.Named(key), Command: oc.Do, Payload: payload, Write: true}, r)
}

func TestCallsShareOneConnectionAndRepliesMayComeInAnyOrder(t *testing.T) {
	w := connected(t)
	a := w.nodes[nodeA]
	a.onCall = hold
	first, second := w.write(), w.read()
	replies := append(replyWith(a.calls[1], oc.Result, []byte("2")), replyWith(a.calls[0], oc.Result, []byte("1"))...)
	for i := range replies {
		w.send(w.wires[0], replies[i:i+1])
	}
	w.requireAnswer(first, "1")
	w.requireAnswer(second, "2")
	require.Len(t, w.wires, 1)
}

func TestTheNewestMapWinsOnAnyMask(t *testing.T) {
	w := connected(t)
	split := routesOf(5, nodeA, nodeB)
	split.Mask, split.Owners = 0xFF, slices.Repeat(split.Owners, 16)
	split.Owners[0x1B] = []uint16{1, 0}
	w.push(split, nodeA, nodeB)
	w.push(routesOf(4, nodeC), nodeA)
	require.Equal(t, split, w.client.Routes())
	w.requireAnswer(w.call(Request{Hash: 0x71B, Command: oc.Do}), nodeB)
	w.requireAnswer(w.call(Request{Hash: 0x70B, Command: oc.Do}), nodeA)
	require.Equal(t, oc.Frame{Command: oc.Ack, ReplyTo: oc.MapUpdate, ID: 9, Payload: []byte{}}, w.wires[0].replies[0])

	w.push(routesOf(6, nodeA), nodeA)
	w.requireAnswer(w.call(Request{Hash: 0x71B, Command: oc.Do}), nodeA)
}

func TestAnotherClustersNodeGetsNoCall(t *testing.T) {
	w := connected(t)
	twin := routesOf(99, nodeA)
	twin.Cluster++
	w.nodes[nodeA].routes, w.nodes[nodeB].down = twin, true
	w.reset(nodeA)
	id := w.write()
	w.pass(DefaultTimeout)
	w.requireFailure(id, Refused, "a:1 belongs to another cluster")
	require.Empty(t, w.nodes[nodeA].calls)
	require.EqualValues(t, 1, w.client.Routes().Version)
}

func TestARedirectIsFollowedAtOnce(t *testing.T) {
	w := connected(t)
	w.nodes[nodeA].onCall = redirectTo(nodeC)
	w.requireAnswer(w.write(), nodeC)
}

func TestPingPongIsPacedAndEndsWithTheHandover(t *testing.T) {
	w := connected(t)
	w.nodes[nodeA].onCall, w.nodes[nodeB].onCall = redirectTo(nodeB), redirectTo(nodeA)
	id := w.write()
	w.pass(time.Second)
	w.requirePending(id)
	require.Less(t, len(w.nodes[nodeA].calls), 80)
	w.nodes[nodeB].onCall = nil
	w.pass(maxPause)
	w.requireAnswer(id, nodeB)
}

func TestRefusalsAreRetriedUntilTheTimeout(t *testing.T) {
	for _, code := range []oc.Code{oc.CodeUnavailable, oc.CodeTooFewCopies} {
		w := connected(t)
		w.nodes[nodeA].onCall = failWith(code, "not now\x1b[2J")
		id := w.write()
		w.pass(DefaultTimeout - 1)
		w.requirePending(id)
		w.pass(1)
		w.requireFailure(id, Refused, `timed out after 5s: a:1 refused: "not now\x1b[2J"`)

		id = w.write()
		w.pass(time.Second)
		w.nodes[nodeA].onCall = nil
		w.pass(maxPause)
		w.requireAnswer(id, nodeA)
	}
}

func TestOtherFailuresAreAnswers(t *testing.T) {
	w := connected(t)
	w.nodes[nodeA].onCall = failWith(oc.CodeTooLarge, "too large")
	result := w.results[w.write()]
	require.Equal(t, Answered, result.Outcome)
	require.Equal(t, oc.FailInfo, result.Reply.Command)
}

func TestAWriteInDoubtIsNeverSentAgainButAReadIs(t *testing.T) {
	for message, strike := range map[string]func(*world, oc.Frame){
		"a:1 closed the connection": func(w *world, _ oc.Frame) { w.reset(nodeA) },
		"closed the connection":     func(w *world, _ oc.Frame) { w.client.Ended(w.time(), 1) },
		"a:1 has not replied":       func(*world, oc.Frame) {},
		"a:1 could not confirm it": func(w *world, f oc.Frame) {
			w.send(w.wires[0], failWith(oc.CodeOutcomeUnknown, "deposed")(f))
		},
		"a:1 broke the protocol: the frame's payload is over the limit": func(w *world, _ oc.Frame) {
			w.send(w.wires[0], []byte("-ERR unknown command\r\n"))
		},
		"a:1 broke the protocol: the payload ends": func(w *world, f oc.Frame) {
			w.send(w.wires[0], replyWith(f, oc.TryElsewhere, []byte{0, 0, 0, 9}))
		},
		"a:1 broke the protocol: a reply to command 30": func(w *world, f oc.Frame) {
			w.send(w.wires[0], oc.Frame{Command: oc.Ack, ReplyTo: oc.Ping, ID: f.ID}.Append(nil))
		},
	} {
		for _, write := range []bool{true, false} {
			w := connected(t)
			a, b := w.nodes[nodeA], w.nodes[nodeB]
			a.onCall, b.onCall = hold, redirectTo(nodeA)
			id := w.call(Request{Command: oc.SetString, Write: write})
			a.onCall = nil
			strike(w, a.calls[0])
			w.pass(time.Minute)
			if write {
				w.requireFailure(id, Unknown, message)
				require.Len(t, append(a.calls, b.calls...), 1, message)
			} else {
				w.requireAnswer(id, nodeA)
			}
		}
	}
}

func TestAWriteResumesWithTheEndOfAFailover(t *testing.T) {
	w := connected(t)
	w.nodes[nodeB].onCall = redirectTo(nodeA)
	w.crash(nodeA)
	id := w.write()
	w.pass(1500 * ms)
	w.requirePending(id)
	require.NotEmpty(t, w.nodes[nodeB].calls, "the backup must be made to probe")
	require.Less(t, w.nodes[nodeA].dials, 60)

	w.nodes[nodeB].onCall = nil
	w.push(routesOf(2, nodeB), nodeB)
	w.requireAnswer(id, nodeB)
}

func TestASilentPrimaryLosesItsReadsAndKeepsItsWrites(t *testing.T) {
	w := connected(t)
	a := w.nodes[nodeA]
	a.mute = true
	write, read := w.write(), w.read()
	w.pass(DefaultSilence - 1)
	w.requirePending(read)
	w.pass(1)
	w.requireAnswer(read, nodeB)
	w.requireAnswer(w.write(), nodeB)

	w.pass(2 * time.Second)
	w.send(w.wires[0], replyWith(a.calls[0], oc.Result, []byte("late")))
	w.requireAnswer(write, "late")
}

func TestANewMapMovesReadsInFlightAtOnce(t *testing.T) {
	w := newWorld(t, Config{Addresses: []string{nodeB}}, routesOf(1, nodeA, nodeB))
	w.nodes[nodeA].onCall = hold
	write, read := w.write(), w.read()
	w.push(routesOf(2, nodeB, nodeA), nodeB)
	w.requireAnswer(read, nodeB)
	w.requirePending(write)

	// A planned handover: the old primary turns both away.
	for _, f := range w.nodes[nodeA].calls {
		w.send(w.open(nodeA)[0], redirectTo(nodeB)(f))
	}
	w.requireAnswer(write, nodeB)
	require.Len(t, w.nodes[nodeB].calls, 2)
}

func TestAStaleNodeDoesNotHoldTheClientBack(t *testing.T) {
	stale := routesOf(1, nodeA, nodeB)
	stale.Servers = append(stale.Servers, nodeC)
	w := newWorld(t, Config{Addresses: []string{nodeA}}, stale)
	w.nodes[nodeA].onCall = failWith(oc.CodeUnavailable, "no lease")
	w.nodes[nodeB].down = true
	w.nodes[nodeC].routes = routesOf(2, nodeC)
	id := w.write()
	w.pass(time.Second)
	w.requireAnswer(id, nodeC)
}

func TestACallToOneNode(t *testing.T) {
	w := newWorld(t, Config{Addresses: []string{nodeA}}, nil)
	to := func(address string) CallID { return w.call(Request{Command: oc.Do, Write: true, Address: address}) }
	w.requireAnswer(to(nodeB), nodeB)
	require.Nil(t, w.client.Routes())

	w.nodes[nodeB].onCall = redirectTo(nodeC)
	w.requireFailure(to(nodeB), Refused, "b:1 redirected to c:1")
	w.requireFailure(to("d:1"), Refused, "d:1 cannot be reached")
	require.ErrorIs(t, w.results[to("d")].Err, ErrInvalid)

	w.nodes[nodeC].mute = true
	id := to(nodeC)
	w.pass(greetingSilences * DefaultSilence)
	w.requireFailure(id, Refused, "c:1 does not answer")
	require.Empty(t, w.nodes[nodeC].calls)
}

func TestCancelTellsWhetherAWriteHasLeft(t *testing.T) {
	w := connected(t)
	w.nodes[nodeA].onCall = hold
	sent := w.write()
	w.nodes[nodeA].onCall = failWith(oc.CodeUnavailable, "wait")
	paused := w.write()
	for _, id := range []CallID{sent, paused, paused} {
		w.client.Cancel(w.time(), id)
	}
	w.pass(time.Minute)
	w.requireFailure(sent, Unknown, "stopped waiting: a:1 has not replied")
	w.requireFailure(paused, Refused, "stopped waiting: a:1 refused")
	require.Len(t, w.nodes[nodeA].calls, 2)
}
