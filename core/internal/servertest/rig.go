package servertest

import (
	"cmp"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	"github.com/hashmask-kv/hashmask/core/internal/rows"
	"github.com/hashmask-kv/hashmask/core/internal/store"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// The node's lease, and the cluster's members: the node, and the one that Join adds.
const (
	Lease        = 500 * time.Millisecond
	SelfAddress  = "10.0.0.1:13600"
	OtherAddress = "[fd00::2]:13601"
	Self         = clustermap.MemberID(1)
	Other        = clustermap.MemberID(2)
)

// Rig is a driver for one server.
type Rig struct {
	backend
	T       testing.TB
	Server  *protocol.Server
	Time    drive.Time
	clients map[drive.ConnID]*Client
	Events  map[string]int
	// Turns counts the calls of Ready. While Frozen, a wake-up that is due does not cause another.
	Turns  int
	Frozen bool
}

// New returns a cluster of one node, which is primary of every bucket.
func New(t testing.TB) *Rig {
	r := &Rig{T: t, Time: drive.Time{Mono: time.Second, Wall: 1_700_000_000e9}, clients: map[drive.ConnID]*Client{}, Events: map[string]int{}}
	r.Host, r.Store, r.Usual, r.TxRoom = host.New(r.Time), store.New(1), oc.Replicated, limits.Request+1<<20
	r.Rows = rows.New(&r.Host.Work)
	r.Cluster = clustermap.Found(7, clustermap.Member{ID: Self, Address: SelfAddress, ClientAddress: SelfAddress}, 1, clustermap.Settings{Copies: 2})
	r.Restart(r.Node(), protocol.Access{})
	t.Cleanup(func() {
		r.BreakJobs()
		r.Server.Close()
	})
	return r
}

// Node returns the node that the rig plays.
func (r *Rig) Node() protocol.Backend { return &r.backend }

// Restart replaces the server before anyone has connected. Limits that are 0 are the usual ones.
func (r *Rig) Restart(node protocol.Backend, access protocol.Access) {
	access.MaxClients, access.MaxMemory = cmp.Or(access.MaxClients, limits.Clients), cmp.Or(access.MaxMemory, limits.ClientMemory)
	r.Server = protocol.NewServer(r.Host, node, Lease, access)
}

// Password is that of NewGuarded.
const Password = "swordfish"

// NewGuarded is New with a password, room for 20 clients and 1 MiB for their buffers.
func NewGuarded(t testing.TB, open ...protocol.Port) *Rig {
	r := New(t)
	r.Restart(r.Node(), protocol.Access{Password: Password, Open: open, MaxClients: 20, MaxMemory: 1 << 20})
	return r
}

// Join adds a second member, which is primary of the given buckets.
func (r *Rig) Join(buckets ...int) {
	r.Cluster.Version++
	r.Cluster.Members = append(r.Cluster.Members, clustermap.Member{ID: Other, Address: "10.0.0.2:23601", ClientAddress: OtherAddress, Joined: r.Cluster.Version})
	for _, bucket := range buckets {
		r.Cluster.Buckets[bucket].Primary = Other
	}
}

// Drain carries out effects until there are none.
func (r *Rig) Drain() {
	r.stirred = true
	for again := true; again; {
		require.NoError(r.T, r.Server.CheckBounds())
		r.Host.Tick(r.Time)
		if r.commit() {
			r.Server.MapChanged()
			r.stirred = true
		}
		r.runJobs()
		r.Server.Wake()
		if r.Host.Settle(); r.stirred {
			r.stirred = false
			r.Server.Resume()
		}
		// Messages need the further rounds that a node gives.
		for round := 1; r.Cluster != nil && r.Server.Settle() && r.Server.Bus().IsUsed() && round < limits.Rounds; round++ {
		}
		effects := r.Host.Ready()
		r.Turns++
		for _, dial := range effects.Dials {
			// The other member never answers.
			r.clients[dial.Conn] = &Client{Rig: r, ID: dial.Conn}
		}
		for _, send := range effects.Sends {
			c := r.clients[send.Conn]
			c.Got, c.Unwritten, c.Writes = append(c.Got, send.Data...), c.Unwritten+len(send.Data), c.Writes+1
		}
		for _, flow := range effects.Flows {
			r.clients[flow.Conn].Paused = flow.Paused
		}
		for _, end := range effects.Closes {
			r.clients[end.Conn].Closed = true
		}
		for _, e := range effects.Events {
			r.Events[e.Name]++
		}
		again = effects.WakeAt <= r.Time.Mono && !r.Frozen || len(r.proposed) > 0
		for id, c := range r.clients {
			if !c.Deaf && c.Unwritten > 0 {
				r.Host.Wrote(r.Time, id, c.Unwritten)
				c.Unwritten, again = 0, true
			}
		}
	}
}

// Pass lets time go by, in one step.
func (r *Rig) Pass(d time.Duration) {
	r.Time.Mono += d
	r.Time.Wall += int64(d)
	r.Host.Tick(r.Time)
	r.Server.Tick()
	r.Drain()
}

// Acknowledge settles the tickets up to seq.
func (r *Rig) Acknowledge(seq keyspace.Seq) {
	r.Acknowledged = seq
	r.Drain()
}

// MapChanged follows a change to Cluster.
func (r *Rig) MapChanged() {
	r.Cluster.Version++
	r.Server.MapChanged()
	r.Drain()
}

// Fill stores n keys whose names come from a format, and returns the names.
func (r *Rig) Fill(format string, n int) (keys []string) {
	for i := range n {
		key := fmt.Appendf(nil, format, i)
		r.Store.Put(hashmask.Named(key).Leaf(), store.Named, key, store.Item{})
		keys = append(keys, string(key))
	}
	return keys
}

// Reseed puts the items in another order, as a restart or another node has them.
func (r *Rig) Reseed() {
	r.Tag++
	fresh := store.New(uint64(r.Tag) + 1)
	for i := range r.Store.Leaves() {
		leaf := r.Store.LeafAt(i)
		r.Store.Scan(leaf, 0, func(space store.Space, key []byte, item store.Item) bool {
			copyItem(fresh, leaf, space, key, item)
			return true
		})
	}
	r.Store = fresh
}
