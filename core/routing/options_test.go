package routing

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func guarded(t *testing.T, given string) *world {
	w := newWorld(t, Config{Addresses: []string{nodeA}, Password: given}, routesOf(1, nodeA, nodeB))
	for _, node := range w.nodes {
		node.password = "right"
	}
	return w
}

func TestAPasswordOpensEveryConnection(t *testing.T) {
	w := guarded(t, "right")
	w.requireAnswer(w.writeOnce(), nodeA)
	w.crash(nodeA)
	w.requireAnswer(w.read(), nodeB)
}

func TestABadPasswordIsFinal(t *testing.T) {
	for given, message := range map[string]string{"": "a:1 needs a password", "wrong": "a:1 refused the password"} {
		w := guarded(t, given)
		for _, request := range []Request{{Command: oc.Do, Write: true}, {Command: oc.Do}, {Command: oc.Ping, Address: nodeA}} {
			id := w.call(request)
			w.pass(maxPause)
			w.requireFailure(id, Refused, message)
			require.ErrorIs(t, w.results[id].Err, ErrUnauthorized)
		}
		require.Empty(t, w.nodes[nodeA].calls)
	}
}

func TestAPasswordThatChangesLeavesAWriteInDoubt(t *testing.T) {
	w := guarded(t, "right")
	w.nodes[nodeA].onCall = failWith(oc.CodeUnauthorized, "log in")
	w.requireFailure(w.writeOnce(), Refused, "not authorized")

	w.nodes[nodeA].onCall, w.nodes[nodeB].onCall = hold, redirectTo(nodeA)
	id := w.writeOnce()
	w.nodes[nodeA].password = "new"
	w.reset(nodeA)
	w.pass(time.Second)
	w.requireFailure(id, Unknown, "refused the password")
}

func TestRetriesAreCounted(t *testing.T) {
	for limit, sendings := range map[int]int{-1: 1, 1: 2, 6: 7} {
		for _, refuse := range []func(oc.Frame) []byte{redirectTo(nodeA), failWith(oc.CodeUnavailable, "later")} {
			w := newWorld(t, Config{Addresses: []string{nodeA}, MaxRetries: limit}, routesOf(1, nodeA))
			w.nodes[nodeA].onCall = refuse
			id := w.writeOnce()
			w.pass(time.Second)
			w.requireFailure(id, Refused, "no retries left: a:1 re")
			assert.Len(t, w.nodes[nodeA].calls, sendings)
		}
	}
	w := newWorld(t, Config{Addresses: []string{nodeA}, MaxRetries: -1}, routesOf(1, nodeA))
	w.nodes[nodeA].onCall = hold
	first, second := w.writeOnce(), w.writeOnce()
	w.reset(nodeA)
	w.pass(0)
	w.requireFailure(first, Unknown, "no retries left: a:1 closed the connection")
	w.requireFailure(second, Unknown, "no retries left: a:1 closed the connection")
	assert.Len(t, w.nodes[nodeA].calls, 2)
}

func TestAConnectionHasItsOwnTimeout(t *testing.T) {
	for _, limit := range []time.Duration{100 * time.Millisecond, 4 * time.Second} {
		w := newWorld(t, Config{Addresses: []string{nodeA}, ConnectTimeout: limit}, routesOf(1, nodeA))
		w.nodes[nodeA].mute = true
		id := w.call(Request{Command: oc.Ping, Address: nodeA})
		w.pass(limit - 1)
		w.requirePending(id)
		w.pass(1)
		w.requireFailure(id, Refused, "does not answer")
	}
}

func TestEventsFollowTheMapAndTheConnections(t *testing.T) {
	w := newWorld(t, Config{Addresses: []string{nodeA}, Events: true}, routesOf(1, nodeA))
	w.settle()
	w.push(routesOf(2, nodeA), nodeA)
	w.push(routesOf(2, nodeA), nodeA)
	w.send(w.open(nodeA)[0], oc.Frame{Command: oc.Goodbye}.Append(nil))
	assert.Equal(t, []Event{
		{Kind: MapUpdated, MapVersion: 1}, {Kind: Ready, MapVersion: 1}, {Kind: Connected, Address: nodeA, MapVersion: 1},
		{Kind: MapUpdated, MapVersion: 2}, {Kind: Disconnected, Address: nodeA, MapVersion: 2},
	}, w.client.Events())

	w.nodes[nodeA].down = true
	w.pass(time.Second)
	assert.EqualError(t, w.client.Events()[0].Err, "a:1 cannot be reached")
	assert.Empty(t, connected(t).client.Events())
}
