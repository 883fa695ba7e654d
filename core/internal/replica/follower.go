package replica

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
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
	// acked is the last write that the copy answers for, and synced the last on its disk.
	acked, synced keyspace.Seq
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

func (r *replica) addFollower(id clustermap.MemberID, standing standing) {
	f := &follower{replica: r, feed: r.set.feedTo(id), standing: standing, awaitedSince: r.set.mesh.Clock()}
	f.feed.followers++
	r.reign.followers = append(r.reign.followers, f)
}

// counts reports whether writes wait for this copy and reads need its lease.
func (f *follower) counts() bool { return f.standing >= finalising }

func (f *follower) reached() keyspace.Seq { return f.replica.reign.reached(f.acked, f.synced) }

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
	if f.reached() >= f.awaited || !f.counts() {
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
	request := attachRequest{
		mask: r.set.mask, bucket: r.bucket, stream: f.stream, reign: r.entry.Reign,
		from: r.at, now: r.now(), counted: f.counts(), wantsTail: !r.reign.serving, estimated: r.estimated,
	}
	f.ask(mesh.Attach, request.append(nil), func(frame oc.Frame) {
		reply, err := parseAttachReply(frame.Payload)
		switch {
		case frame.Command != mesh.Attach || err != nil || !items.WellFormed(reply.tail, r.set.mask, r.bucket):
			// It has crashed, or its map is newer and came with the refusal.
			r.report(event.StreamRefused)
			f.link = unfit
		case r.estimated && !reply.estimated:
			// That copy stayed up, so its clock beats the wall's. All start over with it.
			r.setTime(reply.now, false)
			for _, other := range r.reign.followers {
				other.detach()
			}
		case reply.extent == noTail || r.reign.serving || r.passed(reply.at):
			f.attached(&reply)
		case r.at == request.from:
			f.pullTail(&reply)
		default:
			f.detach() // Another backup's tail came first: ask again from there.
		}
	})
}

// pullTail takes the unacknowledged writes that a backup got from the former
// primary and this copy did not. Their outcome was unknown, so they may stand.
//
// A part of them leaves this copy with a longer prefix of the same history, as a batch
// from the former primary would have. So it is as fit as before to be primary, or to go
// on if that backup fails. The backup stays detached until the rest is here, which
// keeps the reign from serving, and so from writing under numbers that the backup has used.
func (f *follower) pullTail(reply *attachReply) {
	r := f.replica
	r.report(event.TailPulled)
	r.extend(reply.tail, reply.tailEnd)
	r.requireSync()
	if reply.extent == wholeTail {
		f.attached(reply)
		return
	}
	r.report(event.TailLeft)
	f.detach()
	// It is this copy that is behind, so the backup is not slow.
	f.awaitedSince = r.set.mesh.Clock()
}

// attached decides how to bring a copy up to date.
func (f *follower) attached(reply *attachReply) {
	r, whole, at := f.replica, reply.whole, reply.at
	if whole && !r.passed(at) {
		r.report(event.Diverged)
	}
	switch {
	case whole && r.canExtend(at):
		f.link, f.sent, f.offset = streaming, at.Seq, r.offsetAfter(at.Seq)
		f.acked, f.synced = reply.held, reply.synced
		if at.Seq < r.at.Seq {
			r.report(event.GapFilled)
		}
		if at.Seq < r.at.Seq || f.synced < r.reign.mustSync {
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

// appendSegment appends what the follower has not been sent, up to about the size of a batch.
func (f *follower) appendSegment(out []byte) (_ []byte, reserves bool) {
	r := f.replica
	records, to, reserves := r.stretch(f.offset, limits.Batch)
	out = (&segment{
		bucket: r.bucket, stream: f.stream, from: f.sent, to: to, acked: r.acked,
		now: r.now(), sync: f.synced < r.reign.mustSync, records: records,
	}).append(out)
	f.sent, f.offset = to.Seq, f.offset+int64(len(records))
	f.heavy = r.acked < r.at.Seq && len(r.backlog) > 2*r.keep()
	return out, reserves
}

// stretch is upTo for another copy to apply in one step. It also ends with a record that reserves a long value.
func (r *replica) stretch(offset int64, size int) (records items.Record, to Position, reserves bool) {
	records, to = r.upTo(offset, size)
	if size = r.set.items.FirstReserving(records); size > 0 {
		records, to = r.upTo(offset, size)
	}
	return records, to, size > 0
}
