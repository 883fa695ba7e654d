package routing

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func parkFor(timeout time.Duration) func(oc.Frame) []byte {
	return func(f oc.Frame) []byte {
		return replyWith(f, oc.Result, oc.Parked{Timeout: timeout, Reply: []byte("nothing"), Command: []byte("later")}.Append(nil))
	}
}

func (w *world) pop() CallID {
	return w.call(Do(oc.DefaultDurability, true, []byte("q"), []byte("BLPOP"), []byte("q"), []byte("0")))
}

func (w *world) wake(address string, id CallID) {
	w.send(w.open(address)[0], oc.Frame{Command: oc.Wake, Payload: oc.AppendLong(nil, uint64(id))}.Append(nil))
}

// owners returns the primary and the backup of every bucket.
func (w *world) owners() (primary, backup string) {
	return w.client.routes.Servers[0], w.client.routes.Servers[1]
}

func TestWaitsOutlastTheTimeoutAndCostNothing(t *testing.T) {
	ticks := func(waits int) int {
		w := connected(t)
		primary, _ := w.owners()
		w.nodes[primary].onCall = parkFor(0)
		var last CallID
		for range waits {
			last = w.pop()
		}
		w.pass(time.Minute)
		require.Len(t, w.nodes[primary].calls, waits)
		require.Len(t, w.open(primary), 1)
		w.nodes[primary].onCall = nil
		w.wake(primary, last)
		w.requireAnswer(last, primary)
		assert.True(t, strings.HasSuffix(string(w.nodes[primary].calls[waits].Payload), "later"))
		return w.ticks
	}
	assert.Equal(t, ticks(1), ticks(5000))
}

func TestAWaitFollowsItsBucketAndKeepsItsTimeout(t *testing.T) {
	w := connected(t)
	primary, backup := w.owners()
	w.nodes[primary].onCall, w.nodes[backup].onCall = parkFor(time.Minute), failWith(oc.CodeUnavailable, "no lease")
	id := w.pop()
	w.nodes[primary].mute = true
	w.pass(20 * time.Second)
	w.nodes[backup].onCall = parkFor(time.Minute)
	w.push(routesOf(9, backup), backup)
	w.pass(40*time.Second - 1)
	w.requirePending(id)
	assert.Len(t, w.nodes[primary].calls, 1, "no try went to the silent node")
	w.pass(1)
	w.requireAnswer(id, "nothing")
	assert.Zero(t, w.client.callBytes+len(w.client.waits)+len(w.client.steps))
}

func TestCancellingAWaitLosesNoElement(t *testing.T) {
	w := connected(t)
	primary, _ := w.owners()
	node := w.nodes[primary]
	node.onCall = parkFor(0)
	parked, served, unanswered := w.pop(), w.pop(), w.pop()
	node.onCall = hold
	w.wake(primary, served)
	w.wake(primary, unanswered)
	for _, id := range []CallID{parked, served, unanswered} {
		w.client.Cancel(w.time(), id)
	}
	w.pass(DefaultSilence / 2)
	w.requireFailure(parked, Refused, "stopped waiting")
	w.send(w.open(primary)[0], replyWith(node.calls[3], oc.Result, []byte("job")))
	w.requireAnswer(served, "job")
	w.pass(DefaultSilence / 2)
	w.requireFailure(unanswered, Unknown, "stopped waiting")
}

func TestACancelledTryThatWasNotAppliedGoesNowhereElse(t *testing.T) {
	for name, turnAway := range map[string]func(backup string) func(oc.Frame) []byte{
		"redirected": redirectTo,
		"diverted": func(string) func(oc.Frame) []byte {
			return func(f oc.Frame) []byte { return replyWith(f, oc.Diverted, oc.AppendShort(nil, 0)) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := connected(t)
			primary, backup := w.owners()
			node := w.nodes[primary]
			node.onCall, w.nodes[backup].onCall = hold, hold
			id := w.pop()
			w.client.Cancel(w.time(), id)
			w.send(w.open(primary)[0], turnAway(backup)(node.calls[0]))
			w.pass(DefaultSilence)
			assert.Equal(t, 1, len(node.calls)+len(w.nodes[backup].calls))
			w.requireFailure(id, Refused, "stopped waiting")
		})
	}
}

func TestKeysThatMoveAndCommandsThatBlock(t *testing.T) {
	table, err := NewCommands()
	require.NoError(t, err)
	for script, blocking := range map[string]bool{
		"LMPOP 2 k x LEFT": false, "BLMPOP 0 1 k LEFT": true, "ZUNION 1 k": false, "SINTERCARD 1 k": false, "blpop k 0": true,
		"XREAD COUNT 1 STREAMS k x 0 0": false, "XREAD block 0 streams k $": true, "XGROUP CREATE k g $": false, "XINFO STREAM k": false,
		"XREADGROUP GROUP streams block STREAMS k >": false, "XREADGROUP BLOCK 0 GROUP g streams STREAMS k >": true, "MULTI;BLPOP k 0;EXEC": false,
	} {
		r, err := table.Route(payloadOf(script), "")
		require.NoError(t, err)
		assert.Equal(t, hashmask.Named([]byte("k")), r.Hash, script)
		assert.Equal(t, blocking, r.Blocking, script)
	}
	for _, script := range []string{"LMPOP", "LMPOP 9", "LMPOP -1 k", "XREAD STREAMS", "XREADGROUP GROUP"} {
		_, err := table.Route(payloadOf(script), "")
		assert.NoError(t, err, "the node says what is wrong with %s", script)
	}
}
