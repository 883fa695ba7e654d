package routing

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func TestADivertedCallHoldsUpOnlyItsLeaf(t *testing.T) {
	w := connected(t)
	a := w.nodes[nodeA]
	a.onCall = func(f oc.Frame) []byte {
		switch {
		case len(a.calls) == 1:
			return replyWith(f, oc.Diverted, oc.AppendShort(nil, 0))
		case len(a.calls) == 2:
			return nil
		}
		return replyWith(f, oc.Result, []byte(nodeA))
	}
	job, behind := w.write(), w.read()
	w.requireAnswer(w.call(Request{Command: oc.Do, Hash: 1}), nodeA)
	w.pass(3 * DefaultSilence)
	w.requirePending(job)
	w.requirePending(behind)
	require.Len(t, a.calls, 3, "a side link is not taken for silent")

	require.Len(t, w.open(nodeA), 2)
	w.send(w.open(nodeA)[1], replyWith(a.calls[1], oc.Result, []byte(nodeA)))
	w.requireAnswer(job, nodeA)
	w.requireAnswer(behind, nodeA)
	w.pass(2 * idleSilences * DefaultSilence)
	assert.Len(t, w.open(nodeA), 1)
}

func TestACallOnASideLinkLeavesASilentNode(t *testing.T) {
	w := connected(t)
	a := w.nodes[nodeA]
	a.onCall = func(f oc.Frame) []byte {
		if len(a.calls) > 1 {
			return nil
		}
		return replyWith(f, oc.Diverted, oc.AppendShort(nil, 0))
	}
	job := w.writeOnce()
	a.mute = true
	w.pass(2 * DefaultSilence)
	w.requireAnswer(job, nodeB)
}
