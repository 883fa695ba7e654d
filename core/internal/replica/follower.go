package replica

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// streamID names one attachment of a copy to its primary. It only rises, so a
// copy can tell what comes late over a dead link.
type streamID uint64

// standing is how far a follower is from being in sync.
type standing uint8

const (
	// invited copies are named by the map as incoming. They may be copied afresh.
	invited standing = iota
	// finalising copies have everything, and the primary now waits for them.
	finalising
	// admitting copies were proposed as in sync, and may be so at any moment.
	admitting
	inSync
)

// linkState is how far a follower's stream is set up.
type linkState uint8

const (
	detached linkState = iota
	attaching
	streaming
	// unfit copies cannot be brought up to date as they stand.
	unfit
	retired
)

// follower is a primary's view of another copy.
type follower struct {
	replica  *replica
	feed     *feed
	standing standing
	link     linkState
	stream   streamID

	// sent is the last write sent, and offset the end of it in the backlog.
	sent   keyspace.Seq
	offset int64
	acked  keyspace.Seq
	// base is where a full copy began. The copy is admitted only once the others
	// have got that far, so that it can fill their gaps if it is promoted.
	base   keyspace.Seq
	queued bool
	// heavy says that the copy holds a long backlog until it hears of acked.
	heavy bool

	// awaited is the write that was last at awaitedSince, to tell a slow copy.
	awaited      keyspace.Seq
	awaitedSince time.Duration
	// scan is set until the copy has been sent, and has taken, all the items.
	scan *scan
}

// scan is the progress of a full copy.
type scan struct {
	leaves []hashmask.Leaf
	cursor store.Cursor
	bytes  int
}

func (r *replica) addFollower(id clustermap.MemberID, standing standing) {
	f := &follower{replica: r, feed: r.set.feedTo(id), standing: standing, awaitedSince: r.set.mesh.Clock()}
	f.feed.followers++
	r.reign.followers = append(r.reign.followers, f)
}

// counts reports whether writes wait for this copy and reads need its lease.
func (f *follower) counts() bool { return f.standing >= finalising }

func (f *follower) retire() {
	f.detach()
	f.link = retired
	f.feed.followers--
}

// detach forgets the stream, and a full copy with it.
func (f *follower) detach() {
	if f.scan != nil {
		f.feed.copying = slices.DeleteFunc(f.feed.copying, func(other *follower) bool { return other == f })
	}
	f.link, f.stream, f.scan = detached, 0, nil
	if f.standing == finalising {
		// Nothing was proposed yet, so the primary is free to stop waiting.
		f.standing = invited
	}
}

// lost follows a stream's end in the middle of a reign.
func (f *follower) lost() {
	f.detach()
	f.replica.acknowledge()
}

// ask sends a command that is only of interest while the stream lasts.
func (f *follower) ask(command oc.Command, payload []byte, then func(oc.Frame)) {
	stream := f.stream
	f.feed.link.Ask(command, payload, func(reply oc.Frame) {
		if f.feed.answered(); f.stream == stream {
			then(reply)
			f.replica.schedule()
		}
	})
}

func (f *follower) review() {
	r := f.replica
	f.feed.peer.Watch()
	if f.acked >= f.awaited || !f.counts() {
		f.awaited, f.awaitedSince = r.at.Seq, r.set.mesh.Clock()
	}
	if f.heavy && f.link == streaming && r.acked == f.sent {
		f.queue()
	}
	// A full copy starts from a history that all in-sync copies share.
	if f.link != detached || !f.counts() && !r.reign.serving || !f.feed.connect() {
		return
	}
	r.set.lastStream++
	f.link, f.stream = attaching, r.set.lastStream
	if f.counts() {
		f.attach()
		return
	}
	f.ask(oc.AcceptBucket, r.name(), func(reply oc.Frame) {
		if reply.Command == oc.AcceptingBucket {
			f.attach()
		} else {
			f.link = unfit
		}
	})
}

func (f *follower) attach() {
	r := f.replica
	from := r.at
	out := codec.Uint(codec.Uint(r.appendName(nil), f.stream), r.entry.Reign)
	f.ask(mesh.Attach, codec.Bool(from.append(out), !r.reign.serving), func(reply oc.Frame) {
		in := codec.NewReader(reply.Payload)
		whole, at, sentAt, hasTail := in.Bool(), readPosition(&in), in.Duration(), in.Bool()
		tail := in.Rest()
		switch {
		case reply.Command != mesh.Attach || in.Failed() || !wellFormed(tail, r.set.mask, r.bucket):
			// Its map is newer, and came with the refusal.
			r.report(event.StreamRefused)
			f.link = unfit
		case !whole || !hasTail || r.reign.serving || r.passed(at):
			f.attached(whole, at)
		case r.at == from:
			r.pullTail(tail, at, sentAt)
			f.attached(whole, at)
		default:
			f.detach() // Another backup's tail came first: ask again from there.
		}
	})
}

// pullTail takes the unacknowledged writes that a backup got from the former
// primary and this copy did not. Their outcome was unknown, so they may stand.
func (r *replica) pullTail(records []byte, to Position, sentAt time.Duration) {
	r.report(event.TailPulled)
	r.extend(records, to, sentAt)
	for _, f := range r.reign.followers {
		if f.link == streaming {
			f.queue()
		}
	}
}

// attached decides how to bring a copy up to date.
func (f *follower) attached(whole bool, at Position) {
	r := f.replica
	if whole && !r.passed(at) {
		r.report(event.Diverged)
	}
	switch {
	case whole && r.canExtend(at):
		f.link, f.acked, f.sent, f.offset = streaming, at.Seq, at.Seq, r.offsetAfter(at.Seq)
		if at.Seq < r.at.Seq {
			r.report(event.GapFilled)
			f.queue()
		}
		r.acknowledge()
		r.set.stirred = true
	case f.counts():
		// It may be promoted at any moment, so it must not be emptied.
		f.link = unfit
	default:
		f.startCopy()
	}
}

// queue puts the follower's unsent writes into the next batch.
func (f *follower) queue() {
	if !f.queued {
		f.queued = true
		f.feed.queue = append(f.feed.queue, f)
	}
}

// appendSegment appends all that the follower has not been sent.
func (f *follower) appendSegment(out []byte) []byte {
	r := f.replica
	out = codec.Uint(codec.Uint(codec.Uint(out, r.bucket), f.stream), f.sent)
	out = codec.Bytes(codec.Uint(r.at.append(out), r.acked), r.from(f.offset))
	f.sent, f.offset = r.at.Seq, r.end()
	f.heavy = r.acked < r.at.Seq && len(r.backlog) > 2*r.set.keep
	return out
}
