package clustermap

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

func (m *Map) join(c *Change, next Version) bool {
	// A join from before the last removal may be the echo of that very member.
	if c.Member == nil || c.Member.ID == 0 || c.Base < m.Departed || len(m.Members) >= limits.Members {
		return false
	}
	at, known := m.Index(c.Member.ID)
	if known || c.Member.Role == Standby && m.Standbys() >= limits.Standbys {
		return false
	}
	member, former := *c.Member, m.MemberAt(c.Member.Address)
	if former != nil && (former.Health == Up || former.Changed > c.Base) {
		return false
	}
	member.State, member.Health, member.Cut = Active, Up, nil
	member.Joined, member.Changed, member.Since = next, next, m.occupy(member.Address, c.Wall)
	if former != nil {
		former.replace(next)
	}
	m.Members = slices.Insert(m.Members, at, member)
	return true
}

// replace leaves the member its in-sync places until its partners take them.
// Where it was the only copy, the bucket stays unavailable.
func (m *Member) replace(next Version) { m.State, m.Health, m.Changed = Replaced, Gone, next }

func (m *Map) expel(member *Member) {
	if member.Reachable() {
		m.vacate(member)
	}
	member.State, member.Health = Expelled, Gone
}

func (m *Map) changeMember(c *Change, next Version) bool {
	member := m.Member(c.Subject)
	if member == nil || member.Changed > c.Base {
		return false
	}
	switch {
	case c.Op == SetHealth && member.Reachable() && member.Health != c.Health && (c.Health != Up || !member.Stopping):
		member.Health = c.Health
	case c.Op == SetCut && !slices.Equal(member.Cut, c.Others):
		member.Cut = c.Others
	case c.Op == Leave && member.State == Active && m.CanSpare(member.ID):
		member.State = Leaving
		m.forget(member.Address)
	case c.Op == Vacate && member.State == Active && m.CanSpare(member.ID) && m.ClusterVersion >= 2:
		member.State = Leaving
		m.vacate(member)
	case c.Op == Pardon && member.Stalls.Count > 0:
		member.Stalls.pardon()
	case c.Op == SetVolume && member.Volume != c.Volume && m.ClusterVersion >= 2:
		member.Volume = c.Volume
	case c.Op == Expel && member.State != Expelled:
		m.expel(member)
		m.keepSomeone(next)
	case c.Op == Describe && c.Member != nil && member.State != Expelled && !member.Describes(c.Member) && !m.isTaken(member, c.Member.Address):
		m.describe(member, c, next)
	case c.Op == Activate && (member.Role == Standby || member.Role == Retiring):
		member.Role = Data
		m.renewBucketsOf(member.ID, Epoch(next))
	case c.Op == Retire && member.Role == Data && m.CanSpare(member.ID) && m.Standbys() < limits.Standbys:
		member.Role = Retiring
	case c.Op == Retire && member.Role == Retiring && !m.Holds(member.ID):
		member.Role = Standby
	case c.Op == Remove && m.Removable(member):
		if member.State == Leaving {
			m.Drained = with(m.Drained[max(0, len(m.Drained)+1-limits.Drained):], member.ID)
		}
		at, _ := m.Index(member.ID)
		m.Members, m.Departed = slices.Delete(m.Members, at, at+1), next
		return true
	default:
		return false
	}
	member.Changed = next
	return true
}

// renewBucketsOf voids the proposals that counted a member's copies by its old role.
func (m *Map) renewBucketsOf(id MemberID, next Epoch) {
	for i := range m.Buckets {
		if b := &m.Buckets[i]; b.InSync(id) {
			b.Epoch, b.Move = next, Move{}
		}
	}
}

// keepSomeone calls off the leaves once all who were to stay have been expelled.
func (m *Map) keepSomeone(next Version) {
	if slices.ContainsFunc(m.Members, func(member Member) bool { return member.TakesCopies() }) {
		return
	}
	for i := range m.Members {
		if member := &m.Members[i]; member.Reachable() && (member.Role == Data || member.Role == Retiring) {
			member.State, member.Role, member.Changed = Active, Data, next
		}
	}
}

// isTaken reports whether a replaced member asks for its address while its replacement is up there.
// Programs of cluster version 1 do not check that, and all must apply a change alike.
func (m *Map) isTaken(member *Member, address string) bool {
	other := m.Replacement(member)
	return m.ClusterVersion >= 2 && other != nil && other.Address == address && other.Health == Up
}

func (m *Map) describe(member *Member, c *Change, next Version) {
	other := m.Replacement(member)
	switch {
	case member.Address != c.Member.Address:
		member.Since = m.occupy(c.Member.Address, c.Wall)
	case other != nil && m.ClusterVersion >= 2:
		// It takes its place back.
		other.replace(next)
	}
	member.describe(c.Member)
}

func (m *Member) describe(own *Member) {
	if m.State == Replaced {
		// It was not dead after all.
		m.State = Active
	}
	if own.Stopping && m.Health == Up {
		m.Health = Down
	}
	m.Address, m.ClientAddress, m.OC32Address, m.Zone = own.Address, own.ClientAddress, own.OC32Address, own.Zone
	m.Stopping, m.Fenced = own.Stopping, own.Fenced
}

// Standbys returns the number of members that are standbys or on their way there.
func (m *Map) Standbys() (n int) {
	for i := range m.Members {
		if member := &m.Members[i]; member.Reachable() && (member.Role == Standby || member.Role == Retiring) {
			n++
		}
	}
	return n
}

// CanSpare reports whether the data has somewhere to stay if a member leaves.
// Raft orders two leaves, so the second sees the first and they never take the
// last copy between them.
func (m *Map) CanSpare(id MemberID) bool {
	if leaver := m.Member(id); leaver != nil && leaver.Role != Data {
		return true
	}
	others := 0
	for i := range m.Members {
		if other := &m.Members[i]; other.ID != id && other.TakesCopies() && other.Health == Up {
			others++
		}
	}
	// A dead member takes nothing with it, so the minimum does not hold it back.
	return others >= m.Settings.MinCopies || others > 0 && !m.IsUp(id)
}

// Removable reports whether nothing is left to wait for before forgetting a member.
func (m *Map) Removable(member *Member) bool {
	return member.State != Active && !m.InRaft(member.ID) && !m.Holds(member.ID)
}
