package opencluster_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	. "github.com/hashmask-kv/hashmask/core/internal/servertest"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

func hosted(mask, bucket int, level int32) Reply { return Is(oc.Hashmask, mask, bucket, level) }

func TestHelloTellsTheTopologyAndItsChanges(t *testing.T) {
	r := New(t)
	c, silent := r.Connect(), r.Connect()
	silent.Call(oc.Ping)
	c.Send(Frame(oc.Hello))
	assert.Equal(t, 1, c.Writes)
	assert.Len(t, c.Frames(), 17)

	r.Join(2, 3)
	r.Cluster.Buckets[3].Backups = []clustermap.MemberID{Self}
	r.MapChanged()
	assert.Equal(t, []Reply{Is(oc.ServerInfo, OtherAddress), hosted(0xF, 2, -1), hosted(0xF, 3, 1)}, c.Replies())
	assert.Empty(t, silent.Take())

	late := r.Connect()
	late.Send(Frame(oc.Hello))
	assert.Equal(t, []Reply{Is(oc.Ack), Is(oc.ServerInfo, OtherAddress), hosted(0xF, 0, 0), hosted(0xF, 1, 0), hosted(0xF, 3, 1)}, late.Replies()[:5])

	r.Cluster.Mask, r.Cluster.Buckets = 0xFF, slices.Repeat(r.Cluster.Buckets, 16)
	r.Cluster.Buckets[0x10].Primary = Other
	r.MapChanged()
	r.Pass(Lease / 5)
	pushes := c.Replies()
	assert.Len(t, pushes, 15*16)
	assert.Subset(t, pushes, []Reply{hosted(0xFF, 0x10, -1), hosted(0xFF, 0x20, 0), hosted(0xFF, 0xF3, 1)})
}

func routes(c *Client, command oc.Command) *oc.Routes {
	c.T.Helper()
	all := c.Frames()
	require.Len(c.T, all, 1)
	require.Equal(c.T, command, all[0].Command)
	routes, err := oc.ParseRoutes(all[0].Payload)
	require.NoError(c.T, err)
	return routes
}

func TestRoutesAreCoalesced(t *testing.T) {
	r := New(t)
	c := r.Connect()
	c.Send(Frame(oc.WatchMap))
	assert.Equal(t, []string{SelfAddress}, routes(c, oc.MapData).Servers)

	r.Join(5)
	r.Cluster.Buckets[5].Backups = []clustermap.MemberID{Self}
	r.MapChanged()
	assert.Equal(t, [][]uint16{{0}, {1, 0}}, routes(c, oc.MapUpdate).Owners[4:6])
	r.MapChanged()
	r.MapChanged()
	assert.Empty(t, c.Take())
	r.Pass(Lease / 5)
	assert.EqualValues(t, r.Cluster.Version, routes(c, oc.MapUpdate).Version)
	r.Pass(Lease / 5)
	assert.Empty(t, c.Take())
	r.MapChanged()
	assert.EqualValues(t, r.Cluster.Version, routes(c, oc.MapUpdate).Version)
}

func TestNothingIsPushedIntoAFullBuffer(t *testing.T) {
	r := New(t)
	c := r.Connect()
	c.Deaf = true
	c.Send(Frame(oc.WatchMap) + Frame(oc.SetString, 0, 1, int32(0), "a", strings.Repeat("v", limits.ClientOutput)) + Frame(oc.GetString, 0, 1))
	c.Take()
	r.MapChanged()
	r.Pass(Lease)
	assert.Empty(t, c.Take())
	c.Deaf = false
	r.Drain()
	r.Pass(Lease / 5)
	assert.EqualValues(t, r.Cluster.Version, routes(c, oc.MapUpdate).Version)
}

func TestLeavingNodeSendsNewcomersOn(t *testing.T) {
	r := New(t)
	r.Join()
	r.IsLeaving = true
	c := r.Connect()
	assert.Equal(t, Is(oc.TryElsewhere, OtherAddress), c.Call(oc.Hello))
	assert.Equal(t, Is(oc.TryElsewhere, "10.0.0.2:23601"), c.Call(oc.ServerHello, "a:1"))
	r.Cluster.Member(Other).Health = clustermap.Down
	c.Send(Frame(oc.Hello))
	assert.Equal(t, Is(oc.Ack), c.Replies()[0])
}
