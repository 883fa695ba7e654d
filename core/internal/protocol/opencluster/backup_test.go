package opencluster_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/archive"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// archiver ends a bucket at its second part.
type archiver struct{ protocol.Backend }

func (archiver) InTurn(*archive.Batch) (bool, bool) { return true, false }

func (archiver) Pull(p archive.Pull) (archive.Part, bool) {
	return archive.Part{State: archive.State(p.Step), Mask: p.Mask}, true
}

func newArchiveRig(t *testing.T) *Rig {
	r := New(t)
	r.Restart(archiver{r.Node()}, protocol.Access{})
	r.Holding = true
	return r
}

func TestTheLastPartOfABucketWaitsForItsWrites(t *testing.T) {
	r := newArchiveRig(t)
	r.Connect().Say("set k v")
	c := r.Connect()
	for step, answered := range []bool{true, false} {
		pull := archive.Pull{Step: uint32(step), Mask: hashmask.FirstMask}
		c.Send(string(oc.Frame{Command: oc.BackupPull, Payload: pull.Append(nil)}.Append(nil)))
		require.Equal(t, answered, c.Take() != "")
	}
	r.Acknowledge(1)
	require.NotEmpty(t, c.Take())
}

func TestABatchWaitsForItsKeysAndItsSync(t *testing.T) {
	r := newArchiveRig(t)
	r.Cold = map[string]bool{"k": false}
	change := archive.Change{Action: archive.PutString, Key: []byte("k")}
	batch := archive.Batch{Leaf: change.Leaf(), Changes: change.Append(nil)}
	c, request := r.Connect(), oc.Frame{Command: oc.RestoreBatch, Payload: batch.Append(nil)}
	c.Send(string(request.Append(nil)))
	require.Zero(t, r.Changes)
	r.Cold = nil
	r.Drain()
	require.Equal(t, 1, r.Syncs)
	require.Empty(t, c.Take())
	r.Acknowledge(1)
	require.Equal(t, string(request.Reply(oc.Ack).Append(nil)), c.Take())
}
