package cluster_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
)

func TestScripts(t *testing.T) { Scripts(t) }

func TestClusterTopology(t *testing.T) {
	const selfID, otherID = "0000000000000001000000000000000000000000", "0000000000000002000000000000000000000000"
	r := New(t)
	c := r.Connect()
	r.Join()
	r.Cluster.Buckets[0].Backups = []clustermap.MemberID{Other}
	assert.Equal(t, selfID+" 10.0.0.1:13600@13600 myself,master - 0 0 1 connected 0-16383\n", string(c.Value("cluster nodes").Bytes))

	// Buckets 8 and 4 are the second and the third sixteenth of the slots.
	r.Cluster.Buckets[8].Primary, r.Cluster.Buckets[4].Primary = Other, Other
	assert.Equal(t, selfID+" 10.0.0.1:13600@13600 myself,master - 0 0 1 connected 0-1023 3072-16383\n"+
		otherID+" fd00::2:13601@23601 master - 0 0 2 connected 1024-3071\n", string(c.Value("cluster nodes").Bytes))
	assert.Len(t, c.Value("cluster slots").Elems, 3)
	assert.Contains(t, c.Say("cluster slots"), "*3\r\n:1024\r\n:3071\r\n*4\r\n$7\r\nfd00::2\r\n:13601\r\n$40\r\n"+otherID+"\r\n*0\r\n")
	assert.Equal(t, "$40\r\n"+selfID+"\r\n:12182\r\n", c.Say("cluster myid", "CLUSTER KEYSLOT foo"))
	assert.Regexp(t, "(?s)cluster_state:ok.*cluster_size:2", c.Say("cluster info"))

	r.Cluster.Member(Other).Health = clustermap.Down
	assert.Contains(t, c.Say("cluster nodes"), "master,fail - 0 0 2 disconnected")
	assert.Regexp(t, "(?s)cluster_state:fail.*cluster_slots_fail:2048", c.Say("cluster info"))
}

func TestTopologyViewsAgree(t *testing.T) {
	c := New(t).Connect()
	c.Join()
	c.Cluster.Member(Self).ClientAddress = "db.example:7000"
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		c.Cluster.Buckets[random.IntN(16)].Primary = clustermap.MemberID(1 + random.IntN(2))
		c.Cluster.Member(Other).Health = clustermap.Health(random.IntN(3))
		var slots, shards, nodes []string
		var next int64
		for _, run := range c.Value("cluster slots").Elems {
			require.Equal(t, next, run.Elems[0].Int)
			next = run.Elems[1].Int + 1
			at := run.Elems[2].Elems
			slots = append(slots, fmt.Sprintf("%d-%d %s %s:%d", run.Elems[0].Int, next-1, at[2].Bytes, at[0].Bytes, at[1].Int))
		}
		require.EqualValues(t, hashmask.Slots, next)
		for _, shard := range c.Value("cluster shards").Elems {
			at := shard.Elems[3].Elems[0].Elems
			for run := range slices.Chunk(shard.Elems[1].Elems, 2) {
				shards = append(shards, fmt.Sprintf("%d-%d %s %s:%d", run[0].Int, run[1].Int, at[1].Bytes, at[7].Bytes, at[3].Int))
			}
		}
		for line := range strings.Lines(string(c.Value("cluster nodes").Bytes)) {
			fields := strings.Fields(line)
			for _, run := range fields[8:] {
				nodes = append(nodes, run+" "+fields[0]+" "+strings.Split(fields[1], "@")[0])
			}
		}
		require.ElementsMatch(t, slots, shards)
		require.ElementsMatch(t, slots, nodes)
	}
}
