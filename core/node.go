package core

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/council"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/operator"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
	"github.com/hashmask-kv/hashmask/core/internal/session"
	"github.com/hashmask-kv/hashmask/core/internal/store"
)

// Node is one member of a cluster. It implements [drive.Machine].
type Node struct {
	config   Config
	host     *host.Host
	items    *store.Store
	mesh     *mesh.Mesh
	council  *council.Council
	replicas *replica.Set
	sessions *session.Set
	operator *operator.Operator

	nextBeat time.Duration
	// leader is where proposals last went.
	leader   clustermap.MemberID
	heard    bool
	shutdown shutdown
}

// New returns a node that is about to found or join a cluster.
func New(config Config, now drive.Time) (*Node, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	// The node's ID is public, so the generator must not give away the table's seed.
	var seed [32]byte
	for i := range 8 {
		seed[i] = byte(config.Seed >> (8 * i))
	}
	random := rand.New(rand.NewChaCha8(seed))
	self, lease := config.member(), cmp.Or(config.Lease, DefaultLease)
	// Raft reserves the highest IDs, and zero is nobody.
	self.ID = clustermap.MemberID(1 + random.Uint64N(1<<64-16))

	n := &Node{config: config, host: host.New(now), items: store.New(random.Uint64()), nextBeat: now.Mono}
	n.mesh = mesh.New(n.host, peerSide{n}, self, mesh.TimersFor(lease))
	n.council = council.New(n.host, n.mesh, random)
	n.replicas = replica.NewSet(n.host, n.mesh, n.items, n.council.Propose)
	n.sessions = session.NewSet(n.host, clientSide{n.replicas, n}, lease)
	n.operator = operator.New(n.host, n.mesh, n.council, n.replicas)
	if !config.Bootstrap {
		n.mesh.Join(config.Join)
		return n, nil
	}
	cluster := clustermap.ClusterID(1 + random.Uint64N(1<<64-1))
	n.mesh.Found(func() {
		n.host.Report(event.Founded, "cluster", cluster.String(), "member", self.ID.String())
		n.council.Found(clustermap.Found(cluster, self, config.settings()))
	})
	return n, nil
}

// Accept registers a connection that came in on the node's address.
func (n *Node) Accept(now drive.Time) drive.ConnID {
	n.host.Begin(now)
	return n.sessions.Accept()
}

// Receive implements [drive.Machine].
func (n *Node) Receive(now drive.Time, conn drive.ConnID, data []byte) {
	n.host.Receive(now, conn, data)
}

// Wrote implements [drive.Machine].
func (n *Node) Wrote(now drive.Time, conn drive.ConnID, bytes int) { n.host.Wrote(now, conn, bytes) }

// Ended implements [drive.Machine].
func (n *Node) Ended(now drive.Time, conn drive.ConnID) { n.host.Ended(now, conn) }

// Closed implements [drive.Machine].
func (n *Node) Closed(now drive.Time, conn drive.ConnID) { n.host.Closed(now, conn) }

// Admin answers an operator's request. It is an input.
func (n *Node) Admin(now drive.Time, request admin.Request) admin.Reply {
	n.host.Begin(now)
	return n.operator.Handle(request)
}

// Tick implements [drive.Machine].
func (n *Node) Tick(now drive.Time) {
	n.host.Tick(now)
	if n.host.Now >= n.nextBeat {
		n.nextBeat = n.host.Now + n.mesh.Timers.Heartbeat
		n.mesh.Tick()
		n.council.Tick()
		n.replicas.Tick()
		n.sessions.Tick()
		n.operator.Tick()
		n.continueShutdown()
	}
	n.council.Wake()
	n.replicas.Wake()
	n.host.WakeAt(n.nextBeat)
}

// Ready implements [drive.Machine]. It first does the work that all the inputs
// since the last call share: releasing replies, and one batch for each peer.
func (n *Node) Ready() *drive.Effects {
	n.host.Settle()
	for round, busy := 0, true; busy; round++ {
		if round == limits.Rounds {
			// A sole voter commits at once, and must still get to its other inputs.
			n.host.WakeAt(n.host.Now + n.mesh.Timers.Heartbeat/8)
			break
		}
		if n.heard {
			n.followLeader()
		}
		if busy = n.replicas.Settle(); busy {
			n.sessions.Resume()
		}
		if n.council.Flush() {
			busy, n.heard = true, true
		}
	}
	n.replicas.Flush()
	return n.host.Ready()
}

// followLeader repeats at once the proposals that had nowhere to go.
func (n *Node) followLeader() {
	leader, _ := n.mesh.Leader()
	if leader != n.leader && leader != 0 {
		n.replicas.Review()
	}
	n.leader, n.heard = leader, false
}
