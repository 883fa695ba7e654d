package routing

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func onceOf(f oc.Frame) oc.Once {
	in := oc.NewReader(f.Payload)
	return in.Once()
}

func TestANamedWriteIsSentAgain(t *testing.T) {
	for name, strike := range map[string]func(*world, oc.Frame){
		"reset":     func(w *world, _ oc.Frame) { w.reset(nodeA) },
		"silence":   func(*world, oc.Frame) {},
		"withdrawn": func(w *world, f oc.Frame) { w.send(w.wires[0], failWith(oc.CodeOutcomeUnknown, "")(f)) },
	} {
		w := connected(t)
		a := w.nodes[nodeA]
		a.onCall, w.nodes[nodeB].onCall = hold, redirectTo(nodeA)
		w.pass(8 * time.Second)
		id := w.writeOnce()
		a.onCall = nil
		w.pass(500 * ms)
		strike(w, a.calls[0])
		w.pass(time.Second)
		w.requireAnswer(id, nodeA)
		require.Equal(t, oc.Do, w.results[id].Reply.ReplyTo)
		first, again := onceOf(a.calls[0]), onceOf(a.calls[1])
		require.Equal(t, []uint64{first.Client, first.Number}, []uint64{again.Client, again.Number})
		born := time.Duration(again.Born)*ms + w.open(nodeA)[len(w.open(nodeA))-1].accepted
		require.Less(t, born, 8*time.Second, name)
		require.Greater(t, born, 7800*ms, name)
	}
}

func TestARefusalOfARetryLeavesTheDoubt(t *testing.T) {
	for _, code := range []oc.Code{oc.CodeForgotten, oc.CodeOutOfMemory, oc.CodeUnavailable} {
		w := connected(t)
		w.nodes[nodeA].onCall = hold
		id := w.writeOnce()
		w.nodes[nodeA].onCall, w.nodes[nodeB].onCall = failWith(code, "no"), redirectTo(nodeA)
		w.reset(nodeA)
		w.pass(DefaultTimeout)
		w.requireFailure(id, Unknown, `"no"`)
	}
}

func TestAFirstSendingThatLooksOldGoesAgain(t *testing.T) {
	w := connected(t)
	a := w.nodes[nodeA]
	w.pass(800 * ms)
	a.onCall = failWith(oc.CodeForgotten, "")
	id := w.writeOnce()
	a.onCall = nil
	w.pass(maxPause)
	w.requireAnswer(id, nodeA)
	require.EqualValues(t, 699, onceOf(a.calls[0]).Born)
	require.InDelta(t, 800, onceOf(a.calls[1]).Born, 1)
}

func TestAReadStaysBehindAFullLane(t *testing.T) {
	w := connected(t)
	a := w.nodes[nodeA]
	a.onCall = hold
	for range 2 * laneWindow {
		w.writeOnce()
	}
	w.read()
	w.writeOnce()
	require.Len(t, a.calls, laneWindow)
	for i := 0; i < len(a.calls); i++ {
		require.EqualValues(t, i+1, a.calls[i].ID)
		w.send(w.wires[0], replyWith(a.calls[i], oc.Result, nil))
	}
	require.Len(t, w.results, 2*laneWindow+2)
}

// record does what a leaf does with one client's writes.
type record struct{ applied []uint64 }

func (r *record) serve(f oc.Frame) []byte {
	if f.Command == oc.Do {
		return replyWith(f, oc.Result, nil)
	}
	once, last := onceOf(f), slices.Max(append(r.applied, 0))
	switch {
	case slices.Contains(r.applied, once.Number):
	case once.Number <= last:
		return failWith(oc.CodeForgotten, "")(f)
	case once.After > last:
		return failWith(oc.CodeOutOfOrder, "")(f)
	default:
		r.applied = append(r.applied, once.Number)
	}
	return replyWith(f, oc.Result, strconv.AppendUint(nil, once.Number, 10))
}

// Through any faults that end in time, every write that was not cancelled is
// answered, which the record allows only in order.
func TestLanesOutlastFaults(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		addresses := []string{nodeA, nodeB, nodeC}
		anyNode := rapid.SampledFrom(addresses)
		w := newWorld(t, Config{Seed: rapid.Uint64().Draw(t, "seed"), Addresses: addresses, Timeout: time.Hour}, routesOf(1, addresses...))
		leaf, version, cancelled := &record{}, uint64(1), map[CallID]bool{}
		w.inOrder = true
		var writes []CallID
		after := func(answer func(oc.Frame) []byte) func(oc.Frame) []byte {
			return func(f oc.Frame) []byte { leaf.serve(f); return answer(f) }
		}
		habits := []func(oc.Frame) []byte{
			leaf.serve, hold, after(hold), after(failWith(oc.CodeOutcomeUnknown, "")), failWith(oc.CodeUnavailable, ""), redirectTo(nodeA), redirectTo(nodeB),
		}
		for _, address := range addresses {
			w.nodes[address].onCall = leaf.serve
		}
		t.Repeat(map[string]func(*rapid.T){
			"write": func(t *rapid.T) {
				for range rapid.IntRange(1, 40).Draw(t, "writes") {
					writes = append(writes, w.writeOnce())
				}
			},
			"read": func(*rapid.T) { w.read() },
			"cancel": func(t *rapid.T) {
				id := CallID(rapid.Uint64Range(0, uint64(w.client.lastCall)).Draw(t, "call"))
				cancelled[id] = true
				w.client.Cancel(w.time(), id)
				w.settle()
			},
			"pass":  func(t *rapid.T) { w.pass(time.Duration(rapid.IntRange(0, 1200).Draw(t, "ms")) * ms) },
			"reset": func(t *rapid.T) { w.reset(anyNode.Draw(t, "node")) },
			"behave": func(t *rapid.T) {
				node := w.nodes[anyNode.Draw(t, "node")]
				node.onCall, node.down = habits[rapid.IntRange(0, len(habits)-1).Draw(t, "habit")], rapid.IntRange(0, 4).Draw(t, "fault") == 4
			},
			"remap": func(t *rapid.T) {
				version++
				w.push(routesOf(version, rapid.Permutation(addresses).Draw(t, "owners")[:2]...), anyNode.Draw(t, "node"))
			},
		})
		for _, address := range addresses {
			*w.nodes[address] = scripted{routes: routesOf(version+1, addresses...), onCall: leaf.serve}
		}
		w.pass(5 * DefaultSilence)
		require.Len(t, w.results, int(w.client.lastCall))
		for _, id := range writes {
			if !cancelled[id] {
				w.requireAnswer(id, strconv.Itoa(int(id)))
			}
			require.False(t, w.results[id].Outcome == Refused && slices.Contains(leaf.applied, uint64(id)))
		}
		require.Zero(t, w.client.parked)
		require.Zero(t, w.client.lanes[0])
	})
}
