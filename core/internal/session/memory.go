package session

import (
	"cmp"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// What one of each takes in memory, roughly.
const (
	heldReplySize = 96
	watchSize     = 256
	callSize      = 256
)

// mostCredit is how many times as long a client with a good record may tie up memory.
const mostCredit = 64

// usage is a session's part in the total that all clients tie up.
type usage struct {
	bytes int
	// pending is the input that has not run, and head the start of it.
	pending int
	head    [opencluster.HeaderSize]byte
	heard   time.Duration
	// busy says that it has more than empty buffers, as it has had from busySince on.
	busy      bool
	busySince time.Duration
	// cleared is the most that it has tied up and then let go of.
	cleared int
}

func (u *usage) noteHead(data []byte) { clear(u.head[copy(u.head[:], data):]) }

// measure brings the total up to date. A peer's connection has bounds of its own.
func (c *session) measure() {
	u := &c.usage
	input, output := c.conn.Memory()
	live := c.client.Transaction.Size() + c.watches.bytes + watchSize*len(c.watches.list)
	if c.sweep != nil {
		live += c.sweep.Size()
	}
	if calls, forwarded := c.forwarding.load(); calls+forwarded > 0 {
		live += forwarded + callSize*calls
	}
	if !u.busy {
		u.busySince = c.set.host.Now
	}
	if u.busy = live+u.pending+c.conn.Unsent()+c.held.len() > 0; !u.busy {
		u.cleared = max(u.cleared, u.bytes)
	}
	bytes := live + max(input, u.pending) + output + cap(c.held.bytes) + heldReplySize*cap(c.held.replies)
	if c.gone || c.relay != nil {
		bytes = 0
	}
	c.set.memory += int64(bytes - u.bytes)
	u.bytes = bytes
}

// trim lets go of the empty buffers that are larger than size.
func (c *session) trim(size int) {
	if c.conn.Trim(size); c.held.len() == 0 && cap(c.held.bytes)+heldReplySize*cap(c.held.replies) > size {
		c.held = heldQueue{}
	}
	c.measure()
}

func (c *session) rest() {
	if c.set.host.Now-c.usage.heard >= limits.RestingTime {
		c.trim(limits.RestingBuffer)
	} else {
		c.measure()
	}
}

// blame is bytes times how long they have been tied up, so that a client that takes
// a large value promptly outlasts those that sit on smaller ones. One that has got
// through as much before has some credit, so that a rush of others does not displace it.
func (c *session) blame() float64 {
	u := &c.usage
	credit := 1 + mostCredit*min(1, float64(u.cleared)/float64(u.bytes))
	return float64(u.bytes) * float64(c.set.host.Now-u.busySince+time.Millisecond) / credit
}

// shed ends the worst offenders if the total is over its limit: first those that
// have not logged in. It frees a little more than it must, so that it seldom runs.
func (s *Set) shed() {
	if s.memory <= s.door.MaxMemory || s.running {
		return
	}
	var offenders []*session
	for _, c := range s.all {
		if c.trim(0); c.usage.bytes > 0 {
			offenders = append(offenders, c)
		}
	}
	// Below its even share, a client or a peer is not what fills the memory.
	share := int(s.door.MaxMemory / int64(2*len(offenders)+1))
	rank := func(c *session) int {
		switch {
		case !c.client.LoggedIn && c.protocol != peerHandshake:
			return 0
		case c.usage.bytes < share:
			return 3
		case c.pass.standing == newcomer && c.protocol != peerHandshake:
			return 1
		}
		return 2
	}
	slices.SortStableFunc(offenders, func(a, b *session) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(b.blame(), a.blame()))
	})
	for _, c := range offenders {
		if s.memory <= s.door.MaxMemory-s.door.MaxMemory/16 {
			return
		}
		c.dismiss(tooMuchMemory)
	}
}

// Memory returns the bytes that all clients tie up, their share of the driver's included.
func (s *Set) Memory() int64 { return s.memory }
