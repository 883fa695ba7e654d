package replica

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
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

// scan is the progress of a full copy.
type scan struct {
	*items.Scan
	// fetching holds the stream back while a chunk is read from the disk, since
	// later writes must not overtake it.
	fetching bool
	bytes    int
}

// startCopy sends the bucket afresh. Live writes and chunks share one ordered
// stream, and a chunk goes right after the writes that it has seen. So the receiver
// needs no log of its own, and the copy ends however fast the writes come.
func (f *follower) startCopy() {
	r := f.replica
	r.report(event.CopyStarted, "to", f.feed.peer.ID.String())
	f.link, f.acked, f.synced, f.sent, f.offset, f.base = streaming, 0, 0, r.at.Seq, r.end(), r.at.Seq
	f.scan = &scan{Scan: r.set.items.NewScan(r.set.mask, r.bucket, r.set.stages())}
	f.feed.copying = append(f.feed.copying, f)
	f.ask(mesh.Chunk, r.at.append(f.chunkHeader(nil, chunkBegin)), func(reply oc.Frame) {
		if reply.Command != mesh.Chunk {
			f.refused()
		}
	})
}

func (f *follower) fetching() bool { return f.scan != nil && f.scan.fetching }

func (f *follower) refused() {
	f.replica.report(event.StreamRefused)
	f.detach()
	f.link = unfit
}

func (f *follower) chunkHeader(dst []byte, part byte) []byte {
	return codec.Uint(codec.Uint(append(dst, part), f.replica.bucket), f.stream)
}

// sendChunk runs just before the disk's Flush, so a read sees the writes sent so far.
func (f *follower) sendChunk() {
	scan := f.scan
	if f.queued {
		f.feed.sendBatch()
	}
	if !scan.OnDisk() {
		f.sendRecords(func(dst []byte) []byte { return scan.Append(dst, f.replica.chunkSize()) })
		return
	}
	scan.fetching = true
	scan.Fetch(func() bool { return f.scan == scan }, func(records items.Record) {
		f.replica.report(event.ChunkFetched)
		f.sendRecords(func(dst []byte) []byte { return append(dst, records...) })
		scan.fetching, f.replica.set.stirred = false, true
		if f.sent < f.replica.at.Seq {
			f.queue()
		}
	})
}

func (f *follower) sendRecords(appendRecords func([]byte) []byte) {
	r, feed, scan, last := f.replica, f.feed, f.scan, false
	out := feed.link.Asking(mesh.Chunk, func(reply oc.Frame) {
		feed.answered()
		switch feed.chunks--; {
		case f.scan != scan:
		case reply.Command != mesh.Chunk:
			f.refused()
			r.schedule()
		case last:
			f.scan = nil
			r.report(event.CopyFinished, "bytes", scan.bytes)
			r.schedule()
		}
	})
	start := len(out)
	out = appendRecords(f.chunkHeader(out, chunkMore))
	if last = scan.Done(); last {
		out[start] = chunkLast
		feed.copying = slices.DeleteFunc(feed.copying, func(other *follower) bool { return other == f })
	}
	feed.link.Send(out)
	feed.chunks++
	r.set.chunksSent++
	feed.nextChunkAt = r.set.host.Now + r.chunkPause(len(out)-start)
	scan.bytes += len(out) - start
	r.report(event.CopyChunk, "bytes", len(out)-start)
}
