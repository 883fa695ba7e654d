package scripted

import (
	"fmt"
	"strings"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/forward"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// line describes a message. One without text is not printed.
type line struct {
	topic topic
	text  string
	// repeats marks a message that is sent again and again until it has its effect.
	repeats bool
}

type request struct {
	command oc.Command
	id      uint32
}

// moveCommands are the published commands of a move, and their replies.
var moveCommands = map[oc.Command]string{
	oc.AcceptBucket: "accept_bucket", oc.AcceptingBucket: "accepting_bucket", oc.CantAcceptBucket: "cant_accept_bucket",
	oc.FinaliseMigration: "finalise_migration", oc.MigrationComplete: "migration_complete", oc.MigrationFailed: "migration_failed",
	oc.PromoteBucket: "promote_bucket", oc.Ack: "ack",
}

func (t *trace) describe(s *socket, f oc.Frame) line {
	subject, answers := f.Command, false
	if f.ReplyTo != 0 {
		subject, answers = f.ReplyTo, s.peer.asked[request{f.ReplyTo, f.ID}]
		delete(s.peer.asked, request{f.ReplyTo, f.ID})
	}
	var l line
	switch subject {
	case mesh.Hello:
		l = line{membersTopic, refusalText(f), true}
	case mesh.Raft:
		l = t.raftLine(parseRaft(f))
	case mesh.Propose:
		in := codec.NewReader(f.Payload)
		in.Bool()
		if changes := t.changesText(in.Rest()); changes != "" {
			l = line{proposalsTopic, "propose: " + changes, true}
		}
	case forward.Run:
		l = forwardedLine(f)
	case oc.Wake:
		l = line{topic: forwardTopic, text: "wake"}
	case oc.Leave:
		l = line{topic: forwardTopic, text: "leave"}
	case mesh.Fenced:
		l = line{replicaTopic, t.fencedText(f), true}
	default:
		l = line{topic: replicaTopic, text: t.replicaText(subject, f, answers)}
	}
	if l.text != "" && f.ReplyTo == 0 {
		s.asked[request{f.Command, f.ID}] = true
	}
	return l
}

// refusalText describes only the refusal of a protocol, since nodes that start or stop refuse handshakes too.
func refusalText(f oc.Frame) string {
	in := oc.NewReader(f.Payload)
	in.Int()
	if why := string(in.Bytes()); f.Command == oc.FailInfo && strings.Contains(why, "peer protocol") {
		return "refused: " + why
	}
	return ""
}

// replicaText describes what a message says of the bucket. answers marks the reply to a request that did.
func (t *trace) replicaText(subject oc.Command, f oc.Frame, answers bool) string {
	if t.tag == "" {
		return ""
	}
	if f.Command == oc.Fail || f.Command == oc.FailInfo {
		if answers {
			return "refused"
		}
		return ""
	}
	switch subject {
	case mesh.Attach:
		fields := t.fields(replica.ShowAttach, f, answers)
		switch {
		case fields == nil:
		case f.ReplyTo == 0:
			return "attach: I am at " + t.position(fields["the primary is at"])
		case fields["the copy is whole"] == "true":
			return "attached: I am at " + t.position(fields["the copy is at"]) + fields["records"]
		default:
			return "attached: I have no copy"
		}
	case mesh.Replicate, mesh.Synced:
		return t.batchText(f)
	case mesh.Chunk:
		if fields := t.fields(replica.ShowChunk, f, false); fields["at"] != "" {
			return "copy begins at " + t.position(fields["at"])
		} else if fields["bucket"] == "the last piece" {
			return "copy ends" + fields["records"]
		} else if fields["records"] != "" {
			return "copy goes on" + fields["records"]
		}
	case oc.AcceptBucket, oc.FinaliseMigration, oc.PromoteBucket:
		in := oc.NewReader(f.Payload)
		if in.Long(); answers || f.ReplyTo == 0 && hashmask.Bucket(in.Long()) == t.bucket {
			return moveCommands[f.Command]
		}
	}
	return ""
}

func (t *trace) batchText(f oc.Frame) string {
	show := replica.ShowBatch
	if f.Command == mesh.Synced {
		show = replica.ShowAcknowledgements
	}
	fields := t.fields(show, f, false)
	var held, synced int
	if _, to, isBatch := strings.Cut(fields["bucket"], " to "); isBatch && fields["records"] != "" {
		return "batch up to " + t.position(to) + fields["records"]
	} else if _, err := fmt.Sscanf(fields["bucket"], "has write %d, and has synced %d", &held, &synced); err != nil {
		return ""
	}
	if f.Command == mesh.Synced {
		return fmt.Sprint("synced ", synced)
	}
	return fmt.Sprint("ack ", held)
}

// fields gathers what the package's own description of a message says of the bucket. It is nil if that is nothing.
func (t *trace) fields(describe func(oc.Frame, codec.Show) error, f oc.Frame, ours bool) (fields map[string]string) {
	must(describe(f, func(name string, value any) {
		if strings.HasPrefix(name, "bucket ") {
			ours, name = name == fmt.Sprintf("bucket 0x%X", int(t.bucket)), "bucket"
		}
		if !ours {
			return
		}
		if fields == nil {
			fields = map[string]string{}
		}
		if fields[name] = fmt.Sprint(value); name == "put" {
			fields["records"] += ", " + strings.NewReplacer(`"`, "", " ", "").Replace(fields[name])
		} else if name == "delete" {
			fields["records"] += ", delete " + strings.Trim(fields[name], `"`)
		}
	}))
	return fields
}

func (t *trace) position(words string) string {
	var seq, reign uint64
	_, err := fmt.Sscanf(words, "write %d of reign %d", &seq, &reign)
	must(err)
	return fmt.Sprintf("%d/%d", t.epoch(reign), seq)
}

// fencedText reads a token and then, for each copy, its bucket, its epoch, whether it is whole, and its position.
func (t *trace) fencedText(f oc.Frame) string {
	in := codec.NewReader(f.Payload)
	for in.ID(); in.More(); {
		if bucket, _, _, reign, seq := in.Uint(), in.Uint(), in.Bool(), in.Uint(), in.Uint(); bucket == uint64(t.bucket) {
			return fmt.Sprintf("fenced: I am at %d/%d", t.epoch(reign), seq)
		}
	}
	must(in.Done())
	return ""
}

func forwardedLine(f oc.Frame) line {
	l, in := line{topic: forwardTopic}, oc.NewReader(f.Payload)
	switch f.Command {
	case forward.Run:
		m, err := forward.ParseMessage(f.Payload)
		must(err)
		if l.text = "run " + encodedText(m.Body); m.After != 0 {
			l.text += ", if the one before ran"
		}
	case oc.Result:
		if _, parked := oc.ParseParked(f.Payload); parked {
			l.text = "parked"
		} else {
			l.text = "result: " + encodedText(f.Payload)
		}
	case forward.Declined:
		switch forward.Reason(in.Short()) {
		case forward.Elsewhere:
			in.Long()
			l.text = fmt.Sprintf("declined: the primary is %016x", in.Long())
		case forward.OutOfTurn:
			l.text = "declined: out of turn"
		case forward.TooLarge:
			l.text = "declined: the reply is too large"
		}
	default:
		if l.text = "failed: outcome unknown"; oc.Code(in.Int()) != oc.CodeOutcomeUnknown {
			l.text, l.repeats = "failed: not applied", true
		}
	}
	return l
}

func encodedText(data []byte) string {
	v, _, err := resp.ParseValue(data)
	must(err)
	return valueText(v)
}
