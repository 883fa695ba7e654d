package compat

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestLibrariesWorkThroughAJoinASplitAndAKill(t *testing.T) {
	c := startCluster(t)
	writers := map[string]writer{}
	for _, library := range libraries {
		present := false
		t.Run(library.name+" is installed", func(t *testing.T) { library.check(t); present = true })
		if present {
			writers[library.name] = library.start(t, library.name, c.Addresses())
		}
	}
	awaitEveryBucket(t, writers)

	grow(t, c, 4)
	awaitEveryBucket(t, writers)
	run(t, "", rigtest.Program(t), "split", "--addr", c.Nodes[0].Address)
	grow(t, c, 4)
	awaitEveryBucket(t, writers)
	for name, w := range writers {
		assert.Empty(t, linesOf(w.Output(), "failed"), "%s saw errors in a join or a split", name)
	}

	// The first address is the one that libraries are most attached to.
	c.Nodes[0].Kill()
	awaitEveryBucket(t, writers)

	reader, ctx := rigtest.Connect(t, c.Addresses()...), rigtest.Deadline(t)
	for name, w := range writers {
		output := w.Output()
		assert.Empty(t, linesOf(output, "misread"), name)
		acknowledged := linesOf(output, "acknowledged")
		for _, n := range acknowledged {
			value, err := reader.Get(ctx, name+n)
			require.NoError(t, err, name+n)
			require.Equal(t, n, string(value), name+n)
		}
		failed := linesOf(output, "failed")
		t.Logf("%s: %d writes acknowledged, %d errors %q", name, len(acknowledged), len(failed), failed[:min(1, len(failed))])
	}
}

// awaitEveryBucket waits until each writer has, from now, succeeded so often in
// a row and so widely that it must be using every node.
func awaitEveryBucket(t *testing.T, writers map[string]writer) {
	t.Helper()
	const inARow = 100
	before := map[string]int{}
	for name, w := range writers {
		before[name] = len(w.Output())
	}
	for name, w := range writers {
		err := rig.Poll(rigtest.Deadline(t), rigtest.Interval, func() error {
			output := w.Output()[before[name]:]
			streak := linesOf(output[max(0, strings.LastIndex(output, "failed ")):], "acknowledged")
			buckets := map[hashmask.Bucket]bool{}
			for _, n := range streak {
				buckets[rig.BucketOf(name+n)] = true
			}
			if len(streak) < inARow || len(buckets) < hashmask.FirstMask.Buckets() {
				return fmt.Errorf("%s has had %d writes acknowledged in a row, in %d buckets", name, len(streak), len(buckets))
			}
			return nil
		})
		require.NoError(t, err, lastLines(strings.Join(linesOf(w.Output(), "failed"), "\n"), 5)+"\n"+lastLines(w.Output(), 20))
	}
}
