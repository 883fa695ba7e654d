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
	// internal counts those that are.
	internal int
	// memory is the sum of the sessions' usage.
	memory   int64
	stopping bool

	// running is set during a request. The node may call back then, and must
	// not start another or write into the middle of a reply.
	running bool
	// work is what long commands have done since a session last began to run.
	work int
	// args is the running request's.
	args        [][]byte
	prefetching prefetching
}

// NewSet returns a set with no sessions.
func NewSet(h *host.Host, data Data, control *admission.Control, config Config) *Set {
	return &Set{host: h, data: data, admission: control, config: config}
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
// requests that wait. It visits only the sessions that have either.
func (set *Set) Resume() {
	if set.running || len(set.busy) == 0 {
		return
	}
	for _, s := range set.busy {
		if !s.gone {
			s.resume()
			set.LimitMemory()
		}
	}
	set.busy = slices.DeleteFunc(set.busy, func(s *Session) bool {
		s.listed = !s.gone && s.IsBusy()
		return !s.listed
	})
}

// MapChanged tells each [Pusher], unless a request is running: its next Tick has to do then.
func (set *Set) MapChanged() {
	if set.running {
		return
	}
	for _, s := range set.all {
		if s.pusher != nil {
			s.pusher.MapChanged()
		}
	}
}

// Tick applies the timeouts. It is due every heartbeat.
func (set *Set) Tick() {
	set.Resume()
	for _, s := range set.all {
		if s.pusher != nil {
			s.pusher.Tick()
		}
		s.rest()
	}
	set.admission.Tick()
	set.LimitMemory()
}

// Stop closes each connection once it has nothing held or waiting, and any goodbye is done.
func (set *Set) Stop() {
	set.stopping = true
	// Closing a session moves the last one into its place.
	for _, s := range slices.Backward(set.all) {
		s.Settle()
	}
}

// dropArguments lets go of the input that the last commands pointed into.
func (set *Set) dropArguments() {
	if cap(set.args) > maxIdleArguments {
		set.args = nil
	}
	all := set.args[:cap(set.args)]
	for i := 0; i < len(all) && all[i] != nil; i++ {
		all[i] = nil
	}
}
