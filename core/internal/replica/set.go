package replica

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/disk"
	"github.com/hashmask-kv/hashmask/core/internal/host"
	"github.com/hashmask-kv/hashmask/core/internal/items"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// The work of making a copy's state, of bringing it in line with the map, and of reviewing it.
const (
	splitCost  = 350 * time.Nanosecond
	followCost = 450 * time.Nanosecond
	reviewCost = 80 * time.Nanosecond
)

// Parts is what a Set works with.
type Parts struct {
	Host  *host.Host
	Mesh  *mesh.Mesh
	Items *items.Items
	// Disk is nil on a node that keeps everything in memory.
	Disk    *disk.Disk
	Random  *rand.Rand
	Propose func(clustermap.Change)
	// Evict lets a full node without a disk delete cold keys.
	Evict bool
}

// Set is all the copies that one node holds.
type Set struct {
	host    *host.Host
	mesh    *mesh.Mesh
	items   *items.Items
	disk    *disk.Disk
	random  *rand.Rand
	propose func(clustermap.Change)

	// mask is the map's, once MapChanged has caught up with it.
	mask hashmask.Mask
	// replicas is indexed by bucket, with nil where the node holds nothing.
	replicas []*replica
	// held lists the same replicas without the gaps.
	held []*replica
	// keep is the backlog that each bucket may hold on to.
	keep int

	feeds      []*feed
	lastStream streamID
	// pending lists the replicas to review, the oldest first.
	pending []*replica
	// waiting lists the primaries that wait for a lease to start or to run out.
	waiting []*replica
	// stirred says that a ticket may have settled or a command may now run.
	stirred bool
	// ended holds, by leaf, how far the last reign here was acknowledged.
	ended map[hashmask.Leaf]Position

	storage storage
	// token names the state that this node's untrusted copies are in.
	token clustermap.Token
	// restoredAt is the map version that a restart began with. A reign that is
	// no newer may have been served before, and is not taken up again.
	restoredAt clustermap.Version
	// halted refuses all commands, for the last moments of a stop.
	halted bool
	// mayHandOver may be nil.
	mayHandOver func(hashmask.Bucket, clustermap.MemberID) bool

	tx        tx
	jobs      jobs
	observer  keyspace.Observer
	upkeep    upkeep
	eviction  eviction
	demand    demand
	archiving archiving
	// accused lists the members whose failure has been logged.
	accused []clustermap.MemberID
	// largest is the size of the largest write or batch seen.
	largest    int
	chunksSent int
	meter      Meter
}

// NewSet returns a set that holds nothing.
func NewSet(p Parts) *Set {
	s := &Set{
		host: p.Host, mesh: p.Mesh, items: p.Items, disk: p.Disk, random: p.Random, propose: p.Propose,
		mask: hashmask.FirstMask, ended: map[hashmask.Leaf]Position{},
		token: clustermap.Token(p.Random.Uint64()), eviction: eviction{enabled: p.Evict && p.Disk == nil},
	}
	s.replicas, s.tx.set = make([]*replica, s.mask.Buckets()), s
	s.items.Held = s.kept
	s.items.Hooks = items.Hooks{Arrived: s.arrived, Damaged: s.damaged}
	if s.disk != nil {
		s.disk.Hooks = disk.Hooks{Cutting: s.saveChanged, Syncing: s.syncing, Synced: s.synced, Drained: s.drained}
	}
	return s
}

// Token names the state of this node's data, for a change that vouches for it.
func (s *Set) Token() clustermap.Token { return s.token }

// Halt stops serving, and with it all changes that this node would make itself.
func (s *Set) Halt() { s.halted = true }

