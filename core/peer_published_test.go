package core_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func bucketName(mask, hash uint64) []byte { return oc.AppendLong(oc.AppendLong(nil, mask), hash) }

func TestPeersUseEveryPublishedCommand(t *testing.T) {
	w := &wiretap{t: t}
	first := w.start(core.Config{Address: "a:1", Bootstrap: true})
	for _, address := range []string{"b:1", "c:1", "d:1", "e:1", "f:1"} {
		w.start(core.Config{Address: address, Join: []string{"a:1"}})
		w.pass(2 * time.Second)
	}
	require.True(t, first.Status().Settled, first.Status().Problems)
	w.nodes[5].Shutdown(w.now)
	w.pass(5 * time.Second)
	require.True(t, w.nodes[5].stopped)
	require.Len(t, first.Status().Members, 5)

	for _, want := range []struct {
		command, reply oc.Command
		size           int
	}{
		{oc.ShuttingDown, oc.Ack, 0},
		{oc.Ping, oc.Ack, 0},
		{oc.ServerHello, oc.Ack, 4 + len("a:1")},
		{oc.Hashmask, oc.Ack, 20},
		{oc.AcceptBucket, oc.AcceptingBucket, 16},
		{oc.ControlBucket, oc.ControlBucketComplete, 20},
		{oc.FinaliseMigration, oc.MigrationComplete, 20 + 4 + len("a:1")},
		{oc.ReleaseBucket, oc.Ack, 16},
		{oc.PromoteBucket, oc.Ack, 16},
		{oc.RemoveBucket, oc.Ack, 16},
		// The sender of these two closes without waiting for the reply.
		{oc.Goodbye, 0, 0},
		{oc.ServerInfo, 0, 4 + len("a:1")},
	} {
		sent := func(f oc.Frame) bool {
			return f.Command == want.command && f.ReplyTo == 0 && len(f.Payload) == want.size
		}
		answered := func(f oc.Frame) bool { return f.Command == want.reply && f.ReplyTo == want.command }
		assert.True(t, slices.ContainsFunc(w.frames, sent), "command %d was never sent", want.command)
		assert.True(t, want.reply == 0 || slices.ContainsFunc(w.frames, answered), "command %d never got reply %d", want.command, want.reply)
	}
}

func TestNothingMovesOnAPeersWord(t *testing.T) {
	l := startLoneNode(t)
	conn, version := l.node.Accept(l.now), l.node.MapVersion()
	held := bucketName(0xF, 3)
	level := func(name []byte, n int32) []byte { return oc.AppendInt(slices.Clone(name), n) }
	for _, c := range []struct {
		why            string
		command, reply oc.Command
		payload, want  []byte
	}{
		{"greeting", oc.ServerHello, oc.Ack, oc.AppendString(nil, "other:1"), nil},
		{"news of a server", oc.ServerInfo, oc.Ack, oc.AppendString(nil, "third:1"), nil},
		{"a claim to a bucket", oc.Hashmask, oc.Ack, level(held, 0), nil},
		{"load levels", oc.ReqLoadLevels, oc.LoadLevels, nil, oc.AppendInt(oc.AppendInt(oc.AppendInt(nil, 16), 0), 0)},
		{"it has the bucket already", oc.AcceptBucket, oc.CantAcceptBucket, held, held},
		{"it is the primary", oc.ControlBucket, oc.ControlBucketComplete, level(held, 0), held},
		{"it is not a backup", oc.ControlBucket, oc.ControlBucketFailed, level(held, 1), held},
		{"another mask", oc.ControlBucket, oc.ControlBucketFailed, level(bucketName(0xFF, 3), 0), bucketName(0xFF, 3)},
		{"no such bucket", oc.ControlBucket, oc.ControlBucketFailed, level(bucketName(0xF, 1<<40), 0), bucketName(0xF, 1<<40)},
		{"nothing was migrating", oc.FinaliseMigration, oc.MigrationFailed, oc.AppendString(level(held, 1), "other:1"), held},
		{"the map does not release it", oc.ReleaseBucket, oc.Fail, held, nil},
		{"the map does not remove it", oc.RemoveBucket, oc.Fail, held, nil},
		{"promotion under another mask", oc.PromoteBucket, oc.Fail, bucketName(0xFF, 3), nil},
		{"a stranger stops", oc.ShuttingDown, oc.Ack, nil, nil},
	} {
		request := oc.Frame{Command: c.command, ID: 7, Payload: c.payload}
		want := oc.Frame{Command: c.reply, ReplyTo: c.command, ID: 7, Payload: c.want}
		assert.Equal(t, want.Append(nil), []byte(l.ask(conn, string(request.Append(nil)))), c.why)
	}
	for _, command := range []oc.Command{oc.AcceptBucket, oc.FinaliseMigration, oc.Hashmask, oc.ServerInfo} {
		reply, _, err := oc.Decode([]byte(l.ask(conn, string(oc.Frame{Command: command, Payload: []byte{1, 2, 3}}.Append(nil)))), 1<<10)
		require.NoError(t, err)
		assert.Equal(t, oc.FailInfo, reply.Command, "a truncated command %d", command)
	}
	l.pass(time.Second)
	assert.Equal(t, version, l.node.MapVersion())
}

func TestTwoNodesNeverBothLeave(t *testing.T) {
	w := &wiretap{t: t}
	a := w.start(core.Config{Address: "a:1", Bootstrap: true})
	b := w.start(core.Config{Address: "b:1", Join: []string{"a:1"}})
	w.pass(2 * time.Second)
	require.Empty(t, a.Admin(w.now, admin.Request{Op: admin.OpLeave, Node: "a:1"}).Error)
	require.Empty(t, b.Admin(w.now, admin.Request{Op: admin.OpLeave, Node: "b:1"}).Error)
	w.pass(3 * time.Second)

	status := b.Status()
	require.Len(t, status.Members, 1)
	assert.Equal(t, 16, status.Members[0].Primaries)
	assert.Contains(t, b.Admin(w.now, admin.Request{Op: admin.OpLeave, Node: status.Members[0].Address}).Error, "cannot leave")
}
