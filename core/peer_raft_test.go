package core_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	pb "go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// lastRaft finds the last input that has a Raft message of a type, and the frame's place in it.
func lastRaft(t *testing.T, tape []taped, kind pb.MessageType) (step, place int, generation uint64, m *pb.Message) {
	for step = len(tape) - 1; step >= 0; step-- {
		for rest, place := tape[step].data, 0; tape[step].fromPeer && len(rest) > 0; place++ {
			f, n, _ := oc.Decode(rest, len(rest))
			in := codec.NewReader(f.Payload)
			generation, m, rest = in.Uint(), &pb.Message{}, rest[n:]
			if f.Command == mesh.Raft && proto.Unmarshal(in.Rest(), m) == nil && m.GetType() == kind {
				return step, place, generation, m
			}
		}
	}
	require.FailNow(t, "the tape has no such message", "%v", kind)
	return 0, 0, 0, nil
}

func TestABadRaftMessageEndsOnlyItsLink(t *testing.T) {
	const leader, follower = 0, 1
	recorded, far := recordCluster(t), new(uint64(1000))
	entry := func(m *pb.Message, e *pb.Entry) {
		e.Index, e.Term, m.Entries = new(m.GetIndex()+1), m.Term, []*pb.Entry{e}
	}
	for name, c := range map[string]struct {
		node  int
		kind  pb.MessageType
		spoil func(*pb.Message)
	}{
		"a commit beyond the log": {follower, pb.MsgHeartbeat, func(m *pb.Message) { m.Commit = far }},
		"a gap":                   {follower, pb.MsgApp, func(m *pb.Message) { entry(m, &pb.Entry{}); m.Entries[0].Index = far }},
		"an entry of noise":       {follower, pb.MsgApp, func(m *pb.Message) { entry(m, &pb.Entry{Data: []byte{0xFF}}) }},
		"a snapshot of noise":     {follower, pb.MsgSnap, func(m *pb.Message) { m.Snapshot.Data = []byte{0xFF} }},
		"a voter who learns":      {follower, pb.MsgSnap, func(m *pb.Message) { s := m.Snapshot.Metadata.ConfState; s.LearnersNext = s.Voters }},
		"an empty proposal":       {leader, pb.MsgAppResp, func(m *pb.Message) { m.Type = pb.MsgProp.Enum() }},
		"an ack beyond the log":   {leader, pb.MsgAppResp, func(m *pb.Message) { m.Index = far }},
	} {
		tape := recorded[c.node].tape
		step, place, generation, m := lastRaft(t, tape, c.kind)
		s := newSubject(t, studioConfig(c.node), nil)
		for _, in := range tape[:step] {
			s.play(in)
		}
		c.spoil(m)
		payload, err := proto.MarshalOptions{}.MarshalAppend(codec.Uint(nil, generation), m)
		require.NoError(t, err)
		in := tape[step]
		in.data = replaceFrame(in.data, place, mesh.Raft, payload)
		assert.Equal(t, []drive.Close{{Conn: in.conn, Abort: true}}, s.play(in).Closes, name)
		assert.False(t, s.stopped, name)
	}
}
