package clustermap

import (
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/codec"
)

const (
	// A member waits for its primaries from its second stall on, and for its
	// copies from the third, since those have to be rebuilt on others meanwhile.
	stallsForPrimaries = 2
	stallsForCopies    = 3
	mostStalls         = 8
	// firstWaitLeases doubles with each further stall.
	firstWaitLeases = 8
	// fadeLeases is how long a member has to stay well for one stall to be forgotten.
	fadeLeases = 600
)

// Stalls is a member's record of the times that buckets had to go on without it.
// It steers the planner, and safety never rests on it. It is empty under cluster version 1.
type Stalls struct {
	Count int
	// Waiting says that it has yet to stay well for long enough after the last.
	Waiting bool
	// Counted says that it has been given no copy since the last. So one stall
	// counts once, however many buckets it touches.
	Counted bool
}

// BarsPrimaries reports whether the member should lead only where nobody else can.
func (s Stalls) BarsPrimaries() bool { return s.Waiting }

// BarsCopies reports whether the member should hold copies only if others cannot.
func (s Stalls) BarsCopies() bool { return s.Waiting && s.Count >= stallsForCopies }

// Term returns how long the member has to stay well for its next [Pardon].
func (s Stalls) Term(lease time.Duration) time.Duration {
	if s.Waiting {
		return lease * firstWaitLeases << (s.Count - stallsForPrimaries)
	}
	return lease * fadeLeases
}

func (s *Stalls) pardon() {
	if !s.Waiting {
		s.Count, s.Counted = s.Count-1, false
	}
	s.Waiting = false
}

// recordStalls follows a change that has been made to a bucket, which was as in before.
func (m *Map) recordStalls(c *Change, before *Bucket, next Version) {
	if m.ClusterVersion < 2 {
		return
	}
	switch c.Op {
	case Promote:
		m.countStall(m.Member(before.Primary), next)
	case Drop:
		for _, id := range c.Others {
			m.countStall(m.Member(id), next)
		}
	case Admit:
		if member := m.Member(before.Move.Incoming); member.Stalls.Counted {
			member.Stalls.Counted, member.Changed = false, next
		}
	}
}

func (m *Map) countStall(member *Member, next Version) {
	if member.Stopping || member.State != Active || member.Stalls.Counted {
		return
	}
	count := min(member.Stalls.Count+1, mostStalls)
	member.Stalls, member.Changed = Stalls{Count: count, Waiting: count >= stallsForPrimaries, Counted: true}, next
}

func (s Stalls) append(dst []byte) []byte {
	return codec.Bool(codec.Bool(codec.Uint(dst, s.Count), s.Waiting), s.Counted)
}

func readStalls(r *codec.Reader) Stalls {
	s := Stalls{Count: r.UpTo(mostStalls), Waiting: r.Bool(), Counted: r.Bool()}
	if s.Waiting && s.Count < stallsForPrimaries {
		r.Fail()
	}
	return s
}
