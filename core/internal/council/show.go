package council

import (
	"cmp"
	"errors"
	"fmt"

	pb "go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// NameRaft says what a Raft message is for.
func NameRaft(f oc.Frame) string {
	r := codec.NewReader(f.Payload)
	r.Uint()
	message := &pb.Message{}
	if proto.Unmarshal(r.Rest(), message) != nil {
		return "Raft message"
	}
	return "Raft " + cmp.Or(map[pb.MessageType]string{
		pb.MsgApp: "append", pb.MsgAppResp: "append answered", pb.MsgHeartbeat: "heartbeat", pb.MsgHeartbeatResp: "heartbeat answered",
		pb.MsgPreVote: "pre-vote asked", pb.MsgPreVoteResp: "pre-vote", pb.MsgVote: "vote asked", pb.MsgVoteResp: "vote", pb.MsgSnap: "snapshot",
	}[message.GetType()], message.GetType().String())
}

// ShowRaft describes a Raft message, and the changes in its entries.
func ShowRaft(f oc.Frame, show codec.Show) (err error) {
	r := codec.NewReader(f.Payload)
	generation, message := r.Uint(), &pb.Message{}
	if err := errors.Join(proto.Unmarshal(r.Rest(), message), r.Done()); err != nil {
		return err
	}
	show("type", message.GetType())
	show("generation", generation)
	show("term", message.GetTerm())
	show("log index", message.GetIndex())
	show("committed", message.GetCommit())
	if message.GetReject() {
		show("rejected", true)
	}
	for _, entry := range message.GetEntries() {
		show(fmt.Sprintf("entry %d", entry.GetIndex()), fmt.Sprintf("%v, term %d", entry.GetType(), entry.GetTerm()))
		if entry.GetType() == pb.EntryNormal && len(entry.GetData()) > 0 {
			err = errors.Join(err, clustermap.ShowChanges(entry.GetData(), show))
		}
	}
	return err
}

// ShowProposal describes changes on their way to the leader.
func ShowProposal(f oc.Frame, show codec.Show) error {
	r := codec.NewReader(f.Payload)
	show("relayed", !r.Bool())
	return clustermap.ShowChanges(r.Rest(), show)
}
