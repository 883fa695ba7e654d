package clustermap

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

func node(id MemberID) *Member {
	address := fmt.Sprintf("n%d:1", uint64(id))
	return &Member{ID: id, Address: address, ClientAddress: address}
}

func founded() *Map { return Found(7, *node(1), 99, Settings{Copies: 2, MinCopies: 1}) }

// anyChange draws a change that is current, but may make no sense.
func anyChange(t *rapid.T, m *Map) Change {
	someone := func() MemberID { return MemberID(rapid.IntRange(0, 4).Draw(t, "member")) }
	op := rapid.SampledFrom([]Op{
		Plan, Plan, Plan, Admit, Admit, Handover, Release, Cancel, Drop, Promote, Revive, Resume,
		Join, Join, SetHealth, Leave, Expel, Remove, Activate, Retire, Vacate, Forget, Describe, Pardon,
	}).Draw(t, "op")
	c := m.OnMember(op, 0)
	if op < Join {
		c = m.OnBucket(op, hashmask.Bucket(rapid.IntRange(0, 1).Draw(t, "bucket")))
	}
	c.Subject, c.Others, c.Member = someone(), []MemberID{someone()}, node(someone())
	c.Wall = m.Stamp(int64(m.Version))
	c.Move, c.Health = Move{someone(), someone(), someone()}, Health(rapid.IntRange(0, 2).Draw(t, "health"))
	return c
}

func history(t *rapid.T) []*Map {
	m := founded()
	versions := []*Map{m.Clone()}
	splitAt := rapid.IntRange(0, 400).Draw(t, "split at")
	for i := range 150 {
		change := anyChange(t, m)
		if i == splitAt {
			change = Change{Op: Split, Mask: m.Mask}
		}
		changes, err := ParseChanges(AppendChanges(nil, []Change{change}))
		require.NoError(t, err)
		if m.Apply(changes) > 0 {
			versions = append(versions, m.Clone())
			require.Zero(t, m.Apply(changes), "a repeated change applied again: %+v", change)
		}
	}
	return versions
}

func TestNoChangeBreaksABucket(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for _, m := range history(t) {
			for _, b := range m.Buckets[:2] {
				owners := with(b.Backups, b.Primary)
				slices.Sort(owners)
				require.Len(t, slices.Compact(slices.Clone(owners)), len(owners), "a member holds two copies")
				require.False(t, slices.ContainsFunc(owners, func(id MemberID) bool { return m.Member(id) == nil }))
				require.False(t, m.IsStandby(b.Primary))
				require.LessOrEqual(t, b.Reign, b.Epoch)
			}
		}
	})
}

func TestADeltaLeadsFromAnyLaterVersion(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		versions := history(t)
		last := versions[len(versions)-1]
		held := rapid.IntRange(0, len(versions)-1).Draw(t, "held")
		since := versions[rapid.IntRange(0, held).Draw(t, "since")].Version
		m := versions[held].Clone()
		diff, err := m.ApplyDelta(last.AppendDelta(nil, since))
		require.NoError(t, err)
		require.Equal(t, last.AppendDelta(nil, 0), m.AppendDelta(nil, 0))
		for i := range last.Buckets {
			changed := last.Buckets[i].Epoch > Epoch(versions[held].Version)
			require.Equal(t, changed, diff != nil && slices.Contains(diff.Buckets, hashmask.Bucket(i)))
		}
	})
}

func TestABadDeltaChangesNothing(t *testing.T) {
	newer := founded()
	newer.Apply([]Change{{Op: Join, Base: 1, Member: node(2)}})
	newer.Apply([]Change{{Op: Split, Mask: newer.Mask}})
	whole := newer.AppendDelta(nil, 0)
	rival := newer.Clone()
	rival.Founder = 2
	for why, delta := range map[string][]byte{
		"truncated":    whole[:len(whole)/2],
		"a gap":        newer.AppendDelta(nil, 2),
		"a rival's":    rival.AppendDelta(nil, 0),
		"newer format": append([]byte{NewestClusterVersion + 1}, whole[1:]...),
	} {
		m := founded()
		_, err := m.ApplyDelta(delta)
		assert.Error(t, err, why)
		assert.Equal(t, founded(), m, why)
	}
}

