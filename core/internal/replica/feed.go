package replica

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// feed carries the streams of all buckets from this node to one peer.
type feed struct {
	set  *Set
	peer *mesh.Peer
	link *mesh.Link
	// dialled says that this heartbeat has had its attempt.
	dialled   bool
	followers int
	peerMemory

	// queue lists the followers with unsent writes, about unsent bytes in all.
	queue  []*follower
	unsent int
	// batches holds the sizes of the unacknowledged batches, inFlight in all.
	batches  []int
	inFlight int
	// copying lists the followers that are being sent a bucket.
	copying     []*follower
	chunks      int
	nextChunkAt time.Duration

	// failing says that nothing has been answered since failingSince.
	failing      bool
	failingSince time.Duration
	usedAt       time.Duration
}

func (s *Set) feedTo(id clustermap.MemberID) *feed {
	for _, f := range s.feeds {
		if f.peer.ID == id {
			return f
		}
	}
	f := &feed{set: s, peer: s.mesh.Peer(id), usedAt: s.mesh.Clock()}
	s.feeds = append(s.feeds, f)
	return f
}

// connect reports whether the link is open, and dials it if it is not.
func (f *feed) connect() bool {
	if f.link == nil && !f.dialled {
		f.link, f.dialled = f.peer.DialData(f), true
	}
	return f.link != nil && f.link.Open()
}

// full reports whether writers must wait for the peer to catch up.
func (f *feed) full() bool { return f.unsent+f.inFlight > limits.Window }

func (f *feed) answered() { f.failing = false }

func (f *feed) fail(since time.Duration) {
	if !f.failing {
		f.failing, f.failingSince = true, since
	}
}

// stalled reports whether replication has failed for so long that a second
// attempt on a new link has failed too.
func (f *feed) stalled() bool {
	return f.failing && f.set.mesh.Blame(f.failingSince) >= 2*f.set.mesh.Timers.Suspect
}

// tick reports whether the feed is finished.
func (f *feed) tick() (finished bool) {
	m := f.set.mesh
	clock := m.Clock()
	// A failing feed is kept to find out when its link works again.
	if f.followers > 0 || f.failing && m.Map.IsUp(f.peer.ID) {
		f.usedAt = clock
	}
	if clock-f.usedAt > 2*m.Timers.Suspect {
		if f.link != nil {
			f.link.Goodbye()
		}
		return true
	}
	if f.link != nil && f.link.Overdue() >= m.Timers.Suspect {
		f.link.Abort()
	}
	if f.dialled = false; f.connect() && f.link.Overdue() == 0 && f.link.Quiet() >= 3*m.Timers.Suspect {
		f.ping()
	}
	return false
}

func (f *feed) ping() { f.link.Ask(oc.Ping, nil, func(oc.Frame) { f.answered() }) }

// eachFollower is for the rare events of a link: it looks at every bucket.
func (f *feed) eachFollower(visit func(*follower)) {
	for _, r := range f.set.held {
		if r.reign == nil {
			continue
		}
		if follower := r.reign.follower(f.peer.ID); follower != nil {
			visit(follower)
		}
	}
}

// Opened implements mesh.Owner.
func (f *feed) Opened() {
	if f.failing {
		f.ping()
	}
	f.eachFollower(func(follower *follower) { follower.replica.schedule() })
}

// Lost implements mesh.Owner.
func (f *feed) Lost() {
	f.fail(f.set.mesh.Clock() - f.link.Overdue())
	wasOpen := f.link.WasOpen()
	f.peerMemory = peerMemory{}
	f.link, f.unsent, f.batches, f.inFlight, f.chunks = nil, 0, f.batches[:0], 0, 0
	if wasOpen {
		f.eachFollower(func(follower *follower) {
			follower.lost()
			follower.replica.schedule()
		})
	}
}

// flush sends a batch unless a small one would overtake nothing: while one is
// unacknowledged, writes from all clients gather for the next.
func (f *feed) flush() {
	if len(f.queue) > 0 && (len(f.batches) == 0 || f.unsent >= limits.Batch) {
		f.sendBatch()
	}
	for len(f.copying) > 0 && f.chunks < limits.ChunksInFlight && !f.copying[0].fetching() {
		if f.set.host.Now < f.nextChunkAt {
			f.set.host.WakeAt(f.nextChunkAt)
			return
		}
		if f.copying[0].sendChunk(); f.set.host.Work.Spent() && len(f.copying) > 0 {
			f.set.host.WakeAt(f.set.host.Now)
			return
		}
	}
}

func (f *feed) sendBatch() {
	for rest := f.queue; len(rest) > 0; {
		rest = f.sendFrame(rest)
	}
	clear(f.queue)
	f.queue, f.unsent = f.queue[:0], 0
}

// sendFrame sends as many writes as a copy can apply in one step, and returns the followers that have more.
func (f *feed) sendFrame(queue []*follower) []*follower {
	var out []byte
	start, reserves := 0, false
	for len(queue) > 0 && len(out)-start < limits.Batch && !reserves {
		follower := queue[0]
		if follower.link != streaming || follower.fetching() {
			queue, follower.queued = queue[1:], false
			continue
		}
		if out == nil {
			out = f.link.Request(mesh.Replicate)
			start = len(out)
		}
		if out, reserves = follower.appendSegment(out); follower.offset == follower.replica.end() {
			queue, follower.queued = queue[1:], false
		}
	}
	if out != nil {
		f.set.host.Work.Bytes(len(out) - start)
		f.batches, f.inFlight = append(f.batches, len(out)-start), f.inFlight+len(out)-start
		f.link.Send(out)
	}
	return queue
}

// Replied implements mesh.Owner: it takes acknowledgements.
func (f *feed) Replied(reply oc.Frame) error {
	if reply.Command == mesh.Synced {
		return f.acknowledged(reply.Payload)
	}
	if reply.Command == mesh.Pressure {
		return f.pressureReported(reply.Payload)
	}
	if reply.Command != mesh.Replicate || len(f.batches) == 0 {
		return codec.ErrMalformed
	}
	f.answered()
	f.set.stirred = f.set.stirred || f.full()
	f.inFlight -= f.batches[0]
	f.batches = f.batches[:copy(f.batches, f.batches[1:])]
	return f.acknowledged(reply.Payload)
}

func (f *feed) acknowledged(payload []byte) error {
	s, in := f.set, codec.NewReader(payload)
	for in.More() {
		ack := readAcknowledgement(&in, s.mask)
		r := s.replicas[ack.bucket]
		if in.Failed() || r == nil || r.reign == nil {
			continue
		}
		switch follower := r.reign.follower(f.peer.ID); {
		case follower == nil || follower.stream != ack.stream || follower.link != streaming:
		case !ack.taken || max(ack.held, ack.synced) > follower.sent:
			r.report(event.StreamRefused)
			follower.lost()
		default:
			follower.acked, follower.synced = max(follower.acked, ack.held), max(follower.synced, ack.synced)
			r.progressed()
		}
	}
	return in.Done()
}
