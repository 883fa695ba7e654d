package replica

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// The parts of a full copy, each a Chunk message.
const (
	// chunkBegin empties the copy and sets its position.
	chunkBegin = iota
	chunkMore
	// chunkLast makes the copy whole.
	chunkLast
)

// startCopy sends the bucket afresh. Live writes and chunks share one ordered
// stream, and a chunk goes only after all earlier writes. So the receiver needs
// no log of its own, and the copy ends however fast the writes come.
func (f *follower) startCopy() {
	r := f.replica
	r.report(event.CopyStarted, "to", f.feed.peer.ID.String())
	f.link, f.acked, f.sent, f.offset = streaming, 0, r.at.Seq, r.end()
	f.base = r.at.Seq
	f.scan = &scan{leaves: slices.Collect(r.set.mask.Leaves(r.bucket))}
	f.feed.copying = append(f.feed.copying, f)
	f.ask(mesh.Chunk, r.at.append(f.chunkHeader(nil, chunkBegin)), func(reply oc.Frame) {
		if reply.Command != mesh.Chunk {
			f.refused()
		}
	})
}

func (f *follower) refused() {
	f.replica.report(event.StreamRefused)
	f.detach()
	f.link = unfit
}

func (f *follower) chunkHeader(dst []byte, part byte) []byte {
	r := f.replica
	return codec.Uint(codec.Uint(codec.Uint(append(dst, part), r.bucket), f.stream), r.set.host.Now)
}

func (f *follower) sendChunk() {
	r, feed, scan, stream := f.replica, f.feed, f.scan, f.stream
	if f.queued {
		feed.sendBatch()
	}
	at, last, size := r.at.Seq, false, 0
	out := feed.link.Asking(mesh.Chunk, func(reply oc.Frame) {
		feed.answered()
		switch feed.chunks--; {
		case f.stream != stream:
		case reply.Command != mesh.Chunk:
			f.refused()
			r.schedule()
		case last:
			f.scan, f.acked = nil, max(f.acked, at)
			r.report(event.CopyFinished, "bytes", scan.bytes)
			r.schedule()
		}
	})
	start := len(out)
	out = scan.appendItems(f.chunkHeader(out, chunkMore), r.set.items)
	if last, size = len(scan.leaves) == 0, len(out)-start; last {
		out[start] = chunkLast
		feed.copying = slices.Delete(feed.copying, 0, 1)
	}
	feed.link.Send(out)
	feed.chunks++
	r.set.chunksSent++
	scan.bytes += size
	r.report(event.CopyChunk, "bytes", size)
}

// appendItems appends about a chunk of the items that are left, as records.
func (s *scan) appendItems(out []byte, items *store.Store) []byte {
	limit := len(out) + limits.Chunk
	for len(s.leaves) > 0 && len(out) < limit {
		leaf, start := s.leaves[0], len(out)
		s.cursor = items.Scan(leaf, s.cursor, func(space store.Space, key []byte, item store.Item) bool {
			if len(out) == start {
				out = beginRecord(out, leaf, 0)
			}
			out = appendPut(out, space, key, item)
			return len(out) < limit
		})
		if len(out) > start {
			record(out[start:]).seal()
		}
		if s.cursor == 0 {
			s.leaves = s.leaves[1:]
		}
	}
	return out
}
