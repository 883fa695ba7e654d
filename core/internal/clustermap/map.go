package clustermap

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// ClusterID tells clusters apart. Zero is no cluster.
type ClusterID uint64

func (id ClusterID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// Version counts the changes to the map. Its upper half is the generation, so
// a recovered cluster's map is newer than any from before.
type Version uint64

// Generation counts a cluster's recoveries from a lost majority.
type Generation uint32

// Generation returns the generation that v belongs to.
func (v Version) Generation() Generation { return Generation(v >> 32) }

// Epoch is the version at which a bucket last changed.
type Epoch uint64

// FirstEpoch is the founder's reign.
const FirstEpoch Epoch = 1

// Placement is how buckets are spread over members.
type Placement uint8

const (
	// Balanced gives each member an even share.
	Balanced Placement = iota
	// Ring gives a bucket to the members that follow it on a ring.
	Ring
)

func (p Placement) String() string {
	if p == Ring {
		return "ring"
	}
	return "balanced"
}

// Settings are chosen by the founder and hold for the whole cluster.
type Settings struct {
	Copies      int
	MinCopies   int
	Placement   Placement
	RepairAfter time.Duration
}

// Entry is a place in Raft's log.
type Entry struct{ Index, Term uint64 }

// Map is one version of the cluster's state. Slices inside a Member or a Bucket
// are never changed in place, so copies of those may be kept.
type Map struct {
	Cluster ClusterID
	// Founder started this generation. It tells apart two rival recoveries.
	Founder MemberID
	Version Version
	// ClusterVersion is the peer protocol that all members speak. Nothing newer is sent.
	ClusterVersion int
	// Entry is the Raft entry that made this version.
	Entry    Entry
	Settings Settings
	Mask     hashmask.Mask
	// Members is sorted by ID.
	Members []Member
	// Departed is the version at which a member was last removed, or ClusterVersion rose.
	Departed Version
	// Drained lists the latest members that were removed because they left. One
	// that finds itself missing from a map can tell so that it was not given up.
	Drained []MemberID
	// Origin is where the cluster was founded. It is empty if that was under cluster version 1.
	Origin Tenancy
	// Vacated lists the addresses of the latest members that stopped without a disk
	// or were expelled. Whatever is started there must not found a twin.
	Vacated []Tenancy
	// Failover is the version at which a primary last went without handing over. Events has the classes
	// of keyspace notifications, as of version EventsSet. All three are 0 under cluster version 1.
	Failover, EventsSet Version
	Events              uint16
	// Voters is sorted. While voters are swapped it holds the old and the new.
	Voters []MemberID
	// Learners is sorted. They follow Raft's log in order to become voters.
	Learners []MemberID
	Buckets  []Bucket
}

// Found returns the first map of a cluster, whose founder holds everything.
func Found(cluster ClusterID, founder Member, token Token, settings Settings) *Map {
	const first = Version(FirstEpoch)
	founder.Joined, founder.Changed = first, first
	m := &Map{
		Cluster: cluster, Founder: founder.ID, Version: first, Settings: settings,
		ClusterVersion: NewestClusterVersion, Origin: Tenancy{founder.Address, founder.Since},
		Mask: hashmask.FirstMask, Members: []Member{founder}, Voters: []MemberID{founder.ID},
	}
	m.Buckets = slices.Repeat([]Bucket{{Epoch: FirstEpoch, Reign: FirstEpoch, Revived: FirstEpoch, Primary: founder.ID, Vouched: []Token{token}}}, m.Mask.Buckets())
	return m
}

// Clone returns a map that changes independently of m.
func (m *Map) Clone() *Map {
	c := *m
	c.Members, c.Buckets = slices.Clone(m.Members), slices.Clone(m.Buckets)
	return &c
}

// Member returns a member, or nil. The pointer is valid until the map changes.
func (m *Map) Member(id MemberID) *Member {
	if i, ok := m.Index(id); ok {
		return &m.Members[i]
	}
	return nil
}

// Index returns a member's place in Members.
func (m *Map) Index(id MemberID) (int, bool) {
	low, high := 0, len(m.Members)
	for low < high {
		if middle := (low + high) / 2; m.Members[middle].ID < id {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, low < len(m.Members) && m.Members[low].ID == id
}

// MemberAt returns the member that now has an address, or nil.
func (m *Map) MemberAt(address string) *Member {
	for i := range m.Members {
		if member := &m.Members[i]; member.Address == address && member.Reachable() {
			return member
		}
	}
	return nil
}

// Replacement returns the other member that has taken the address of a replaced one, or nil.
func (m *Map) Replacement(member *Member) *Member {
	if member.State != Replaced {
		return nil
	}
	return m.MemberAt(member.Address)
}

// ByAge returns the members in the order in which they joined.
func (m *Map) ByAge() []Member {
	members := slices.Clone(m.Members)
	slices.SortStableFunc(members, func(a, b Member) int { return cmp.Compare(a.Joined, b.Joined) })
	return members
}

// IsUp reports whether id is a member that the voters hear.
func (m *Map) IsUp(id MemberID) bool {
	member := m.Member(id)
	return member != nil && member.Health == Up
}

// IsVoter reports whether id has a vote.
func (m *Map) IsVoter(id MemberID) bool { return slices.Contains(m.Voters, id) }

// InRaft reports whether id is a voter or a learner.
func (m *Map) InRaft(id MemberID) bool { return m.IsVoter(id) || slices.Contains(m.Learners, id) }

// BucketOf returns the bucket that holds a leaf.
func (m *Map) BucketOf(leaf hashmask.Leaf) *Bucket { return &m.Buckets[m.Mask.BucketOf(leaf)] }

// IsStandby reports whether id is a standby.
func (m *Map) IsStandby(id MemberID) bool {
	member := m.Member(id)
	return member != nil && member.Role == Standby
}

// DataCopies returns the number of b's in-sync copies that could serve it.
func (m *Map) DataCopies(b *Bucket) int {
	copies := 1
	for _, id := range b.Backups {
		if !m.IsStandby(id) {
			copies++
		}
	}
	return copies
}

// IsLost reports whether every in-sync copy that could serve b is down.
func (m *Map) IsLost(b *Bucket) bool {
	return !m.IsUp(b.Primary) && !slices.ContainsFunc(b.Backups, func(id MemberID) bool { return m.IsUp(id) && !m.IsStandby(id) })
}

// LostWith counts the lost buckets of which a member has an in-sync copy.
func (m *Map) LostWith(member *Member) (buckets int) {
	for i := 0; member.Health != Up && i < len(m.Buckets); i++ {
		if b := &m.Buckets[i]; b.InSync(member.ID) && m.IsLost(b) {
			buckets++
		}
	}
	return buckets
}

// Lost is LostWith for all members at once.
func (m *Map) Lost() map[MemberID]int {
	lost := map[MemberID]int{}
	for i := range m.Buckets {
		if b := &m.Buckets[i]; m.IsLost(b) {
			lost[b.Primary]++
			for _, id := range b.Backups {
				if !m.IsUp(id) {
					lost[id]++
				}
			}
		}
	}
	return lost
}

// Holders is Holds for all members at once. It is indexed like Members.
func (m *Map) Holders() []bool {
	holds := make([]bool, len(m.Members))
	mark := func(id MemberID) {
		if at, ok := m.Index(id); ok {
			holds[at] = true
		}
	}
	for i := range m.Buckets {
		b := &m.Buckets[i]
		if mark(b.Primary); b.Move.Incoming != 0 {
			mark(b.Move.Incoming)
		}
		for _, id := range b.Backups {
			mark(id)
		}
	}
	return holds
}

// Holds reports whether a member is in sync or incoming for any bucket.
func (m *Map) Holds(id MemberID) bool {
	for i := range m.Buckets {
		if b := &m.Buckets[i]; b.InSync(id) || b.Move.Incoming == id {
			return true
		}
	}
	return false
}
