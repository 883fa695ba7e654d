package session

import (
	"iter"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// maxIdleArguments is the longest argument list that is kept for reuse.
const maxIdleArguments = 1024

// Data is the keyspace as sessions need it.
type Data interface {
	Fate(keyspace.Ticket) keyspace.Fate
	// Warm brings keys that are about to be used into the processor's cache.
	Warm([]store.Probe)
}

// Config has the limits of all sessions.
type Config struct {
	// WaitLimit is how long a request waits, and HoldLimit how long a reply is held.
	WaitLimit, HoldLimit time.Duration
	// MaxMemory bounds what all clients tie up.
	MaxMemory int64
}

// Options are those of one session.
type Options struct {
	// Internal says that the other side is this node.
	Internal bool
	// MaxBacklog bounds Commands.Backlog.
	MaxBacklog int
}

// Set is all of a node's sessions.
type Set struct {
	host      *host.Host
	data      Data
	admission *admission.Control
	config    Config

	all []*Session
	// busy lists the sessions that hold or wait, and some that did until lately.
	busy []*Session
	// next is the place in busy of the one to resume, and owed how many are still to be.
	next, owed int
	// asked says that the next tick was asked for to go on with those.
	asked bool
	// tended is the place in all of the last to be tended. untold are still to hear of the map, and unticked of a tick.
	tended, untold, unticked int
	// wakeAt is the earliest time that a parked request has asked for.
	wakeAt time.Duration
	// internal counts those that are.
	internal int
	// memory is the sum of the sessions' usage.
	memory   int64
	stopping bool
	sleepers sleepers

	// running is set during a request. The node may call back then, and must
	// not start another or write into the middle of a reply.
	running bool
	// args is the running request's.
	args        [][]byte
	prefetching prefetching
}

// NewSet returns a set with no sessions.
func NewSet(h *host.Host, data Data, control *admission.Control, config Config) *Set {
	return &Set{host: h, data: data, admission: control, config: config, wakeAt: host.Never}
}

// Start makes a session of a new connection. Before any input, the caller calls
// Bind, and Handshake or Speak.
func (set *Set) Start(conn *host.Conn, options Options) *Session {
	s := &Session{Conn: conn, set: set, options: options, accepted: set.host.Now, index: len(set.all)}
	conn.Handler, s.Admission = s, set.admission.Register(s.dismiss)
	if set.all = append(set.all, s); options.Internal {
		set.internal++
	}
	return s
}

func (set *Set) remove(s *Session) {
	last := set.all[len(set.all)-1]
	set.all[s.index], last.index = last, s.index
	set.all[len(set.all)-1] = nil
	if set.all = set.all[:len(set.all)-1]; s.options.Internal {
		set.internal--
	}
}

// All yields the sessions, none of which may end meanwhile.
func (set *Set) All() iter.Seq[*Session] { return slices.Values(set.all) }

// Find returns an accepted connection's session, or nil. It is quick for the newest.
func (set *Set) Find(conn drive.ConnID) *Session {
	for _, s := range slices.Backward(set.all) {
		if s.Conn.ID == conn && !s.options.Internal {
			return s
		}
	}
	return nil
}

// Len returns the number of sessions that are not internal.
func (set *Set) Len() int { return len(set.all) - set.internal }

// Resume releases the replies whose tickets have settled and retries the
// requests that wait. It visits only the sessions that have either, and leaves
// to GoOn those that this step has no time for.
func (set *Set) Resume() {
	set.owed = len(set.busy)
	set.GoOn()
}

// GoOn continues what Resume, MapChanged and Tick have left, if the step has time for
// that, and reports whether requests may have run.
func (set *Set) GoOn() (resumed bool) {
	set.tend(false)
	before := set.serveRoused(false)
	resumed = set.resume(false)
	return set.serveRoused(false) || resumed || before
}

// Wake is due on every tick. One that a Resume has asked for does not start another.
func (set *Set) Wake() {
	due := set.host.Now >= set.wakeAt
	if due {
		set.wakeAt = host.Never
	}
	if due || !set.asked {
		set.owed = len(set.busy)
	}
	set.asked = false
	set.ringAlarms()
	set.resume(true)
	set.tend(true)
	set.host.WakeAt(set.wakeAt)
}

// Stir has the sessions resumed soon.
func (set *Set) Stir() {
	set.wakeAt = set.host.Now
	set.host.WakeAt(set.wakeAt)
}

// resume visits at least one session if it must.
func (set *Set) resume(must bool) (resumed bool) {
	if set.running || set.owed == 0 {
		return false
	}
	for ; set.owed > 0 && (must && !resumed || !set.host.Work.Spent()); set.owed-- {
		if set.next == len(set.busy) {
			set.sweep()
		}
		if len(set.busy) == 0 {
			break
		}
		s := set.busy[set.next]
		set.next, resumed = set.next+1, true
		if set.host.Work.Visits(2); !s.gone {
			s.resume()
			set.LimitMemory()
		}
	}
	if set.owed > 0 && len(set.busy) > 0 {
		set.asked = true
		set.host.WakeAt(set.host.Now)
	} else {
		set.owed = 0
		set.sweep()
	}
	return resumed
}

// sweep drops from busy those that are not, and starts again at its head.
func (set *Set) sweep() {
	set.next, set.busy = 0, slices.DeleteFunc(set.busy, func(s *Session) bool {
		s.listed = !s.gone && s.needsResuming()
		return !s.listed
	})
}

// MapChanged tells each [Pusher], in turns.
func (set *Set) MapChanged() {
	set.untold = len(set.all)
	set.tend(false)
}

// Tick applies the timeouts. It is due every heartbeat.
func (set *Set) Tick() {
	set.Resume()
	set.unticked = len(set.all)
	set.tend(false)
	set.admission.Tick()
	set.LimitMemory()
}

// tend goes round the sessions, and on to at least one if it must. One that it misses,
// as another's end has moved it, catches up at the next Tick.
func (set *Set) tend(must bool) {
	for ; max(set.untold, set.unticked) > 0 && len(set.all) > 0; must = false {
		if set.running || !must && set.host.Work.Spent() {
			set.host.WakeAt(set.host.Now)
			return
		}
		set.tended = (set.tended + 1) % len(set.all)
		s := set.all[set.tended]
		switch set.host.Work.Visits(1); {
		case s.pusher == nil:
		case set.unticked > 0:
			s.pusher.Tick()
		default:
			s.pusher.MapChanged()
		}
		if set.unticked > 0 {
			s.rest()
		}
		set.untold, set.unticked = max(0, set.untold-1), max(0, set.unticked-1)
	}
}

// Stop closes each connection once it has nothing held or waiting, and any goodbye is done.
func (set *Set) Stop() {
	set.stopping = true
	// Closing a session moves the last one into its place.
	for _, s := range slices.Backward(set.all) {
		s.rouseSleeper()
		s.Settle()
	}
}

// dropArguments lets go of the input that the last commands pointed into.
func (set *Set) dropArguments() {
	if set.host.Ahead.Reset(); cap(set.args) > maxIdleArguments {
		set.args = nil
	}
	all := set.args[:cap(set.args)]
	for i := 0; i < len(all) && all[i] != nil; i++ {
		all[i] = nil
	}
}
