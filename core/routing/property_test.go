package routing

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Whatever the servers do, every call ends in time, a write is taken on at most
// once, a refused one never, and the client serves again afterwards.
func TestOutcomesAreTruthful(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		addresses := []string{nodeA, nodeB, nodeC}
		anyNode := rapid.SampledFrom(addresses)
		w := newWorld(t, Config{Seed: rapid.Uint64().Draw(t, "seed"), Addresses: addresses}, routesOf(1, addresses...))
		taken, version, writes := map[uint32]int{}, uint64(1), map[CallID]bool{}
		take := func(answer func(oc.Frame) []byte) func(oc.Frame) []byte {
			return func(f oc.Frame) []byte { taken[f.ID]++; return answer(f) }
		}
		serve := take(func(f oc.Frame) []byte { return replyWith(f, oc.Result, []byte("ok")) })
		habits := []func(oc.Frame) []byte{
			serve, take(hold), take(failWith(oc.CodeOutcomeUnknown, "")), failWith(oc.CodeUnavailable, ""),
			redirectTo(nodeA), redirectTo(nodeB), redirectTo("d:1"), redirectTo(""),
		}
		for _, address := range addresses {
			w.nodes[address].onCall = serve
		}
		sendToAny := func(t *rapid.T, data []byte) {
			for _, conn := range w.open(anyNode.Draw(t, "node")) {
				w.send(conn, data)
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(*rapid.T) { writes[w.write()] = true },
			"read":  func(*rapid.T) { w.read() },
			"direct": func(t *rapid.T) {
				writes[w.call(Request{Command: oc.Do, Write: true, Address: anyNode.Draw(t, "node")})] = true
			},
			"cancel": func(*rapid.T) { w.client.Cancel(w.time(), w.client.lastCall); w.settle() },
			"pass":   func(t *rapid.T) { w.pass(time.Duration(rapid.IntRange(0, 1500).Draw(t, "ms")) * ms) },
			"reset":  func(t *rapid.T) { w.reset(anyNode.Draw(t, "node")) },
			"behave": func(t *rapid.T) {
				node, fault := w.nodes[anyNode.Draw(t, "node")], rapid.IntRange(0, 4).Draw(t, "fault")
				node.onCall, node.down, node.mute = habits[rapid.IntRange(0, len(habits)-1).Draw(t, "habit")], fault == 3, fault == 4
			},
			"remap": func(t *rapid.T) {
				version++
				owners := rapid.Permutation(addresses).Draw(t, "owners")[:rapid.IntRange(1, 3).Draw(t, "count")]
				w.push(routesOf(version, owners...), anyNode.Draw(t, "node"))
			},
			"goodbye": func(t *rapid.T) { sendToAny(t, oc.Frame{Command: oc.Goodbye}.Append(nil)) },
			"garbage": func(t *rapid.T) {
				payload := rapid.SliceOf(rapid.Byte()).Draw(t, "payload")
				sendToAny(t, oc.Frame{Command: oc.MapUpdate, Payload: payload}.Append(nil))
			},
		})
		w.pass(DefaultTimeout)
		require.Len(t, w.results, int(w.client.lastCall))
		for id := range writes {
			times, outcome := taken[uint32(id)], w.results[id].Outcome
			require.LessOrEqual(t, times, 1)
			require.True(t, outcome == Unknown || (outcome == Answered) == (times == 1), "%v, but taken %d times", outcome, times)
		}

		for _, address := range addresses {
			*w.nodes[address] = scripted{routes: routesOf(version+1, addresses...), onCall: serve}
		}
		id := w.read()
		w.pass(DefaultTimeout)
		w.requireAnswer(id, "ok")
		require.Zero(t, w.client.callBytes)
		require.Empty(t, w.client.paused)
	})
}

func FuzzReceive(f *testing.F) {
	call := oc.Frame{Command: oc.DoOnce, ID: 1}
	routes := routesOf(2, nodeB).Append(nil)
	f.Add(replyWith(oc.Frame{Command: oc.WatchMap}, oc.MapData, routes), false)
	f.Add(oc.Frame{Command: oc.MapUpdate, Payload: routes}.Append(nil), true)
	f.Add(append(oc.Frame{Command: oc.Goodbye}.Append(nil), redirectTo(nodeC)(call)...), true)
	f.Add(failWith(oc.CodeUnavailable, "wait")(call), true)
	f.Add([]byte("HTTP/1.1 400 Bad Request\r\n\r\n"), false)
	f.Fuzz(func(t *testing.T, data []byte, greeted bool) {
		w := newWorld(t, Config{Addresses: []string{nodeA}, Timeout: 2 * time.Second}, routesOf(1, nodeA, nodeB))
		w.nodes[nodeA].mute, w.nodes[nodeA].onCall = !greeted, hold
		w.writeOnce()
		w.read()
		w.send(w.wires[0], data)
		w.pass(2 * time.Second)
		require.Len(t, w.results, 2)
	})
}
