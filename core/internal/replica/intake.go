package replica

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/work"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Attach makes a stream the only source of a copy's writes, if it comes from the
// primary of the present reign, and answers with the copy's position.
func (s *Set) Attach(link *mesh.Link, f oc.Frame) error {
	a, err := parseAttachRequest(f.Payload, s.mask)
	if err != nil {
		return err
	}
	r := s.replicas[a.bucket]
	if r == nil || a.mask != s.mask || r.role != backup && r.role != incoming || (a.counted || r.role == backup) && !r.trusted() ||
		r.entry.Primary != link.Peer.ID || r.entry.Reign != a.reign || a.stream <= r.source.stream {
		link.Send(link.Reply(f, oc.Fail))
		return nil
	}
	// A primary that does not count on this copy will check all of it before it does.
	r.source, r.fenced = source{link, a.stream}, false
	s.addSupplier(link)
	if r.estimated || !a.estimated {
		r.setTime(a.now, a.estimated)
	}
	r.changed()
	ack := r.acknowledgement(false)
	reply := attachReply{whole: r.whole, at: r.at, held: ack.held, synced: ack.synced, now: r.now(), estimated: r.estimated}
	if a.wantsTail && r.whole && r.at.Seq > a.from.Seq && r.canExtend(a.from) {
		r.addTail(&reply, r.offsetAfter(a.from.Seq))
	}
	link.Send(reply.append(link.Reply(f, mesh.Attach)))
	return nil
}

// addTail gives a new primary the writes from an offset on: as many as it applies in
// about a turn, or all of them if it may be a program that would not ask again.
func (r *replica) addTail(reply *attachReply, offset int64) {
	meter := &r.set.host.Work
	reply.extent, reply.tail = wholeTail, r.from(offset)
	if r.set.stages() {
		size := max(1, int(limits.Batch*min(meter.Length(), work.DefaultTurn)/work.DefaultTurn))
		if reply.tail, reply.tailEnd, _ = r.stretch(offset, size); reply.tailEnd != r.at {
			reply.extent = partOfTail
		}
	}
	meter.Bytes(len(reply.tail))
}

// fed returns the copy that a stream feeds, or nil. A new reign and a split both
// clear the source, which is what fences off a deposed primary.
func (s *Set) fed(link *mesh.Link, bucket hashmask.Bucket, stream streamID) *replica {
	if r := s.replicas[bucket]; r != nil && r.source == (source{link, stream}) {
		return r
	}
	return nil
}

// Replicate applies a batch, and acknowledges each bucket's part of it.
func (s *Set) Replicate(link *mesh.Link, f oc.Frame) error {
	for in := codec.NewReader(f.Payload); in.More(); {
		s.items.Warm(readSegment(&in, s.mask).records)
	}
	s.items.Warmed()
	in := codec.NewReader(f.Payload)
	out := link.Reply(f, mesh.Replicate)
	for in.More() {
		seg := readSegment(&in, s.mask)
		r := s.fed(link, seg.bucket, seg.stream)
		if in.Failed() || r != nil && !items.WellFormed(seg.records, s.mask, r.bucket) {
			return codec.ErrMalformed
		}
		if r == nil || r.at.Seq != seg.from {
			out = acknowledgement{bucket: seg.bucket, stream: seg.stream}.append(out)
			continue
		}
		r.keepTime(seg.now)
		r.extend(seg.records, seg.to)
		// What is not acknowledged stays, for a new primary that lacks it.
		r.acked = seg.acked
		r.trim(r.acked, r.keep())
		out = r.acknowledgement(seg.sync).append(out)
	}
	link.Send(out)
	s.throttle(link)
	return in.Done()
}

// extend applies another node's records, which lead to a position.
func (r *replica) extend(records items.Record, to Position) {
	r.set.largest = max(r.set.largest, len(records))
	r.backlog = host.Append(r.backlog, records)
	r.set.host.Work.Bytes(len(records))
	r.set.items.Apply(records)
	r.advance(to)
	r.changed()
}

// Chunk takes a part of a full copy.
func (s *Set) Chunk(link *mesh.Link, f oc.Frame) error {
	in := codec.NewReader(f.Payload)
	part, bucket, stream := in.UpTo(chunkLast), readBucket(&in, s.mask), streamID(in.Uint())
	var at Position
	if part == chunkBegin {
		at = readPosition(&in)
	}
	records, r := in.Rest(), s.fed(link, bucket, stream)
	if in.Failed() || r != nil && !items.WellFormed(records, s.mask, r.bucket) {
		return codec.ErrMalformed
	}
	if r == nil || r.role != incoming || part != chunkBegin && (r.whole || s.disk != nil && !s.disk.TakesChunk()) {
		link.Send(link.Reply(f, oc.Fail))
		return nil
	}
	if part == chunkBegin {
		r.wipe()
		r.history = history{at: at, base: at.Seq}
	}
	s.largest = max(s.largest, len(records))
	s.items.Apply(records)
	r.whole = part == chunkLast
	r.changed()
	link.Send(link.Reply(f, mesh.Chunk))
	s.throttle(link)
	return nil
}

// Finalise answers FinaliseMigration once the copy would survive a crash.
func (s *Set) Finalise(link *mesh.Link, f oc.Frame) {
	f.Payload = slices.Clone(f.Payload)
	answer := link.Defer(func(dst []byte) []byte { return s.Answer(dst, f) })
	if s.disk == nil {
		answer()
	} else {
		s.disk.Sync(answer)
	}
}
