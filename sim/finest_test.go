package sim_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/sim/internal/cluster"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// Two nodes hold all 4,096 buckets, so each event touches as many copies as any can.
func TestNoStepIsLongAtTheFinestMask(t *testing.T) {
	script, err := scenario.Parse([]byte(`
		nodes 3
		witnesses 1
		rate 20
		duration 3s
		at 0s load keys 2000 size 4KB spread
		at 0.5s split
		at 0.7s split
		at 1s pause leader for 1500ms`))
	require.NoError(t, err)
	run := cluster.Start(script, cluster.Options{})
	run.Advance(cluster.Forever)
	require.Nil(t, run.Violation)
	assert.GreaterOrEqual(t, run.Events["backup promoted"], 2048)
	for _, n := range run.Nodes() {
		total, longest := n.Work()
		t.Log(n.Name, "counted at most", longest)
		assert.Greater(t, total, 20*time.Millisecond, n.Name)
		assert.Less(t, longest, 10*time.Millisecond, n.Name)
	}
}
