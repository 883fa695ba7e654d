package clustermap

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// pair returns a map of two members, of which the second holds nothing.
func pair(t *testing.T, clusterVersion int) *Map {
	m := founded()
	m.ClusterVersion = clusterVersion
	require.Equal(t, 1, m.Apply([]Change{{Op: Join, Base: m.Version, Member: node(2)}}))
	return m
}

// pairAndDrop makes member 2 a backup of two buckets, and drops it from both.
func pairAndDrop(t *testing.T, m *Map) Stalls {
	for _, ops := range [][]Op{{Plan, Admit}, {Drop}} {
		for bucket := range hashmask.Bucket(2) {
			for _, op := range ops {
				c := m.OnBucket(op, bucket)
				c.Move.Incoming, c.Others = 2, []MemberID{2}
				require.Equal(t, 1, m.Apply([]Change{c}))
			}
		}
	}
	return m.Member(2).Stalls
}

func TestTheWaitDoublesUpToItsBoundAndTheStallsFade(t *testing.T) {
	const lease = 500 * time.Millisecond
	m := pair(t, 2)
	assert.False(t, pairAndDrop(t, m).Waiting)
	for _, seconds := range []time.Duration{4, 8, 16, 32, 64, 128, 256, 256} {
		assert.Equal(t, seconds*time.Second, pairAndDrop(t, m).Term(lease))
	}
	var copied Map
	_, err := copied.ApplyDelta(m.AppendDelta(nil, 0))
	require.NoError(t, err)
	assert.Equal(t, m.Member(2).Stalls, copied.Member(2).Stalls)

	for left := 8; left >= 0; left-- {
		require.Equal(t, 1, m.Apply([]Change{m.OnMember(Pardon, 2)}))
		stalls := m.Member(2).Stalls
		assert.Equal(t, left, stalls.Count)
		assert.Equal(t, 5*time.Minute, stalls.Term(lease))
	}
	assert.Zero(t, m.Apply([]Change{m.OnMember(Pardon, 2)}))
}

func TestNoStallIsCountedForAStopOrUnderVersionOne(t *testing.T) {
	assert.Zero(t, pairAndDrop(t, pair(t, 1)))
	m := pair(t, 2)
	m.Member(2).Stopping = true
	assert.Zero(t, pairAndDrop(t, m))
}
