package core_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core"
)

// primaries lists each bucket's.
func (r *portRig) primaries() (ids []string) {
	for _, bucket := range r.status().Buckets {
		ids = append(ids, bucket.Primary)
	}
	return ids
}

// The flush starts a little later each time, so that it meets each part of the join.
func TestAStandaloneFlushMissesNothingWhileANodeJoins(t *testing.T) {
	const keys = 300
	var fill strings.Builder
	for i := range keys {
		fmt.Fprintf(&fill, " k%d v", i)
	}
	overtaken := 0
	for round := range 24 {
		r := startPortRig(t, 3)
		c := r.nodes[round%3].connect(core.Standalone)
		require.Equal(t, fmt.Sprintf("+OK\r\n:%d\r\n", keys), c.say("mset"+fill.String(), "dbsize"))
		r.lag = time.Millisecond
		r.add(func(*core.Config) {})
		r.pass(time.Duration(round) * 5 * time.Millisecond)

		before := r.primaries()
		require.Equal(t, "+OK\r\n", c.say("flushall"), "round %d", round)
		if !assert.ObjectsAreEqual(before, r.primaries()) {
			overtaken++
		}
		r.awaitSettled(4)
		for _, n := range r.nodes {
			require.Equal(t, ":0\r\n", n.connect(core.Main).say("dbsize"), "round %d, on %s", round, n.address)
		}
	}
	assert.GreaterOrEqual(t, overtaken, 8, "too few flushes were under way when a bucket changed its primary")
}
