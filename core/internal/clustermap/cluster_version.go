package clustermap

import "slices"

// The cluster versions that this build takes part in. Each is also a version of
// the peer protocol, and the format of a map.
const (
	OldestClusterVersion = 1
	NewestClusterVersion = 2
)

// upgrade holds only if nobody has joined since the proposer saw each member speak the version.
func (m *Map) upgrade(c *Change, next Version) bool {
	if m.ClusterVersion != 1 || slices.ContainsFunc(m.Members, func(member Member) bool { return member.Joined > c.Base }) {
		return false
	}
	// Departed voids the joins that were proposed under the old version, whose
	// joiners may not speak the new one.
	m.ClusterVersion, m.Departed = 2, next
	return true
}

// Stamp returns the Change.Wall for a change that is proposed now.
func (m *Map) Stamp(wall int64) int64 {
	if m.ClusterVersion < 2 {
		return 0
	}
	return wall
}

// Departure returns the change by which a member without a disk leaves, because it was told to stop.
func (m *Map) Departure(id MemberID) Change {
	if m.ClusterVersion < 2 {
		return m.OnMember(Leave, id)
	}
	return m.OnMember(Vacate, id)
}
