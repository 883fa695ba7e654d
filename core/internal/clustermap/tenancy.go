package clustermap

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Tenancy is a cluster's use of an address. When two clusters know one address,
// the times say which of them was there first.
type Tenancy struct {
	Address string
	// Since is a Unix time in nanoseconds. It is 0 if it is from before cluster version 2.
	Since int64
}

// IsVacated reports whether the cluster still watches an address at which it has no member.
func (m *Map) IsVacated(address string) bool {
	return m.vacancy(address) >= 0 && m.MemberAt(address) == nil
}

func (m *Map) vacancy(address string) int {
	return slices.IndexFunc(m.Vacated, func(t Tenancy) bool { return t.Address == address })
}

// vacate remembers the address of a member that is going, and may be started there again.
func (m *Map) vacate(member *Member) {
	if m.ClusterVersion < 2 {
		return
	}
	m.forget(member.Address)
	if len(m.Vacated) >= limits.Vacated {
		// The founder's command line is the likeliest to found again, so its address stays.
		oldest := slices.IndexFunc(m.Vacated, func(t Tenancy) bool { return t.Address != m.Origin.Address })
		m.forget(m.Vacated[max(oldest, 0)].Address)
	}
	m.Vacated = append(slices.Clip(m.Vacated), Tenancy{member.Address, member.Since})
}

func (m *Map) forget(address string) (known bool) {
	i := m.vacancy(address)
	if i >= 0 {
		m.Vacated = slices.Concat(m.Vacated[:i], m.Vacated[i+1:])
	}
	return i >= 0
}

// occupy returns the Since of a member that is about to take an address. A
// tenancy that the cluster has there goes on.
func (m *Map) occupy(address string, now int64) (since int64) {
	if m.ClusterVersion < 2 {
		return 0
	}
	since = now
	if former := m.MemberAt(address); former != nil {
		since = former.Since
	} else if i := m.vacancy(address); i >= 0 {
		since = m.Vacated[i].Since
	}
	m.forget(address)
	return since
}

func (t Tenancy) append(dst []byte) []byte {
	return codec.ID(codec.Bytes(dst, t.Address), uint64(t.Since))
}

func readTenancy(r *codec.Reader) Tenancy {
	return Tenancy{Address: string(r.Take(r.UpTo(limits.Address))), Since: int64(r.ID())}
}
