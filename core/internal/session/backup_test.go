package session_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// archiver ends a bucket at its second part.
type archiver struct{ *backend }

func (archiver) InTurn(*archive.Batch) (bool, bool) { return true, false }

func (archiver) Pull(p archive.Pull) (archive.Part, bool) {
	return archive.Part{State: archive.State(p.Step), Mask: p.Mask}, true
}

func newArchiveRig(t *testing.T) *rig {
	r := newRig(t)
	r.set, r.holding = session.NewSet(r.host, archiver{&r.backend}, lease), true
	return r
}

func TestTheLastPartOfABucketWaitsForItsWrites(t *testing.T) {
	r := newArchiveRig(t)
	r.connect().say("set k v")
	c := r.connect()
	for step, answered := range []bool{true, false} {
		pull := archive.Pull{Step: uint32(step), Mask: hashmask.FirstMask}
		c.send(string(oc.Frame{Command: oc.BackupPull, Payload: pull.Append(nil)}.Append(nil)))
		require.Equal(t, answered, c.take() != "")
	}
	r.acknowledge(1)
	require.NotEmpty(t, c.take())
}

func TestABatchWaitsForItsKeysAndItsSync(t *testing.T) {
	r := newArchiveRig(t)
	r.cold = map[string]bool{"k": false}
	change := archive.Change{Action: archive.PutString, Key: []byte("k")}
	batch := archive.Batch{Leaf: change.Leaf(), Changes: change.Append(nil)}
	c, request := r.connect(), oc.Frame{Command: oc.RestoreBatch, Payload: batch.Append(nil)}
	c.send(string(request.Append(nil)))
	require.Zero(t, r.changes)
	r.cold = nil
	r.drain()
	require.Equal(t, 1, r.syncs)
	require.Empty(t, c.take())
	r.acknowledge(1)
	require.Equal(t, string(request.Reply(oc.Ack).Append(nil)), c.take())
}
