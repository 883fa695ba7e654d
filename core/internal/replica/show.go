package replica

import (
	"errors"
	"fmt"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// anyMask admits every bucket: an onlooker does not know the sender's mask.
const anyMask = hashmask.FinestMask

func (p Position) words() string { return fmt.Sprintf("write %d of reign %d", p.Seq, p.Reign) }

func bucketWords(b hashmask.Bucket) string { return fmt.Sprintf("bucket 0x%X", int(b)) }

// ShowAttach describes the opening of a stream, or the copy's answer.
func ShowAttach(f oc.Frame, show codec.Show) error {
	if f.ReplyTo != 0 {
		reply, err := parseAttachReply(f.Payload)
		show("the copy is whole", reply.whole)
		show("the copy is at", reply.at.words())
		return errors.Join(err, showRecords(reply.tail, show))
	}
	a, err := parseAttachRequest(f.Payload, anyMask)
	show(bucketWords(a.bucket), fmt.Sprintf("of mask %v", a.mask))
	show("stream", a.stream)
	show("reign", a.reign)
	show("the primary is at", a.from.words())
	show("counted as in sync", a.counted)
	return err
}

// ShowBatch describes a batch of writes, or what acknowledges one.
func ShowBatch(f oc.Frame, show codec.Show) error {
	if f.ReplyTo != 0 {
		return ShowAcknowledgements(f, show)
	}
	in := codec.NewReader(f.Payload)
	for in.More() {
		seg := readSegment(&in, anyMask)
		show(bucketWords(seg.bucket), fmt.Sprintf("from write %d to %s", seg.from, seg.to.words()))
		if err := showRecords(seg.records, show); err != nil {
			return err
		}
	}
	return in.Done()
}

// ShowAcknowledgements describes how far each copy has come.
func ShowAcknowledgements(f oc.Frame, show codec.Show) error {
	in := codec.NewReader(f.Payload)
	for in.More() {
		if ack := readAcknowledgement(&in, anyMask); ack.taken {
			show(bucketWords(ack.bucket), fmt.Sprintf("has write %d, and has synced %d", ack.held, ack.synced))
		} else {
			show(bucketWords(ack.bucket), "refused")
		}
	}
	return in.Done()
}

// ShowPressure describes what a node says of its memory.
func ShowPressure(f oc.Frame, show codec.Show) error {
	report, err := parsePressureReport(f.Payload)
	show("memory", []string{"has room", "writes must wait", "writes must be refused", "writes must be refused, for the disk is nearly full"}[report.pressure])
	show("keys nominated", len(report.victims))
	return err
}

// ShowChunk describes a piece of a copy.
func ShowChunk(f oc.Frame, show codec.Show) error {
	in := codec.NewReader(f.Payload)
	if f.ReplyTo != 0 {
		return in.Done()
	}
	part := in.UpTo(chunkLast)
	show(bucketWords(readBucket(&in, anyMask)), []string{"the copy begins", "a piece", "the last piece"}[part])
	if show("stream", in.Uint()); part == chunkBegin {
		show("at", readPosition(&in).words())
	}
	return errors.Join(showRecords(in.Rest(), show), in.Done())
}

func showRecords(records items.Record, show codec.Show) error {
	whole := items.Walk(records, func(_ hashmask.Leaf, op items.Op) bool {
		switch op.Action {
		case items.Put, items.Reserve:
			show("put", fmt.Sprintf("%.60q = %.60q", op.Key, op.Value))
		case items.Delete:
			show("delete", fmt.Sprintf("%.60q", op.Key))
		case items.Clear:
			show("clear", "one leaf")
		case items.SetRow, items.DeleteRow:
			show("change", fmt.Sprintf("row %d of collection %x", op.Row, op.Rows))
		case items.DropRows:
			show("delete", fmt.Sprintf("the rows of collection %x", op.Rows))
		default:
			show("change", fmt.Sprintf("%.60q, field %.60q", op.Key, op.Field))
		}
		return true
	})
	if !whole {
		return codec.ErrMalformed
	}
	return nil
}
