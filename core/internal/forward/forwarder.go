package forward

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
)

// Cluster is the node's place in its cluster.
type Cluster interface {
	// Map must not be nil once a call has been submitted.
	Map() *clustermap.Map
	Self() clustermap.MemberID
}

// Forwarder is all of a node's links to primaries.
type Forwarder struct {
	// Secret is proved on every link to another node.
	Secret *proof.Secret
	// Caches is set before any message has a Tracker.
	Caches Caches

	host    *host.Host
	cluster Cluster
	lease   time.Duration
	// serve sets the Handler of a pipe's far end.
	serve    func(*host.Conn)
	pipes    []pipe
	nextPipe int

	// links includes side links and those that drain, and current does not.
	links   []*link
	current map[clustermap.MemberID]*link
	// unreachable has the members that are not dialled again before the next Tick.
	unreachable map[clustermap.MemberID]bool

	// due has the lanes for the next Settle, and paused those for resumeAt or later.
	due, paused []*lane
	resumeAt    time.Duration
	spareLanes  host.Spares[lane]
	// finished says that a call has ended since the jobs were last looked at.
	finished   bool
	lastWatch  WatchID
	lastWaiter uint64
	listening  listening
}

// New returns a forwarder with no links. serve takes the node's connection to
// itself, by setting its Handler.
func New(h *host.Host, cluster Cluster, lease time.Duration, serve func(*host.Conn)) *Forwarder {
	return &Forwarder{
		host: h, cluster: cluster, lease: lease, serve: serve, resumeAt: host.Never,
		current: map[clustermap.MemberID]*link{}, unreachable: map[clustermap.MemberID]bool{},
	}
}

// Lease returns what New was given.
func (f *Forwarder) Lease() time.Duration { return f.lease }

// linkFor returns the link to a lane's primary, or nil if that cannot be reached.
func (f *Forwarder) linkFor(l *lane, aside bool) *link {
	m := f.cluster.Map()
	id, address := l.hint.Primary, l.hint.Address
	if l.hint.Version <= m.Version {
		primary := m.Member(m.BucketOf(l.slot.Hash().Leaf()).Primary)
		if primary == nil || !primary.Reachable() {
			return nil
		}
		id, address = primary.ID, primary.Address
	}
	if aside {
		return f.sideFor(l, id, address)
	}
	if to := f.current[id]; to != nil || f.unreachable[id] {
		return to
	}
	f.current[id] = f.connect(id, address)
	return f.current[id]
}

// Settle sends the calls that may go, and calls resume whenever some have ended.
// It reports whether it did anything that the rest of the node has to act on.
func (f *Forwarder) Settle(resume func()) (busy bool) {
	if f.host.Now >= f.resumeAt {
		f.unpause(f.host.Now)
	}
	for round := 0; f.isDue(); round++ {
		if round == settleRounds || f.host.Work.Spent() {
			f.host.WakeAt(f.host.Now)
			break
		}
		busy = f.step(resume) || busy
	}
	f.host.WakeAt(f.resumeAt)
	return busy
}

// Wake is due on every tick, and makes sure of some progress when other work fills the steps.
func (f *Forwarder) Wake(resume func()) { f.step(resume) }

func (f *Forwarder) isDue() bool {
	return len(f.due) > 0 || f.finished || slices.ContainsFunc(f.pipes, pipe.isDue)
}

func (f *Forwarder) step(resume func()) (again bool) {
	done := 0
	for ; done < len(f.due) && (done < lanesAtOnce || !f.host.Work.Spent()); done++ {
		l := f.due[done]
		l.due = false
		l.advance()
		l.recycle()
		f.host.Work.Visits(1)
	}
	f.due = slices.Delete(f.due, 0, done)
	again = f.pump() || f.finished
	if f.finished {
		f.finished = false
		resume()
	}
	return again
}

// unpause ends the pauses that last no longer than until.
func (f *Forwarder) unpause(until time.Duration) {
	f.resumeAt = host.Never
	f.paused = slices.DeleteFunc(f.paused, func(l *lane) bool {
		if l.paused = l.resumeAt > until; l.paused {
			f.resumeAt = min(f.resumeAt, l.resumeAt)
		} else {
			l.schedule()
		}
		return !l.paused
	})
}

// MapChanged lets every lane that waits look for its primary again.
func (f *Forwarder) MapChanged() {
	f.unpause(host.Never)
	for _, l := range f.links {
		l.dismiss()
		l.wakeStrays()
	}
	f.dialAll()
}

// Tick gives up the links that are silent or idle. It is due every heartbeat.
func (f *Forwarder) Tick() {
	clear(f.unreachable)
	for _, l := range slices.Backward(f.links) {
		l.tick(f.cluster.Map())
	}
	f.dialAll()
}

// CheckBounds names a link whose output is over its limit.
func (f *Forwarder) CheckBounds() error {
	for _, l := range f.links {
		if unsent := l.conn.Unsent(); unsent > 2*maxOutput+limits.Request {
			return fmt.Errorf("the forwarding link to %v has %d bytes unsent", l.member, unsent)
		}
	}
	return nil
}
