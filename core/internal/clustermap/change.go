package clustermap

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// Op is a kind of change. The numbers are part of the peer protocol.
type Op uint8

// Changes to a bucket, which hold only if its epoch is still Change.Base.
const (
	// Plan starts Change.Move on a bucket that is not moving.
	Plan Op = iota + 1
	// Cancel ends a move where it stands.
	Cancel
	// Admit makes the incoming copy an in-sync backup, and releases Outgoing if
	// no handover is to follow. Only a serving primary proposes it.
	Admit
	// Handover makes Successor the primary and releases Outgoing. Only a
	// serving primary proposes it.
	Handover
	// Release removes the Outgoing backup of a move that has no other part.
	Release
	// Drop removes the backups in Change.Others from the in-sync set.
	Drop
	// Promote makes the in-sync backup Change.Subject the primary, and drops
	// the former one.
	Promote
	// Revive gives a bucket to Change.Subject, with whatever that has of it. Each
	// in-sync copy must be expelled, or listed in Change.Others as damaged.
	Revive
	// Resume starts a new reign after a restart, under the in-sync copy
	// Change.Subject and with the backups Change.Others.
	Resume
)

// Changes to the member Change.Subject, which hold only if it has not changed
// since version Change.Base.
const (
	// Join adds Change.Member, in the place of any dead member at its address.
	Join Op = iota + 16
	// SetHealth records Change.Health.
	SetHealth
	// SetCut records Change.Others as the members that it cannot reach.
	SetCut
	// Leave starts to drain it, unless it is the last that can hold data.
	Leave
	// Expel gives up a member for good.
	Expel
	// Remove forgets a member that is not active and holds no copy or vote.
	Remove
	// Describe records what it says of itself in Change.Member.
	Describe
	// Activate makes it a data member.
	Activate
	// Retire takes it one step from data member to standby.
	Retire
	// Vacate is Leave for one that may be started again, so its address is remembered.
	Vacate
	// Pardon ends its wait after a stall, or else forgets one of its stalls.
	Pardon
	// SetVolume records Change.Volume.
	SetVolume
)

// Changes to the cluster. Those of cluster version 1 take them for changes to no
// member, and ignore them.
const (
	// Forget takes the address of Change.Member out of Map.Vacated.
	Forget Op = iota + 28
	// Upgrade raises the cluster version to 2.
	Upgrade
)

// Split grows the mask by one digit, if it is still Change.Mask.
const Split Op = 32

// Change is one proposed change to the map. Each Op uses a few of the fields.
type Change struct {
	Op      Op
	Base    Version
	Mask    hashmask.Mask
	Bucket  hashmask.Bucket
	Move    Move
	Subject MemberID
	Others  []MemberID
	Tokens  []Token
	Health  Health
	Member  *Member
	Volume  Volume
	// Wall is the time at which a Join or a Describe was proposed, by [Map.Stamp].
	Wall   int64
	Events uint16
}

// OnBucket returns a change to a bucket as it stands in m.
func (m *Map) OnBucket(op Op, bucket hashmask.Bucket) Change {
	return Change{Op: op, Bucket: bucket, Base: Version(m.Buckets[bucket].Epoch)}
}

// OnMember returns a change to a member as it stands in m.
func (m *Map) OnMember(op Op, id MemberID) Change {
	return Change{Op: op, Subject: id, Base: m.Version}
}

// Apply makes those of the changes that still hold, as one new version, and
// returns their number.
func (m *Map) Apply(changes []Change) int {
	next, applied := m.Version+1, 0
	for i := range changes {
		if m.apply(&changes[i], next) {
			applied++
		}
	}
	if applied > 0 {
		m.Version = next
	}
	return applied
}

func (m *Map) apply(c *Change, next Version) bool {
	switch {
	case c.Base > m.Version:
		return false
	case c.Op == Split:
		return m.split(c.Mask, Epoch(next))
	case c.Op == Upgrade:
		return m.upgrade(c, next)
	case c.Op == Notify:
		return m.notify(c, next)
	case c.Op == Forget:
		return c.Member != nil && c.Base >= m.Departed && m.forget(c.Member.Address)
	case c.Op == Join:
		return m.join(c, next)
	case c.Op > Join:
		return m.changeMember(c, next)
	default:
		return m.changeBucket(c, Epoch(next))
	}
}

// split gives each child its parent's owners and reign, so no data moves and
// the primary keeps serving. The new epoch cancels any move.
func (m *Map) split(from hashmask.Mask, next Epoch) bool {
	finer, ok := m.Mask.Split()
	if !ok || from != m.Mask {
		return false
	}
	m.grow(finer)
	m.renew(next)
	return true
}

func (m *Map) grow(finer hashmask.Mask) {
	children := make([]Bucket, finer.Buckets())
	for i := range children {
		children[i] = m.Buckets[m.Mask.Bucket(hashmask.Hash(i))]
	}
	m.Mask, m.Buckets = finer, children
}

func (m *Map) renew(next Epoch) {
	for i := range m.Buckets {
		m.Buckets[i].Epoch, m.Buckets[i].Move = next, Move{}
	}
}

// SetRaft records Raft's configuration, as a new version. The slices are sorted.
func (m *Map) SetRaft(voters, learners []MemberID) {
	m.Version++
	m.Voters, m.Learners = voters, learners
}

// Refound returns the first map of the next generation. Its only voter is the
// founder, and the members that did not survive are expelled.
func (m *Map) Refound(founder MemberID, survived func(MemberID) bool) *Map {
	next := m.Clone()
	next.Version = Version(m.Version.Generation()+1) << 32
	next.Founder, next.Departed, next.Entry = founder, next.Version, Entry{}
	next.Voters, next.Learners = []MemberID{founder}, nil
	next.renew(Epoch(next.Version))
	next.failOver(next.Version)
	for i := range next.Members {
		member := &next.Members[i]
		member.Changed, member.Cut, member.Health, member.Stalls = next.Version, nil, Up, Stalls{}
		if !survived(member.ID) {
			next.expel(member)
		}
	}
	next.keepSomeone(next.Version)
	return next
}
