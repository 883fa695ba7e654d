package subscription

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/routing"
)

const (
	// maxChanges bounds those that are unfinished. One more is refused.
	maxChanges = 1024
	// The pause before a dial doubles between these.
	minPause, maxPause = 2 * time.Millisecond, 256 * time.Millisecond
	// longestWait stands in for any longer time, so that deadlines cannot overflow.
	longestWait = 365 * 24 * time.Hour
)

// Change adds or drops subscriptions.
type Change struct {
	Names []string
	// Patterns says that the names are patterns, not channels.
	Patterns, Drop bool
}

// Result is the end of a change. Each has exactly one.
type Result struct {
	ID uint64
	// Err is a [Rejection], matches [routing.ErrUnauthorized] or [routing.ErrInvalid], or says why no node
	// has answered. Then nothing has changed. A Drop fails only if it is refused at once.
	Err error
}

// Rejection is the text of a node's error reply.
type Rejection string

func (r Rejection) Error() string { return fmt.Sprintf("%.300q", string(r)) }

type change struct {
	Change
	id       uint64
	deadline time.Duration
}

// Subscriber keeps a set of subscriptions in force. It is a [drive.Machine], and not safe for concurrent use.
type Subscriber struct {
	host                             *host.Host
	random                           *rand.Rand
	seeds                            []string
	members                          func() []string
	password                         string
	timeout, silence, connectTimeout time.Duration

	channels, patterns map[string]struct{}
	// changes are in the order of their deadlines. If there is a link, all have been sent on it.
	changes []change
	lastID  uint64
	results []Result
	queue   queue

	link *link
	// missed says that a gap is due once a link is open, and reportAt when to say that none is.
	missed   bool
	reportAt time.Duration
	// round holds the addresses still to try. failures counts since a link last answered an idle PING.
	round    []string
	failures int
	dialAt   time.Duration
	obstacle error
}

var _ drive.Machine = (*Subscriber)(nil)

// New returns a subscriber to nothing, for a config that [routing.New] accepts. members is asked for
// the nodes' addresses before each round of dials. While it knows none, the config's are used.
func New(config routing.Config, members func() []string, now drive.Time) *Subscriber {
	s := &Subscriber{
		host: host.New(now), random: rand.New(rand.NewPCG(config.Seed, 1)),
		seeds: slices.Clone(config.Addresses), members: members, password: config.Password,
		timeout:  min(cmp.Or(config.Timeout, routing.DefaultTimeout), longestWait),
		silence:  min(cmp.Or(config.Silence, routing.DefaultSilence), longestWait),
		channels: map[string]struct{}{}, patterns: map[string]struct{}{}, obstacle: errors.New("no node has answered"),
	}
	s.connectTimeout = min(cmp.Or(config.ConnectTimeout, answerSilences*s.silence), longestWait)
	return s
}

// Change starts a change, and returns the ID of its result. It is an input, and keeps the names.
func (s *Subscriber) Change(now drive.Time, c Change) uint64 {
	s.host.Begin(now)
	s.lastID++
	switch {
	case len(c.Names) == 0:
		s.results = append(s.results, Result{ID: s.lastID})
	case len(c.Names) >= limits.Arguments || slices.ContainsFunc(c.Names, func(name string) bool { return len(name) > limits.Key }):
		s.results = append(s.results, Result{s.lastID, fmt.Errorf("%w: the limits are %d names at once, and %d bytes in one", routing.ErrInvalid, limits.Arguments-1, limits.Key)})
	case len(s.changes) >= maxChanges:
		s.results = append(s.results, Result{s.lastID, fmt.Errorf("the subscriber is full: %d changes are unfinished", len(s.changes))})
	default:
		if s.changes = append(s.changes, change{c, s.lastID, s.host.Now + s.timeout}); s.link != nil {
			s.link.send(c)
		}
	}
	return s.lastID
}

// Results returns the changes that have finished since it was last called.
func (s *Subscriber) Results() []Result {
	results := s.results
	s.results = nil
	return results
}

// Next takes the oldest delivery.
func (s *Subscriber) Next() (_ Delivery, ok bool) { return s.queue.take() }

