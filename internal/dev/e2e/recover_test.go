package e2e

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/client"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/internal/dev/rig"
	"github.com/hashmask-kv/hashmask/internal/dev/rig/rigtest"
)

func TestRecoverAfterTwoOfThreeAreKilled(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.settleAt(3)
	c.awaitVoters(3)
	writer := c.connect()
	var keys []string
	for bucket := range hashmask.Bucket(buckets) {
		key := rig.KeyIn(bucket, "key")
		keys = append(keys, key)
		require.NoError(t, writer.Set(rigtest.Deadline(t), key, []byte("before")))
	}
	survivor := c.Nodes[2]
	before, err := survivor.Status(rigtest.Deadline(t))
	require.NoError(t, err)
	c.Nodes[0].Kill()
	c.Nodes[1].Kill()

	refusal := rigtest.Run(t, 1, rigtest.Program(t), "recover", "--addr", survivor.Address)
	for _, want := range []string{"--accept-data-loss", c.Nodes[0].Address, c.Nodes[1].Address} {
		assert.Contains(t, refusal, want)
	}
	unchanged, err := survivor.Status(rigtest.Deadline(t))
	require.NoError(t, err)
	assert.Equal(t, before.Generation, unchanged.Generation)
	assert.Len(t, unchanged.Members, 3)

	rigtest.Run(t, 0, rigtest.Program(t), "recover", "--addr", survivor.Address, "--accept-data-loss")
	assert.Greater(t, c.settleAt(1).Generation, before.Generation)

	c.must(c.JoinAt(c.Nodes[0].Address))
	c.settleAt(2)
	reader := c.connect()
	for bucket, key := range keys {
		value, err := reader.Get(rigtest.Deadline(t), key)
		if owners := before.Buckets[bucket]; owners.Primary == before.Self || slices.Contains(owners.Backups, before.Self) {
			assert.NoError(t, err)
			assert.Equal(t, "before", string(value), "the survivor had a copy of bucket %d", bucket)
		} else {
			assert.ErrorIs(t, err, client.ErrNotFound)
		}
		assert.NoError(t, writer.Set(rigtest.Deadline(t), key, []byte("after")), "a client from before the recovery")
	}
}
