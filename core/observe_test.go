package core_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/wire/resp"
)

// writeTo sends a node writes in one read, to a key that it serves, and returns that key's backup.
func (l *lockstep) writeTo(node *core.Node, writes int) (backup *core.Node) {
	status := node.Topology()
	for n := 0; ; n++ {
		key := fmt.Sprint("key", n)
		if b := status.Buckets[hashmask.FirstMask.Bucket(hashmask.Named([]byte(key)))]; b.Primary == node.ID() {
			node.Receive(l.now, node.Accept(l.now), slices.Repeat(resp.AppendCommand(nil, "SET", key, "value"), writes))
			return l.nodes[slices.IndexFunc(l.nodes, func(n *core.Node) bool { return n.ID() == b.Backups[0] })]
		}
	}
}

func TestMetricsTimeCommandsAndShowLag(t *testing.T) {
	l := startLockstep(t, 3, 2)
	l.settle()
	node := l.nodes[0]
	lagOf := func(peer *core.Node) core.Lag {
		lags := node.Metrics(l.now).Lags
		return lags[slices.IndexFunc(lags, func(lag core.Lag) bool { return lag.Member == peer.ID() })]
	}
	backup := l.writeTo(node, 5)
	node.Took(100 * time.Microsecond)
	node.Took(time.Second)
	assert.EqualValues(t, 5, lagOf(backup).Writes)
	assert.Greater(t, lagOf(backup).Bytes, 5*len("value"))
	assert.Zero(t, node.Metrics(l.now).Held.Count)

	l.pass(5 * lockstepStep)
	m := node.Metrics(l.now)
	assert.Zero(t, lagOf(backup).Writes)
	assert.Zero(t, lagOf(backup).Bytes)
	assert.Equal(t, []uint64{5, 0, 5}, []uint64{m.Run.Count, m.Run.AtMost[64*time.Microsecond], m.Run.AtMost[128*time.Microsecond]})
	assert.EqualValues(t, 5, m.Held.Count)
	assert.InDelta(t, 5*2*lockstepStep.Seconds(), m.Held.Seconds, 1e-9, "each waited for one round trip")
	assert.Equal(t, []int{1, 2, 2, 3}, []int{m.ClientConnections, m.LeasesHeld, m.LeasesGranted, m.MembersUp})
	assert.Equal(t, core.BucketCounts{All: 16}, m.Buckets)
	member := node.Topology().Members[0]
	assert.Equal(t, core.CopyCounts{Primary: member.Primaries, Serving: member.Primaries, Backup: member.Backups}, m.Copies)
	assert.Positive(t, m.Totals.MovesFinished)
	assert.Positive(t, m.Memory)
}

func TestAFailoverIsCountedExplainedAndEndsReadiness(t *testing.T) {
	l := startLockstep(t, 3, 2)
	assert.ErrorContains(t, l.nodes[1].Readiness(l.now), "not a member yet")
	l.settle()
	for _, node := range l.nodes {
		require.NoError(t, node.Readiness(l.now))
	}
	victim, others := l.nodes[2], l.nodes[:2]
	primaries := victim.Metrics(l.now).Copies.Primary
	l.frozen[victim] = true
	l.pass(4 * core.DefaultLease / 5)
	assert.ErrorContains(t, others[0].Readiness(l.now), lockstepAddress(2)+" holds copies and does not answer")

	l.pass(4 * core.DefaultLease)
	var failovers uint64
	for _, node := range others {
		m := node.Metrics(l.now)
		failovers += m.Totals.Failovers
		assert.Equal(t, []int{1, 1}, []int{m.MembersDown, m.LeasesHeld})
		assert.ErrorContains(t, node.Readiness(l.now), fmt.Sprint(m.Buckets.Short, " of 16 buckets have fewer than 2 copies"))
		why := slices.IndexFunc(l.warnings[node], func(e drive.Event) bool { return e.Name == "failing over from a silent member" })
		require.NotEqual(t, -1, why)
		assert.Subset(t, l.warnings[node][why].Attrs, []any{victim.ID(), lockstepAddress(2), "silent"})
	}
	assert.EqualValues(t, primaries, failovers)

	l.pass(core.DefaultRepairAfter)
	assert.Zero(t, others[0].Metrics(l.now).Buckets.Short)
	assert.ErrorContains(t, others[0].Readiness(l.now), "voter")

	l.frozen[victim] = false
	assert.Error(t, victim.Readiness(l.now), "it trusts what it knew before its pause")
	l.pass(4 * core.DefaultLease)
	l.settle()
	require.NoError(t, victim.Readiness(l.now))
	victim.Shutdown(l.now)
	assert.ErrorContains(t, victim.Readiness(l.now), "stopping")
}

func TestAClusterThatCannotSpareANodeIsNeverReady(t *testing.T) {
	for _, c := range []struct {
		size, copies int
		why          string
	}{
		{1, 2, "fewer than 2 copies"},
		{2, 2, "the only voter cannot be spared"},
		{3, 1, "--copies 1"},
	} {
		l := startLockstep(t, c.size, c.copies)
		l.settle()
		assert.ErrorContains(t, l.nodes[0].Readiness(l.now), c.why)
	}
}

func TestANodeThatIsCutOffIsNotReady(t *testing.T) {
	l := startLockstep(t, 3, 2)
	l.settle()
	l.frozen[l.nodes[0]], l.frozen[l.nodes[1]] = true, true
	l.pass(4 * core.DefaultLease)
	assert.ErrorContains(t, l.nodes[2].Readiness(l.now), "no leader")
	assert.False(t, l.nodes[2].Metrics(l.now).HasLeader)
}
