package dissect_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/wire/dissect"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// The lab's tests decode all that real nodes send. These pin down what is shown.
var samples = []struct {
	bytes []byte
	kind  dissect.Kind
	reply bool
	name  string
	last  dissect.Field
}{
	{resp.AppendCommand(nil, "GET", "a\nb"), dissect.Client, false, `GET a\nb`, dissect.Field{Name: "argument 1", Value: `"a\nb"`}},
	{resp.AppendError(nil, "MOVED 1 n2:1"), dissect.Client, true, "error MOVED", dissect.Field{Name: "Valkey error", Value: `"MOVED 1 n2:1"`}},
	{
		oc.Frame{Command: oc.Do, ID: 7, Payload: resp.AppendCommand([]byte{0, 1}, "SET", "k", "v")}.Append(nil),
		dissect.Client, false, "SET k", dissect.Field{Name: "argument 2", Value: `"v"`},
	},
	{
		oc.Frame{Command: oc.AcceptingBucket, ReplyTo: oc.AcceptBucket, Payload: oc.AppendLong(oc.AppendLong(nil, 0xFF), 0x3A)}.Append(nil),
		dissect.Move, true, "accepting_bucket", dissect.Field{Name: "bucket", Value: "0x3A"},
	},
	{
		oc.Frame{Command: mesh.Propose, Payload: clustermap.AppendChanges([]byte{1}, []clustermap.Change{
			{Op: clustermap.Promote, Bucket: 10, Base: 4, Subject: 0xABC},
		})}.Append(nil),
		dissect.Raft, false, "proposal", dissect.Field{Name: "promote", Value: "bucket 0xA, if its epoch is still 4, member 0000000000000abc"},
	},
	{
		oc.Frame{Command: oc.RestoreBatch, Payload: []byte("private")}.Append(nil),
		dissect.Client, false, "restore_batch", dissect.Field{Name: "payload", Value: "7 bytes"},
	},
}

func TestMessagesAreDescribed(t *testing.T) {
	for _, s := range samples {
		assert.Zero(t, dissect.Size(s.bytes[:len(s.bytes)-1]), s.name)
		assert.Equal(t, len(s.bytes), dissect.Size(append(s.bytes[:len(s.bytes):len(s.bytes)], s.bytes...)), s.name)
		kind, reply := dissect.Identify(s.bytes)
		assert.Equal(t, []any{s.kind, s.reply, s.name}, []any{kind, reply, dissect.Name(s.bytes)})
		fields, err := dissect.Fields(s.bytes)
		require.NoError(t, err, s.name)
		assert.Equal(t, s.last, fields[len(fields)-1])
		_, err = dissect.Fields(s.bytes[:len(s.bytes)-1])
		assert.Error(t, err, s.name)
	}
}

func FuzzAnyBytesAreDescribedWithinBounds(f *testing.F) {
	for _, s := range samples {
		f.Add(s.bytes, uint16(0))
	}
	for command := mesh.Hello; command <= mesh.Twin; command += 10 {
		f.Add([]byte{1, 1, 1, 1, 1, 1, 1, 1}, uint16(command))
	}
	f.Add(resp.AppendCommand(nil, make([]string, 100)...), uint16(oc.Result))
	f.Fuzz(func(t *testing.T, data []byte, command uint16) {
		request := oc.Frame{Command: oc.Command(command), Payload: data}
		reply := request
		reply.ReplyTo = request.Command
		for _, message := range [][]byte{data, request.Append(nil), reply.Append(nil)} {
			kind, _ := dissect.Identify(message)
			fields, _ := dissect.Fields(message)
			assert.NotEmpty(t, kind)
			assert.Less(t, len(dissect.Name(message)), 1000)
			assert.LessOrEqual(t, len(fields), 49)
			assert.LessOrEqual(t, dissect.Size(message), len(message))
		}
	})
}
