package core

import (
	"maps"
	"time"

	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/latency"
)

// Metrics is a node's measurements at one instant. Counts run from its start.
type Metrics struct {
	// Member and Cluster are IDs, and empty until they are known.
	Member, Cluster  string
	MapVersion       uint64
	HasLeader, Leads bool
	// MembersUp and MembersDown go by the map, as does Buckets.
	MembersUp, MembersDown int
	Buckets                BucketCounts
	Copies                 CopyCounts
	// LeasesHeld and LeasesGranted count peers.
	LeasesHeld, LeasesGranted int
	Lags                      []Lag

	// Memory is the bytes of items, and MaxMemory their limit or 0.
	Memory, MaxMemory int64
	// HardLimit says that writes are refused at MaxMemory, since no disk or eviction makes room.
	HardLimit bool
	// Disk is nil on a node that has none.
	Disk                               *DiskQueue
	ClientConnections, PeerConnections int

	// Run is how long commands took to run, as told to [Node.Took]. Held is how
	// long some then waited for the other copies, or for a disk.
	Run, Held Histogram
	Totals    Totals
	// Events counts every event by its name.
	Events map[string]uint64
}

// BucketCounts describes the buckets of the whole cluster.
type BucketCounts struct {
	All int
	// Short ones have too few in-sync copies on members that are up, and Lost ones none.
	Short, Lost int
	Moving      int
}

// CopyCounts describes a node's own copies.
type CopyCounts struct {
	// Primary, Backup and OutOfSync add up to all of them.
	Primary, Backup, OutOfSync int
	Serving, Fenced            int
}

// Lag is what one peer has yet to acknowledge of a node's writes.
type Lag struct {
	// Member is an ID.
	Member, Address string
	Writes          uint64
	Bytes           int
}

// DiskQueue is what a node's disk has yet to do, and the room that it has.
type DiskQueue struct {
	Bytes, Requests int
	// Unsynced is the age of the oldest write that a crash could lose.
	Unsynced time.Duration
	Stuck    bool
	// Space is the zero value if the volume cannot be measured. Full says that the node refuses to grow.
	Space drive.Space
	Full  bool
}

// Histogram counts durations.
type Histogram struct {
	Count uint64
	// Seconds is their sum.
	Seconds float64
	// AtMost has, for each bound, the number that did not exceed it.
	AtMost map[time.Duration]uint64
}

// Totals counts the events that an operator watches.
type Totals struct {
	// Failovers counts the buckets that the node took from a failed primary, and
	// Handovers those that it was given by a running one.
	Failovers, Handovers uint64
	BackupsDropped       uint64
	// MovesFinished and MovesCancelled count the copies that it made as a primary.
	MovesFinished, MovesCancelled uint64
	Refused, Redirected, Unknown  uint64
	Stalls, Damaged, Revived      uint64
}

func totalsOf(events map[string]uint64) Totals {
	of := func(kind event.Kind) uint64 { return events[kind.Name] }
	return Totals{
		Failovers: of(event.Promoted), Handovers: of(event.HandedOver), BackupsDropped: of(event.BackupDropped),
		MovesFinished: of(event.Admitted), MovesCancelled: of(event.MoveCancelled),
		Refused: of(event.CommandRefused) + of(event.ReadUnsure), Redirected: of(event.Redirected), Unknown: of(event.OutcomeUnknown),
		Stalls: of(event.Stalled), Damaged: of(event.Damaged), Revived: of(event.Revived),
	}
}

// Took says how long the last Receive took, which only a driver can know. That
// counts once for each command that has run since the last call. It is not an input.
func (n *Node) Took(span time.Duration) { n.replicas.Meter().Took(span) }

// Metrics measures the node as it would stand at now. It is not an input, and
// the result is the caller's to keep.
func (n *Node) Metrics(now drive.Time) *Metrics {
	m := &Metrics{
		Member: n.ID(), MapVersion: n.MapVersion(), Copies: n.countCopies(now), Lags: n.lags(),
		Memory: n.Memory(), MaxMemory: n.config.MaxMemory, HardLimit: n.config.MaxMemory > 0 && !n.config.Disk && !n.config.Evict,
		ClientConnections: n.server.Len(), PeerConnections: n.host.Connections() - n.server.Len(),
		Run: histogramOf(&n.replicas.Meter().Run), Held: histogramOf(&n.replicas.Meter().Held),
		Events: n.host.Reported(),
	}
	m.Totals = totalsOf(m.Events)
	for lease := range n.Leases(now) {
		m.LeasesHeld += oneIf(lease.Held > 0)
		m.LeasesGranted += oneIf(lease.Granted > 0)
	}
	if d := n.disk; d != nil {
		m.Disk = &DiskQueue{Bytes: d.Queued(), Requests: d.Outstanding(), Unsynced: d.Unsynced(now.Mono), Stuck: n.storage.stuck}
		m.Disk.Space, m.Disk.Full = d.Space(), d.WasFull()
	}
	if view := n.mesh.Map; view.Version != 0 {
		leader, _ := n.mesh.Leader()
		m.Cluster, m.HasLeader, m.Leads, m.Buckets = view.Cluster.String(), leader != 0, n.Leads(), countBuckets(view)
		for i := range view.Members {
			m.MembersUp += oneIf(view.Members[i].Health == clustermap.Up)
		}
		m.MembersDown = len(view.Members) - m.MembersUp
	}
	return m
}

func (n *Node) countCopies(now drive.Time) (counts CopyCounts) {
	for c := range n.Copies(now) {
		counts.Primary += oneIf(c.Primary)
		counts.Backup += oneIf(c.InSync && !c.Primary)
		counts.OutOfSync += oneIf(!c.InSync)
		counts.Serving += oneIf(c.CanServe)
		counts.Fenced += oneIf(c.Fenced)
	}
	return counts
}

func (n *Node) lags() (lags []Lag) {
	for _, lag := range n.replicas.Lags() {
		if member := n.mesh.Map.Member(lag.Peer); member != nil {
			lags = append(lags, Lag{Member: member.ID.String(), Address: member.Address, Writes: lag.Writes, Bytes: lag.Bytes})
		}
	}
	return lags
}

func countBuckets(view *clustermap.Map) BucketCounts {
	counts := BucketCounts{All: len(view.Buckets)}
	for i := range view.Buckets {
		b := &view.Buckets[i]
		counts.Short += oneIf(copiesUp(view, b) < view.Settings.Copies)
		counts.Lost += oneIf(view.IsLost(b))
		counts.Moving += oneIf(b.Moving())
	}
	return counts
}

// copiesUp counts the in-sync copies that could serve a bucket.
func copiesUp(view *clustermap.Map, b *clustermap.Bucket) int {
	up := oneIf(view.IsUp(b.Primary))
	for _, id := range b.Backups {
		up += oneIf(view.IsUp(id) && !view.IsStandby(id))
	}
	return up
}

func histogramOf(h *latency.Histogram) Histogram {
	count, seconds := h.Total()
	return Histogram{Count: count, Seconds: seconds, AtMost: maps.Collect(h.AtMost())}
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
