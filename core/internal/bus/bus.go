package bus

import (
	"fmt"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	"github.com/hashmask-kv/hashmask/core/internal/topic"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// hubLeaf is that of slot 0, which no numbered database shares a bucket with.
const hubLeaf hashmask.Leaf = 0

// Timeouts, in leases.
const (
	// seatLeases is how long the hub waits for a branch.
	seatLeases = 2
	// primaryLeases is how long a primary may be silent, if no failover comes first.
	primaryLeases = 3
	// streamLeases is how long a branch waits for its hub. It covers a hub that has to drop a backup.
	streamLeases = 4
	// patienceLeases is how long requests wait for any hub. It covers an election and a failover.
	patienceLeases = 6
)

// leastItems is how many items get on in a step that has no time left.
const leastItems = 64

// Node is the rest of the node.
type Node interface {
	Map() *clustermap.Map
	Self() clustermap.MemberID
	Fate(keyspace.Ticket) keyspace.Fate
	// Leads reports whether this node is a leaf's primary, and under a lease.
	Leads(hashmask.Leaf) bool
	// Mesh is nil on a node that can have no peers.
	Mesh() *mesh.Mesh
}

// Bus is one node's part. It does nothing until it is first used.
type Bus struct {
	// Table is the node's copy, which is also its hub's.
	Table topic.Table
	// Gap is told that any subscriber of this node may have missed a message.
	Gap func()

	host  *host.Host
	node  Node
	lease time.Duration
	used  bool
	// stirred says that something has happened which a request may wait for.
	stirred bool
	// failover is the map's.
	failover clustermap.Version

	branch  branch
	pending pending
	hub     *hub
	// parting has the seats of former hubs, until their ends are taken.
	parting []*seat
}

// New returns the bus of a node.
func New(h *host.Host, node Node, lease time.Duration) *Bus {
	return &Bus{host: h, node: node, lease: lease, Gap: func() {}}
}

// clock leaves out the node's own stalls.
func (b *Bus) clock() time.Duration {
	if m := b.node.Mesh(); m != nil {
		return m.Clock()
	}
	return b.host.Now
}

func (b *Bus) since(reading time.Duration, leases time.Duration) bool {
	return b.clock()-reading >= leases*b.lease
}

// tell sends a member a command that has no payload, and reports false if there is no link yet.
func (b *Bus) tell(id clustermap.MemberID, command oc.Command) bool {
	m := b.node.Mesh()
	if m == nil {
		return false
	}
	m.Watch(id)
	link := m.Peer(id).Control()
	if link != nil && !link.Congested() {
		link.Send(link.Tell(command))
	}
	return link != nil
}

func (b *Bus) gap(cause string) {
	b.host.Report(event.MessagesMissed, "cause", cause)
	b.stirred = true
	b.Gap()
}

// IsUsed reports whether Work has anything to look at.
func (b *Bus) IsUsed() bool { return b.used }

// Work does a turn's worth, and reports whether it should be called again.
func (b *Bus) Work() (again bool) {
	b.release()
	b.attach()
	now := b.clock()
	again = b.branch.flush(b.host, b.branch.state == attached, now)
	if b.hub != nil {
		b.hub.work()
		for _, s := range b.hub.seats {
			again = s.flush(b.host, true, now) || again
		}
	}
	for _, s := range b.parting {
		again = s.flush(b.host, true, now) || again
	}
	return again
}

// Stirred reports, once, that requests which wait should look again.
func (b *Bus) Stirred() (stirred bool) {
	stirred, b.stirred = b.stirred, false
	return stirred
}

// MapChanged follows the hub's bucket, and failovers.
func (b *Bus) MapChanged() {
	m := b.node.Map()
	if m == nil {
		return
	}
	failedOver := m.Failover != b.failover
	if b.failover = m.Failover; !b.used {
		return
	}
	if failedOver {
		b.gap("a failover")
	}
	entry, r := m.BucketOf(hubLeaf), &b.branch
	if b.hub != nil && b.hub.reign != entry.Reign {
		b.hub.end(entry)
	}
	if r.retry = true; r.link != nil && !r.ended && r.reign != entry.Reign && (entry.Prior != r.hub || r.state == attaching) {
		b.lose("the hub was replaced")
	}
}

// Tick is due every heartbeat.
func (b *Bus) Tick() {
	if !b.used {
		return
	}
	b.tickBranch()
	if b.hub != nil {
		b.hub.tick()
	}
	b.parting = slices.DeleteFunc(b.parting, func(s *seat) bool {
		if s.beat = true; s.local != nil {
			return s.local.local != &s.pipe
		}
		over := !s.link.Open() || b.since(s.heard, seatLeases)
		if over {
			s.disconnect()
		}
		return over
	})
}

// Request handles a command of the bus that a peer has sent on a link of its own.
func (b *Bus) Request(link *mesh.Link, f oc.Frame) error {
	switch b.used = true; f.Command {
	case mesh.Summon:
		b.Want()
	case mesh.Missed:
		b.gap("a primary cannot reach the hub")
	case mesh.Branch:
		r := codec.NewReader(f.Payload)
		reign, continues := clustermap.Epoch(r.Uint()), r.Bool()
		if err := r.Done(); err != nil {
			return err
		}
		if h := b.ownHub(); h != nil && h.reign == reign {
			h.arrive(link.Peer.ID, continues).link = link
		} else {
			link.Abort()
		}
	default:
		s := b.seatOn(link)
		if s == nil {
			link.Abort()
			return nil
		}
		s.heard = b.clock()
		return s.receive(&b.host.Work, f.Payload, opSync)
	}
	return nil
}

func (b *Bus) seatOn(link *mesh.Link) *seat {
	if b.hub != nil {
		if s := b.hub.byMember[link.Peer.ID]; s != nil && s.link == link {
			return s
		}
	}
	if i := slices.IndexFunc(b.parting, func(s *seat) bool { return s.link == link }); i >= 0 {
		return b.parting[i]
	}
	return nil
}

// MayHandOver reports whether a bucket can go to a successor without a gap. If not, the host is woken when it may.
func (b *Bus) MayHandOver(bucket hashmask.Bucket, successor clustermap.MemberID) bool {
	if !b.used {
		return true
	}
	// Without this node's word, only a failover would tell the subscribers of what it has lost.
	mask, may := b.node.Map().Mask, !b.pending.hasLosses()
	for leaf := range mask.Leaves(bucket) {
		may = may && b.pending.unordered[leaf] == 0
	}
	if h := b.hub; bucket == mask.BucketOf(hubLeaf) && h == nil {
		may = may && b.branch.state == detached && b.branch.next == 0
	} else if bucket == mask.BucketOf(hubLeaf) {
		may = may && h.mayEnd(successor)
	}
	b.pending.awaited = b.pending.awaited || !may
	return may
}

// CheckBounds names a queue that is over its limit.
func (b *Bus) CheckBounds() error {
	if size := b.pending.size + b.branch.size; size > limits.MessageQueue+limits.Outbox+limits.Subscriptions {
		return fmt.Errorf("%d bytes of messages wait for the hub", size)
	}
	for i := 0; b.hub != nil && i < len(b.hub.seats); i++ {
		if s := b.hub.seats[i]; s.size > 2*limits.MessageBacklog+limits.Outbox {
			return fmt.Errorf("%d bytes of messages wait for %v", s.size, s.member)
		}
	}
	return nil
}
