package sim_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/sim/internal/cluster"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

func TestAWaitOutlastsItsLeaderAndThenFades(t *testing.T) {
	// The last freeze ends at 5 s, so the third stall's wait of 8 s ends at 13 s.
	script, err := scenario.Parse([]byte(`
		nodes 4
		rate 1
		duration 6m
		at 0s stutter n4 by 1s every 2s for 6s
		at 9s pause leader for 1500ms`))
	require.NoError(t, err)
	run := cluster.Start(script, cluster.Options{})
	at := func(when time.Duration) (*admin.Status, admin.Member) {
		for run.Now() < when {
			require.True(t, run.Advance(run.World.Now()+100*time.Millisecond), "%v", run.Violation)
		}
		status := run.Nodes()[1].Status()
		for _, member := range status.Members {
			if member.ID == run.Nodes()[3].ID {
				return status, member
			}
		}
		panic("n4 is no member")
	}

	before, _ := at(8 * time.Second)
	status, staller := at(12500 * time.Millisecond)
	require.NotEqual(t, before.Leader, status.Leader)
	assert.Equal(t, 3, staller.Stalls)
	assert.Zero(t, staller.Primaries+staller.Backups)
	assert.Contains(t, strings.Join(status.Problems, "\n"), "n4:13600 has stalled or failed 3 times lately, and gets no buckets until it has stayed well for 8s")

	status, staller = at(14 * time.Second)
	assert.True(t, status.Settled, status.Problems)
	assert.Equal(t, 4, staller.Primaries)

	_, staller = at(310 * time.Second)
	assert.Equal(t, 3, staller.Stalls)
	_, staller = at(316 * time.Second)
	assert.Equal(t, 2, staller.Stalls)
}