func TestAJoinerReplacesOnlyADeadMember(t *testing.T) {
	m := founded()
	twin := node(1)
	twin.ID = 2
	require.Zero(t, m.Apply([]Change{{Op: Join, Base: m.Version, Member: twin}}))

	down := m.OnMember(SetHealth, 1)
	down.Health = Down
	m.Apply([]Change{down})
	require.Equal(t, 1, m.Apply([]Change{{Op: Join, Base: m.Version, Member: twin}}))
	assert.Equal(t, Replaced, m.Member(1).State)
	assert.False(t, m.Holds(2), "it inherited a copy")
	assert.False(t, m.IsVoter(2), "it inherited a vote")
}

func released() *Map {
	m := founded()
	m.ClusterVersion, m.Origin = 1, Tenancy{}
	return m
}

func TestAClusterOfVersion1SendsAndKeepsNothingNewer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := released()
		for range 150 {
			change := anyChange(t, m)
			require.EqualValues(t, 1, AppendChanges(nil, []Change{change, m.Departure(1), {Op: Upgrade}})[0])
			m.Apply([]Change{change})
			again := &Map{}
			_, err := again.ApplyDelta(m.AppendDelta(nil, 0))
			require.NoError(t, err)
			require.Equal(t, 1, again.ClusterVersion)
			require.Empty(t, m.Vacated)
			require.False(t, slices.ContainsFunc(m.Members, func(member Member) bool { return member.Since != 0 }))
		}
	})
}

func TestAnUpgradeAndAJoinThatCrossNeverBothHold(t *testing.T) {
	join, upgrade := Change{Op: Join, Base: 1, Member: node(2)}, Change{Op: Upgrade, Base: 1}
	for _, entries := range [][][]Change{{{join, upgrade}}, {{upgrade, join}}, {{join}, {upgrade}}, {{upgrade}, {join}}} {
		m, follower := released(), released()
		for _, entry := range entries {
			m.Apply(entry)
		}
		assert.NotEqual(t, m.ClusterVersion == 2, m.Member(2) != nil, "%+v", entries)
		_, err := follower.ApplyDelta(m.AppendDelta(nil, 1))
		require.NoError(t, err)
		assert.Equal(t, m, follower)
	}
}

func TestTheFoundersAddressOutlastsOtherVacatedOnes(t *testing.T) {
	m := founded()
	for id := MemberID(1); id < 3*limits.Vacated; id++ {
		require.Equal(t, 1, m.Apply([]Change{{Op: Join, Base: m.Version, Member: node(id + 1), Wall: int64(id)}}))
		require.Equal(t, 1, m.Apply([]Change{m.Departure(id)}))
		m.Apply([]Change{m.OnMember(Remove, id)})
	}
	assert.Len(t, m.Vacated, limits.Vacated)
	assert.Equal(t, m.Origin, m.Vacated[0])
	assert.False(t, m.IsVacated(node(2).Address))

	last := m.Vacated[limits.Vacated-1]
	m.Apply([]Change{{Op: Join, Base: m.Version, Member: &Member{ID: 999, Address: last.Address}, Wall: 1000}})
	assert.NotContains(t, m.Vacated, last)
	assert.Equal(t, last.Since, m.Member(999).Since, "the tenancy goes on")
}

func TestAPlaceIsNotTakenBackFromAMemberThatIsUpAgain(t *testing.T) {
	m := founded()
	setHealth := func(id MemberID, health Health) {
		require.Equal(t, 1, m.Apply([]Change{{Op: SetHealth, Base: m.Version, Subject: id, Health: health}}))
	}
	address := m.Member(1).Address
	setHealth(1, Down)
	require.Equal(t, 1, m.Apply([]Change{{Op: Join, Base: m.Version, Member: &Member{ID: 2, Address: address}}}))
	setHealth(2, Down)
	back := Change{Op: Describe, Base: m.Version, Subject: 1, Member: node(1)}
	setHealth(2, Up)
	assert.Zero(t, m.Apply([]Change{back}))
	assert.Equal(t, Replaced, m.Member(1).State, "two members have one address")

	setHealth(2, Down)
	assert.Equal(t, 1, m.Apply([]Change{back}))
	assert.EqualValues(t, 1, m.MemberAt(address).ID)
}
