package core

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/council"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/library"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/operator"
	"github.com/hashmask-kv/hashmask/core/internal/proof"
	"github.com/hashmask-kv/hashmask/core/internal/protocol"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
	"github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// Node is one member of a cluster. It implements [drive.Machine].
type Node struct {
	config Config
	host   *host.Host
	random *rand.Rand
	// disk is nil on a node that keeps everything in memory.
	disk     *disk.Disk
	items    *items.Items
	mesh     *mesh.Mesh
	council  *council.Council
	replicas *replica.Set
	server   *protocol.Server
	operator *operator.Operator
	library  *library.Library

	nextBeat time.Duration
	// leader is where proposals last went.
	leader   clustermap.MemberID
	heard    bool
	shutdown shutdown
	// twin is nil unless the node's cluster has turned out to be one.
	twin       *twin
	storage    storage
	started    time.Duration
	durability opencluster.Durability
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
	lease := cmp.Or(config.Lease, DefaultLease)
	n := &Node{config: config, host: host.New(now), random: random, nextBeat: now.Mono, started: now.Mono, durability: config.durability()}
	if n.host.Work.Turn, n.host.Work.Clear = config.Turn, config.Clear; config.Disk {
		n.disk = disk.New(n.host, lease)
	}
	n.items = items.New(n.disk, config.MaxMemory, random, &n.host.Work)
	n.mesh = mesh.New(n.host, peerSide{n}, config.member(), mesh.TimersFor(lease))
	n.council = council.New(n.host, n.mesh, n.disk, random)
	n.replicas = replica.NewSet(replica.Parts{
		Host: n.host, Mesh: n.mesh, Items: n.items, Disk: n.disk, Random: random, Propose: n.council.Propose, Evict: config.Evict,
	})
	n.mesh.Secret = proof.New(config.peerKey(), mesh.Protocols(), random)
	n.library = library.New(n.host, n.mesh, random.Uint64(), config.maxClientMemory())
	n.server = protocol.NewServer(n.host, clientSide{n.replicas, n}, lease, config.access(n.mesh.Secret))
	n.replicas.HandOverIf(n.server.Bus().MayHandOver)
	n.operator = operator.New(n.host, n.mesh, n.council, n.replicas, n.volume)
	if config.Disk {
		n.mesh.LongestGrant = lease
		n.boot()
	} else {
		n.mesh.Self.ID = n.newID()
		n.enter()
	}
	return n, nil
}

// newID avoids zero, which is nobody, and the highest IDs, which Raft reserves.
func (n *Node) newID() clustermap.MemberID {
	return clustermap.MemberID(1 + n.random.Uint64N(1<<64-16))
}

// enter founds or joins a cluster.
func (n *Node) enter() {
	n.storage.started = true
	n.mesh.Withdraw(mesh.Present)
	switch {
	case !n.config.Bootstrap && len(n.config.Join) == 0:
		n.host.Stop(errNoEntry)
	case !n.config.Bootstrap:
		n.mesh.Join(n.config.Join)
	case n.mesh.Self.Role != clustermap.Data && len(n.config.Join) == 0:
		n.host.Stop(errCannotFound)
	default:
		n.mesh.Found(n.config.Join, n.found)
	}
}

func (n *Node) found() {
	self := n.mesh.Self
	if self.Role != clustermap.Data {
		n.host.Stop(errCannotFound)
		return
	}
	cluster := clustermap.ClusterID(n.newID())
	n.host.Report(event.Founded, "cluster", cluster.String(), "member", self.ID.String())
	self.Since = n.host.Wall
	n.council.Found(clustermap.Found(cluster, self, n.replicas.Token(), n.config.settings()))
}

// Close frees what the commands that are under way keep, once the node gets no more inputs.
func (n *Node) Close() {
	n.replicas.EndJobs()
	n.server.Close()
}

// Accept registers a connection that came in on the node's address.
func (n *Node) Accept(now drive.Time) drive.ConnID {
	n.host.Begin(now)
	return n.server.Accept(protocol.Main)
}

// Describe gives an accepted connection's addresses, which clients can ask about.
func (n *Node) Describe(conn drive.ConnID, remote, local string) {
	n.server.Describe(conn, remote, local)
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
	return n.operator.Handle(request, n.host.Work.Add)
}

// Tick implements [drive.Machine].
func (n *Node) Tick(now drive.Time) {
	n.host.Tick(now)
	n.mesh.Wake()
	if n.host.Now >= n.nextBeat {
		n.nextBeat = n.host.Now + n.mesh.Timers.Heartbeat
		n.beat()
	}
	if n.mesh.Map.Version != 0 {
		n.council.Wake()
		n.replicas.Wake()
	}
	n.server.Wake()
	n.host.WakeAt(n.nextBeat)
}

func (n *Node) beat() {
	if n.disk != nil {
		n.watchDisk()
	}
	if n.mesh.Tick(); n.mesh.Map.Version != 0 {
		n.council.Tick()
		n.replicas.Tick()
		n.operator.Tick()
		n.library.Tick()
		n.describeVolume()
		n.describeSelf()
	}
	if n.twin != nil {
		n.endTwin()
	}
	n.server.Tick()
	n.continueShutdown()
}

// Ready implements [drive.Machine]. It first does the work that all the inputs
// since the last call share: releasing replies, and one batch for each peer.
func (n *Node) Ready() *drive.Effects {
	n.host.Settle()
	for round, busy := 0, n.mesh.Map.Version != 0; busy; round++ {
		if round == limits.Rounds {
			// A sole voter commits at once, and must still get to its other inputs.
			n.host.WakeAt(n.host.Now + n.mesh.Timers.Heartbeat/8)
			break
		}
		if n.heard {
			n.followLeader()
		}
		found := n.library.Settle()
		if busy = n.replicas.Settle() || found; busy {
			n.server.Resume()
		}
		busy = n.server.Settle() || busy
		if n.council.Flush() {
			busy, n.heard = true, true
		}
	}
	if n.mesh.Map.Version != 0 {
		n.replicas.Flush()
	}
	if n.disk != nil && !n.host.Stopped() {
		n.disk.Flush()
	}
	return n.host.Ready()
}

// followLeader repeats at once the proposals that had nowhere to go.
func (n *Node) followLeader() {
	leader, _ := n.mesh.Leader()
	if leader != n.leader && leader != 0 {
		n.replicas.Review()
		n.describeSelf()
	}
	n.leader, n.heard = leader, false
}
