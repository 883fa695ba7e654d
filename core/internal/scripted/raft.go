package scripted

import (
	"fmt"
	"slices"
	"strings"

	pb "go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func parseRaft(f oc.Frame) *pb.Message {
	in, m := codec.NewReader(f.Payload), &pb.Message{}
	in.Uint()
	must(proto.Unmarshal(in.Rest(), m))
	return m
}

func (t *trace) raftLine(m *pb.Message) line {
	index := func(actual uint64) int { return int(actual) - int(t.baseEntry) }
	t.committed = max(t.committed, m.GetCommit())
	about, text, verdict := votesTopic, "", "yes"
	if m.GetReject() {
		verdict = "no"
	}
	switch m.GetType() {
	case pb.MsgApp:
		var entries []string
		for _, entry := range m.GetEntries() {
			entries = append(entries, fmt.Sprintf("append %d (%s)", index(entry.GetIndex()), t.entryText(entry)))
		}
		about, text = logTopic, strings.Join(entries, ", ")
	case pb.MsgAppResp:
		if about, text = logTopic, fmt.Sprint("I have ", index(m.GetIndex())); m.GetReject() {
			text = fmt.Sprint("I lack ", index(m.GetIndex()))
		}
	case pb.MsgSnap:
		about, text = logTopic, fmt.Sprint("snapshot up to ", index(m.GetSnapshot().GetMetadata().GetIndex()))
	case pb.MsgPreVote:
		text = fmt.Sprintf("would you vote for me? I have %d", index(m.GetIndex()))
	case pb.MsgVote:
		text = fmt.Sprintf("vote for me in term %d: I have %d", m.GetTerm(), index(m.GetIndex()))
	case pb.MsgPreVoteResp:
		text = "pre-vote: " + verdict
	case pb.MsgVoteResp:
		text = "vote: " + verdict
	case pb.MsgTimeoutNow:
		text = "take over"
	}
	return line{about, text, true}
}

func (t *trace) entryText(entry *pb.Entry) string {
	if entry.GetType() == pb.EntryNormal {
		if len(entry.GetData()) == 0 {
			return "empty"
		}
		return t.changesText(entry.GetData())
	}
	change := &pb.ConfChangeV2{}
	must(proto.Unmarshal(entry.GetData(), change))
	var steps []string
	for _, step := range change.GetChanges() {
		steps = append(steps, fmt.Sprintf("%s %016x", map[pb.ConfChangeType]string{
			pb.ConfChangeAddNode: "seat", pb.ConfChangeAddLearnerNode: "add the learner", pb.ConfChangeRemoveNode: "unseat",
		}[step.GetType()], step.GetNodeId()))
	}
	if steps == nil {
		return "end the joint configuration"
	}
	return strings.Join(steps, ", ")
}

// changesText describes the changes to the bucket or, in a script without a key, all of them in brief.
func (t *trace) changesText(data []byte) string {
	changes, err := clustermap.ParseChanges(data)
	must(err)
	var names, texts []string
	must(clustermap.ShowChanges(data, func(name string, _ any) { names = append(names, name) }))
	for i, change := range changes {
		text, onBucket := names[i], change.Op < clustermap.Join
		switch {
		case t.tag != "" && (!onBucket || change.Bucket != t.bucket):
			continue
		case t.tag != "":
			if change.Subject != 0 {
				text += " " + change.Subject.String()
			}
			if change.Op == clustermap.Resume && len(change.Others) > 0 {
				text += " with"
			}
			for _, id := range change.Others {
				text += " " + id.String()
			}
			text += fmt.Sprint(", if the epoch is ", t.epoch(uint64(change.Base)))
		case onBucket:
			text += " buckets"
		case change.Op == clustermap.Split:
			text += fmt.Sprint(", if the mask is ", change.Mask)
		case change.Op == clustermap.SetHealth:
			text = fmt.Sprintf("%v is %v", change.Subject, change.Health)
		case change.Member != nil:
			text += " " + change.Member.ID.String()
		case change.Subject != 0:
			text += " " + change.Subject.String()
		}
		if !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	return strings.Join(texts, "; ")
}