// Waiting returns the number of deliveries that Next has.
func (s *Subscriber) Waiting() int { return len(s.queue.waiting) }

func (s *Subscriber) isSubscribed() bool { return len(s.channels)+len(s.patterns) > 0 }

// finish ends the oldest change. A Drop needs no node: the next link leaves its names out.
func (s *Subscriber) finish(err error) {
	c, names := s.changes[0], s.channels
	if s.changes[0], s.changes = (change{}), s.changes[1:]; c.Patterns {
		names = s.patterns
	}
	if c.Drop {
		err = nil
	}
	for _, name := range c.Names {
		if c.Drop {
			delete(names, name)
		} else if err == nil {
			names[name] = struct{}{}
		}
	}
	s.results = append(s.results, Result{c.id, err})
}

// lose follows the end of the link.
func (s *Subscriber) lose(cause error) {
	l := s.link
	if l.open && !s.missed {
		s.missed, s.reportAt = s.isSubscribed() || l.delivered, s.host.Now+s.timeout
	}
	pause := min(minPause<<min(s.failures, 20), maxPause)
	s.link, s.obstacle, s.dialAt = nil, cause, s.host.Now+pause-time.Duration(s.random.Int64N(int64(pause/2)))
	s.failures++
	for len(s.changes) > 0 && (s.changes[0].Drop || errors.Is(cause, routing.ErrUnauthorized)) {
		s.finish(cause)
	}
}

func (s *Subscriber) dial() {
	if len(s.round) == 0 {
		if s.round = slices.Clone(s.members()); len(s.round) == 0 {
			s.round = slices.Clone(s.seeds)
		}
		s.random.Shuffle(len(s.round), func(i, j int) { s.round[i], s.round[j] = s.round[j], s.round[i] })
	}
	s.link, s.round = s.open(s.round[0]), s.round[1:]
}

// Receive implements [drive.Machine].
func (s *Subscriber) Receive(now drive.Time, conn drive.ConnID, data []byte) {
	s.host.Receive(now, conn, data)
}

// Wrote implements [drive.Machine].
func (s *Subscriber) Wrote(now drive.Time, conn drive.ConnID, n int) { s.host.Wrote(now, conn, n) }

// Ended implements [drive.Machine].
func (s *Subscriber) Ended(now drive.Time, conn drive.ConnID) { s.host.Ended(now, conn) }

// Closed implements [drive.Machine].
func (s *Subscriber) Closed(now drive.Time, conn drive.ConnID) { s.host.Closed(now, conn) }

// Tick implements [drive.Machine].
func (s *Subscriber) Tick(now drive.Time) {
	s.host.Tick(now)
	if l := s.link; l != nil && len(s.changes) > 0 && s.changes[0].deadline <= s.host.Now {
		// The node might yet carry out a change that has failed.
		l.abort(silent)
	} else if l != nil {
		l.check()
	}
	for len(s.changes) > 0 && s.changes[0].deadline <= s.host.Now {
		s.finish(fmt.Errorf("timed out after %v: %w", s.timeout, s.obstacle))
	}
	if s.isOut() && s.reportAt <= s.host.Now {
		if s.reportAt = s.host.Now + s.timeout; s.Waiting() == 0 {
			s.queue.push(Delivery{Err: fmt.Errorf("still subscribing anew: %w", s.obstacle)})
		}
	}
}

func (s *Subscriber) isOut() bool { return s.missed && s.isSubscribed() }

// Ready implements [drive.Machine]. It finishes no change.
func (s *Subscriber) Ready() *drive.Effects {
	s.host.Settle()
	switch wanted := s.isSubscribed() || len(s.changes) > 0; {
	case s.link != nil || !wanted:
	case s.dialAt <= s.host.Now:
		s.dial()
	default:
		s.host.WakeAt(s.dialAt)
	}
	if s.link != nil {
		s.host.WakeAt(s.link.checkAt())
	}
	if len(s.changes) > 0 {
		s.host.WakeAt(s.changes[0].deadline)
	}
	if s.isOut() {
		s.host.WakeAt(s.reportAt)
	}
	return s.host.Ready()
}
