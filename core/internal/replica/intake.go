package replica

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func (r *replica) appendName(dst []byte) []byte {
	return codec.Uint(codec.Uint(dst, r.set.mask), r.bucket)
}

// Attach makes a stream the only source of a copy's writes, if it comes from the
// primary of the present reign, and answers with the copy's position.
func (s *Set) Attach(link *mesh.Link, f oc.Frame) error {
	in := codec.NewReader(f.Payload)
	mask, bucket := hashmask.Mask(in.UpTo(int(s.mask))), in.UpTo(int(s.mask))
	stream, reign, from, wantsTail := streamID(in.Uint()), clustermap.Epoch(in.Uint()), readPosition(&in), in.Bool()
	if err := in.Done(); err != nil {
		return err
	}
	r := s.replicas[bucket]
	if r == nil || mask != s.mask || r.role != backup && r.role != incoming ||
		r.entry.Primary != link.Peer.ID || r.entry.Reign != reign || stream <= r.source.stream {
		link.Send(link.Reply(f, oc.Fail))
		return nil
	}
	r.source = source{link, stream}
	out := codec.Uint(r.at.append(codec.Bool(link.Reply(f, mesh.Attach), r.whole)), s.host.Now)
	hasTail := wantsTail && r.whole && r.at.Seq > from.Seq && r.canExtend(from)
	if out = codec.Bool(out, hasTail); hasTail {
		out = append(out, r.from(r.offsetAfter(from.Seq))...)
	}
	link.Send(out)
	return nil
}

// fed returns the copy that a stream feeds, or nil. A new reign and a split both
// clear the source, which is what fences off a deposed primary.
func (s *Set) fed(link *mesh.Link, bucket int, stream streamID) *replica {
	if r := s.replicas[bucket]; r != nil && r.source == (source{link, stream}) {
		return r
	}
	return nil
}

// Replicate applies a batch, and acknowledges each bucket's part of it.
func (s *Set) Replicate(link *mesh.Link, f oc.Frame) error {
	in := codec.NewReader(f.Payload)
	sentAt := in.Duration()
	out := link.Reply(f, mesh.Replicate)
	for in.More() {
		bucket, stream, from := in.UpTo(int(s.mask)), streamID(in.Uint()), keyspace.Seq(in.Uint())
		to, acked, records := readPosition(&in), keyspace.Seq(in.Uint()), in.Bytes()
		r := s.fed(link, bucket, stream)
		if in.Failed() || r != nil && !wellFormed(records, s.mask, r.bucket) {
			return codec.ErrMalformed
		}
		taken := r != nil && r.at.Seq == from
		if taken {
			r.extend(records, to, sentAt)
			r.acked = acked
			// What is not acknowledged stays, for a new primary that lacks it.
			r.trim(acked, s.keep)
		}
		out = codec.Uint(codec.Bool(codec.Uint(codec.Uint(out, bucket), stream), taken), to.Seq)
	}
	link.Send(out)
	return in.Done()
}

// extend applies another node's records, which lead to a position.
func (r *replica) extend(records []byte, to Position, sentAt time.Duration) {
	start := len(r.backlog)
	r.set.largest = max(r.set.largest, len(records))
	r.backlog = host.Append(r.backlog, records)
	applyRecords(r.set.items, r.backlog[start:], r.set.host.Now-sentAt, true)
	r.advance(to)
}

// Chunk takes a part of a full copy.
func (s *Set) Chunk(link *mesh.Link, f oc.Frame) error {
	in := codec.NewReader(f.Payload)
	part, bucket, stream, sentAt := in.UpTo(chunkLast), in.UpTo(int(s.mask)), streamID(in.Uint()), in.Duration()
	var at Position
	if part == chunkBegin {
		at = readPosition(&in)
	}
	records, r := in.Rest(), s.fed(link, bucket, stream)
	if in.Failed() || r != nil && !wellFormed(records, s.mask, r.bucket) {
		return codec.ErrMalformed
	}
	if r == nil || r.role != incoming || part != chunkBegin && r.whole {
		link.Send(link.Reply(f, oc.Fail))
		return nil
	}
	if part == chunkBegin {
		r.wipe()
		r.history = history{at: at, base: at.Seq}
	}
	applyRecords(s.items, records, s.host.Now-sentAt, false)
	r.whole = part == chunkLast
	link.Send(link.Reply(f, mesh.Chunk))
	return nil
}
