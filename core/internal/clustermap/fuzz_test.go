package clustermap

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// grown returns a map of three members that is in the middle of a move, and the changes that led there.
func grown() (m *Map, changes []Change) {
	m = founded()
	apply := func(c Change) {
		changes = append(changes, c)
		m.Apply([]Change{c})
	}
	apply(Change{Op: Join, Base: m.Version, Member: node(2)})
	apply(Change{Op: Join, Base: m.Version, Member: node(3)})
	plan := m.OnBucket(Plan, 1)
	plan.Move.Incoming = 2
	apply(plan)
	return m, changes
}

func requireRoundTrip(t *testing.T, m *Map) {
	whole, again := m.AppendDelta(nil, 0), &Map{}
	_, err := again.ApplyDelta(whole)
	require.NoError(t, err)
	require.Equal(t, whole, again.AppendDelta(nil, 0))
}

// FuzzDelta checks that a delta is refused and changes nothing, or gives a map that can be passed on.
func FuzzDelta(f *testing.F) {
	m, _ := grown()
	f.Add(m.AppendDelta(nil, 0), false)
	f.Add(m.AppendDelta(nil, founded().Version), true)
	m.Apply([]Change{{Op: Split, Mask: m.Mask}})
	f.Add(m.AppendDelta(nil, founded().Version), true)
	f.Fuzz(func(t *testing.T, delta []byte, isMember bool) {
		m := &Map{}
		if isMember {
			m = founded()
		}
		before := m.AppendDelta(nil, 0)
		if diff, _ := m.ApplyDelta(delta); diff == nil {
			require.Equal(t, before, m.AppendDelta(nil, 0))
		} else {
			requireRoundTrip(t, m)
		}
	})
}

// FuzzChanges checks that no proposal leads to a map that the other members would refuse.
func FuzzChanges(f *testing.F) {
	m, changes := grown()
	f.Add(AppendChanges(nil, changes))
	for op := range Split + 1 {
		c := m.OnMember(op, 2)
		if op < Join || op == Split {
			c = m.OnBucket(op, 1)
		}
		c.Subject, c.Others, c.Tokens, c.Member = 2, []MemberID{3}, []Token{5}, node(2)
		f.Add(AppendChanges(nil, []Change{c}))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if changes, err := ParseChanges(data); err == nil {
			m, _ := grown()
			m.Apply(changes)
			requireRoundTrip(t, m)
		}
	})
}