// MapChanged brings each copy in line with the map.
func (s *Set) MapChanged(diff *clustermap.Diff) {
	view, self := s.mesh.Map, s.mesh.Self.ID
	if view.Mask != s.mask {
		s.split(view.Mask)
	}
	released := false
	buckets := diff.Buckets
	if view.Member(self) == nil {
		// A node that has left lets go of its stale copies too.
		buckets = nil
		for _, r := range s.held {
			buckets = append(buckets, r.bucket)
		}
	}
	for _, bucket := range buckets {
		s.host.Work.Add(clustermap.FindCost)
		entry, r := &view.Buckets[bucket], s.replicas[bucket]
		role := roleOf(entry, self)
		if view.Member(self) == nil {
			role = none
		}
		if r == nil && role > stale {
			r = &replica{set: s, bucket: bucket}
			s.replicas[bucket], s.held = r, append(s.held, r)
		}
		if r == nil {
			continue
		}
		s.host.Work.Add(followCost)
		if r.follow(entry, role); r.role == none {
			s.replicas[bucket], released = nil, true
		}
	}
	if released {
		s.held = slices.DeleteFunc(s.held, func(r *replica) bool { return r.role == none })
	}
	s.keep = min(limits.BucketBacklog, limits.Backlog/max(1, len(s.held))) / 2
	s.stirred = true
	if diff.Members {
		s.Review()
	}
}

// split divides every copy. No item moves, since a bucket is a set of leaves.
func (s *Set) split(finer hashmask.Mask) {
	parents, mask := s.held, s.mask
	for _, parent := range parents {
		parent.prepareSplit()
	}
	s.mask, s.replicas, s.held = finer, make([]*replica, finer.Buckets()), make([]*replica, 0, len(parents)*finer.Buckets()/mask.Buckets())
	s.pending, s.waiting = nil, nil
	s.items.Overtake()
	for _, parent := range parents {
		// Sharing out a full backlog would take too long, and what is acknowledged can go.
		// That comes first, or the children would claim to reach further back than they do.
		s.host.Work.Bytes(len(parent.backlog) / 4)
		parent.trim(parent.acked, limits.SplitBacklog/len(parents)/2)
		for bucket := range mask.Children(parent.bucket, finer) {
			s.host.Work.Add(splitCost)
			s.replicas[bucket] = parent.child(bucket)
			s.held = append(s.held, s.replicas[bucket])
			s.replicas[bucket].changed()
		}
		s.host.Work.Bytes(2 * len(parent.backlog))
		parent.split(finer, func(bucket hashmask.Bucket) *history { return &s.replicas[bucket].history })
		// The child with the parent's number takes over its entry on disk.
		parent.role, parent.reign, parent.source, parent.superseded = none, nil, source{}, true
	}
}

// Review looks at every copy again, and repeats any proposal that is still needed.
func (s *Set) Review() {
	s.host.Work.Visits(len(s.held))
	for _, r := range s.held {
		r.proposed = 0
		r.schedule()
	}
}

// Heard follows a renewed lease or a peer's new map version.
func (s *Set) Heard() {
	s.stirred = true
	s.wakeWaiting()
}

func (s *Set) wakeWaiting() {
	for _, r := range s.waiting {
		r.listed = false
		r.schedule()
	}
	clear(s.waiting)
	s.waiting = s.waiting[:0]
}

// Tick runs once a heartbeat.
func (s *Set) Tick() {
	s.feeds = slices.DeleteFunc(s.feeds, (*feed).tick)
	s.Review()
	s.host.Work.Visits(len(s.held))
	s.reportCuts()
	s.reportFenced()
	s.demand.tick(s.mesh.Timers.Heartbeat)
	s.items.Tick()
	s.closeTaps()
	s.upkeep.due, s.eviction.hopelessAt = true, 0
}

// Wake runs on every tick of the host, which may come between heartbeats.
func (s *Set) Wake() {
	s.wakeWaiting()
	if s.upkeep.due {
		s.expire()
	}
	s.runJobs()
}

// Settle reviews a turn's worth of the copies that the inputs touched, and reports
// whether sessions should look at their tickets and their waiting commands.
func (s *Set) Settle() bool {
	if s.jobs.loaded {
		s.applyLoaded()
	}
	done := 0
	for ; done < len(s.pending) && (done < limits.ReviewsPerStep || !s.host.Work.Spent()); done++ {
		r := s.pending[done]
		r.scheduled = false
		s.host.Work.Add(time.Duration(r.entry.Copies()) * reviewCost)
		r.review()
	}
	if s.pending = slices.Delete(s.pending, 0, done); len(s.pending) > 0 {
		s.host.WakeAt(s.host.Now)
	}
	stirred := s.stirred
	s.stirred = false
	return stirred
}

// Flush sends each peer one batch.
func (s *Set) Flush() {
	s.relieve()
	for _, f := range s.feeds {
		f.flush()
	}
	s.scheduleJobs()
}
