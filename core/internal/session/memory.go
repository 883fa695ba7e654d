package session

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/admission"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// heldReplySize is roughly what one takes in memory.
const heldReplySize = 112

// mostCredit is how many times as long a client with a good record may tie up memory.
const mostCredit = 64

// usage is a session's part in the total that all clients tie up.
type usage struct {
	bytes int
	// pending is the input that has not run, and head the start of it.
	pending int
	head    [HeadSize]byte
	heard   time.Duration
	// busy says that it has more than empty buffers, as it has had from busySince on.
	busy      bool
	busySince time.Duration
	// cleared is the most that it has tied up and then let go of.
	cleared int
}

func (u *usage) noteHead(data []byte) { clear(u.head[copy(u.head[:], data):]) }

// Measure brings the total up to date. It is due when Commands.Memory has changed
// outside a request.
func (s *Session) Measure() {
	u := &s.usage
	input, output := s.Conn.Memory()
	live := s.commands.Memory() + s.task.memory()
	if !u.busy {
		u.busySince = s.set.host.Now
	}
	if u.busy = live+u.pending+s.Conn.Unsent()+s.held.len() > 0; !u.busy {
		u.cleared = max(u.cleared, u.bytes)
	}
	bytes := live + s.held.long + max(input, u.pending) + output + cap(s.held.bytes) + heldReplySize*cap(s.held.replies)
	if s.gone || s.shared {
		bytes = 0
	}
	s.set.memory += int64(bytes - u.bytes)
	u.bytes = bytes
}

// trim lets go of the empty buffers that are larger than size.
func (s *Session) trim(size int) {
	if s.Conn.Trim(size); s.held.len() == 0 && cap(s.held.bytes)+heldReplySize*cap(s.held.replies) > size {
		s.held = heldQueue{}
	}
	s.Measure()
}

func (s *Session) rest() {
	if s.set.host.Now-s.usage.heard >= limits.RestingTime {
		s.trim(limits.RestingBuffer)
	} else {
		s.Measure()
	}
}

// blame is bytes times how long they have been tied up, so that a client that takes
// a large value promptly outlasts those that sit on smaller ones. One that has got
// through as much before has some credit, so that a rush of others does not displace it.
func (s *Session) blame() float64 {
	u := &s.usage
	credit := 1 + mostCredit*min(1, float64(u.cleared)/float64(u.bytes))
	return float64(u.bytes) * float64(s.set.host.Now-u.busySince+time.Millisecond) / credit
}

// LimitMemory drops the worst offenders if the total is over its limit: first those that
// have not logged in. It frees a little more than it must, so that it seldom runs.
func (set *Set) LimitMemory() {
	if set.memory <= set.config.MaxMemory || set.running {
		return
	}
	var offenders []*Session
	for _, s := range set.all {
		if s.trim(0); s.usage.bytes > 0 {
			offenders = append(offenders, s)
		}
	}
	// Below its even share, a client or a peer is not what fills the memory.
	share := int(set.config.MaxMemory / int64(2*len(offenders)+1))
	rank := func(s *Session) int {
		switch {
		case s.Admission.IsAnonymous():
			return 0
		case s.usage.bytes < share:
			return 3
		case s.Admission.IsWaitingForRoom():
			return 1
		}
		return 2
	}
	slices.SortStableFunc(offenders, func(a, b *Session) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(b.blame(), a.blame()))
	})
	for _, s := range offenders {
		if set.memory <= set.config.MaxMemory-set.config.MaxMemory/16 {
			return
		}
		s.Admission.Warn(event.ClientDropped, "bytes", s.usage.bytes)
		text := fmt.Sprintf("the clients' buffers are over the limit of %d bytes, and this one has tied up the most", set.config.MaxMemory)
		s.dismiss(admission.Dismissal{Reason: admission.TooMuchMemory, Text: text})
	}
}

// Memory returns the bytes that all clients tie up, their share of the driver's included.
func (set *Set) Memory() int64 { return set.memory }
