package replica

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
)

func readMask(in *codec.Reader) hashmask.Mask {
	return hashmask.Mask(in.UpTo(int(hashmask.FinestMask)))
}

func readBucket(in *codec.Reader, mask hashmask.Mask) hashmask.Bucket {
	return hashmask.Bucket(in.UpTo(int(mask)))
}

func readSeq(in *codec.Reader) keyspace.Seq { return keyspace.Seq(in.Uint()) }

// attachRequest opens a stream.
type attachRequest struct {
	mask   hashmask.Mask
	bucket hashmask.Bucket
	stream streamID
	reign  clustermap.Epoch
	// from is the primary's position, and now its reading of the bucket's clock.
	from Position
	now  time.Duration
	// counted says that the primary relies on the copy to have all that it acknowledged.
	counted, wantsTail, estimated bool
}

func (a *attachRequest) append(dst []byte) []byte {
	dst = codec.Uint(codec.Uint(codec.Uint(codec.Uint(dst, a.mask), a.bucket), a.stream), a.reign)
	return codec.Bool(codec.Bool(codec.Bool(codec.Uint(a.from.append(dst), a.now), a.counted), a.wantsTail), a.estimated)
}

func parseAttachRequest(payload []byte, mask hashmask.Mask) (attachRequest, error) {
	in := codec.NewReader(payload)
	a := attachRequest{
		mask: readMask(&in), bucket: readBucket(&in, mask), stream: streamID(in.Uint()), reign: clustermap.Epoch(in.Uint()),
		from: readPosition(&in), now: in.Duration(), counted: in.Bool(), wantsTail: in.Bool(), estimated: in.Bool(),
	}
	return a, in.Done()
}

// tailExtent says how much of the difference a copy that is ahead has sent.
type tailExtent uint8

const (
	noTail tailExtent = iota
	wholeTail
	// partOfTail is the start of it, from cluster version 2 on.
	partOfTail
)

// attachReply says where a copy stands. If it is ahead, tail has records that lead to tailEnd.
type attachReply struct {
	whole        bool
	at           Position
	held, synced keyspace.Seq
	now          time.Duration
	estimated    bool
	extent       tailExtent
	tailEnd      Position
	tail         items.Record
}

func (a *attachReply) append(dst []byte) []byte {
	dst = codec.Uint(codec.Uint(a.at.append(codec.Bool(dst, a.whole)), a.held), a.synced)
	dst = codec.Uint(codec.Bool(codec.Uint(dst, a.now), a.estimated), a.extent)
	if a.extent == partOfTail {
		dst = a.tailEnd.append(dst)
	}
	return append(dst, a.tail...)
}

func parseAttachReply(payload []byte) (attachReply, error) {
	in := codec.NewReader(payload)
	a := attachReply{
		whole: in.Bool(), at: readPosition(&in), held: readSeq(&in), synced: readSeq(&in),
		now: in.Duration(), estimated: in.Bool(), extent: tailExtent(in.UpTo(int(partOfTail))),
	}
	if a.tailEnd = a.at; a.extent == partOfTail {
		a.tailEnd = readPosition(&in)
	}
	a.tail = in.Rest()
	return a, in.Done()
}

// segment is one bucket's part of a batch.
type segment struct {
	bucket hashmask.Bucket
	stream streamID
	from   keyspace.Seq
	to     Position
	acked  keyspace.Seq
	now    time.Duration
	// sync asks the copy to sync, and to say when it has.
	sync    bool
	records items.Record
}

func (s *segment) append(dst []byte) []byte {
	dst = s.to.append(codec.Uint(codec.Uint(codec.Uint(dst, s.bucket), s.stream), s.from))
	return codec.Bytes(codec.Bool(codec.Uint(codec.Uint(dst, s.acked), s.now), s.sync), []byte(s.records))
}

func readSegment(in *codec.Reader, mask hashmask.Mask) segment {
	return segment{
		bucket: readBucket(in, mask), stream: streamID(in.Uint()), from: readSeq(in), to: readPosition(in),
		acked: readSeq(in), now: in.Duration(), sync: in.Bool(), records: in.Bytes(),
	}
}

// acknowledgement answers a segment, or reports a sync.
type acknowledgement struct {
	bucket       hashmask.Bucket
	stream       streamID
	taken        bool
	held, synced keyspace.Seq
}

func (a acknowledgement) append(dst []byte) []byte {
	dst = codec.Bool(codec.Uint(codec.Uint(dst, a.bucket), a.stream), a.taken)
	return codec.Uint(codec.Uint(dst, a.held), a.synced)
}

func readAcknowledgement(in *codec.Reader, mask hashmask.Mask) acknowledgement {
	return acknowledgement{bucket: readBucket(in, mask), stream: streamID(in.Uint()), taken: in.Bool(), held: readSeq(in), synced: readSeq(in)}
}
