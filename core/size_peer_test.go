package core_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestANewPrimaryPullsALongTailInPieces(t *testing.T) {
	const writes = 3000
	value, pieces := strings.Repeat("v", 1000), 0
	// Either backup may be promoted, so each has its turn to be the one that is behind.
	for behind := range 2 {
		r := &portRig{t: t, events: map[string]int{}}
		for range 3 {
			r.add(func(c *core.Config) { c.Copies = 3 })
		}
		r.awaitSettled(3)
		primary := r.primaryOf(hashmask.Named([]byte("t")))
		backups := slices.DeleteFunc(slices.Clone(r.nodes), func(n *portNode) bool { return n == primary })
		for _, e := range primary.ends {
			if e.other != nil && e.other.node == backups[behind] {
				e.other = nil
			}
		}
		client := primary.connect(core.Main)
		for i := range writes {
			for client.send(fmt.Sprintf("set {t}%d %s\r\n", i, value)); i%100 == 0 && r.step(); {
			}
		}
		// This fills a batch, so that the writes before it go out.
		for client.send(fmt.Sprintf("*3\r\n$3\r\nset\r\n$3\r\n{t}\r\n$%d\r\n%s\r\n", limits.Batch, make([]byte, limits.Batch))); r.step(); {
		}
		require.Empty(t, client.got)
		primary.kill()
		r.pass(3 * time.Second)

		client = r.primaryOf(hashmask.Named([]byte("t"))).connect(core.Main)
		for i := range writes {
			require.Equal(t, ":1000\r\n", client.say(fmt.Sprintf("strlen {t}%d", i)))
		}
		assert.Zero(t, r.events[event.Diverged.Name])
		for _, n := range backups {
			_, longest := n.Work()
			assert.Less(t, longest, 5*time.Millisecond)
		}
		pieces += r.events[event.TailLeft.Name]
	}
	assert.Greater(t, pieces, writes*len(value)/limits.Batch/2)
}

func TestAJoinerReservesOneLongValueInAStep(t *testing.T) {
	r := &sizeRig{portRig: startPortRig(t, 1), scale: scale{bytes: 12 << 20, longest: 10 * time.Millisecond}}
	r.moveTo(r.nodes[0])
	for i := range limits.ChunksInFlight {
		r.do(fmt.Sprintf("set {t}%d BIG", i))
	}
	joiner := r.add(unlimited)
	r.awaitSettled(2)
	total, longest := joiner.Work()
	require.Greater(t, total, limits.ChunksInFlight*work.OfBytes(r.bytes))
	assert.Less(t, longest, 3*time.Millisecond)
}

func TestTheStatusOfTheLargestMapTakesTurns(t *testing.T) {
	r := startTurningRig(t, 1, 100*time.Microsecond)
	n := r.nodes[0]
	for mask := n.Topology().Mask; mask != int(hashmask.FinestMask); mask = n.Topology().Mask {
		n.Admin(r.now, admin.Request{Op: admin.OpSplit, Mask: mask})
		r.pass(time.Second)
	}
	client, heavySteps := n.connect(core.Main), 0
	before, _ := n.Work()
	client.send(string(oc.Frame{Command: oc.Admin, Payload: []byte(`{"op":"status"}`)}.Append(nil)))
	for len(client.got) == 0 {
		require.True(t, r.step())
		if after, _ := n.Work(); after-before > 100*time.Microsecond {
			before, heavySteps = after, heavySteps+1
		}
	}
	assert.GreaterOrEqual(t, heavySteps, 3, "describing, judging and encoding")

	r.pass(time.Millisecond)
	frame, _, err := oc.Decode(client.got, limits.Request)
	require.NoError(t, err)
	want, err := json.Marshal(admin.Reply{Done: true, Status: n.Status()})
	require.NoError(t, err)
	assert.True(t, string(want) == string(frame.Payload), "%.300s", frame.Payload)
}
