package replica

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
	oc "github.com/hashmask-kv/hashmask/core/wire/opencluster"
)

// reign is the state of a primary, from its appointment to its deposition.
type reign struct {
	// serving is set, for good, once formers is empty and the backups agree.
	serving   bool
	followers []*follower
	handover  handover
	// formers are the nodes that may still be serving on this node's lease.
	formers []former
	// doubted is the last write that was acknowledged by too few copies.
	doubted keyspace.Seq
	// mustSync is the last write that is acknowledged only once it is on every disk.
	mustSync keyspace.Seq
	// alone caches endsAlone.
	alone bool
	// recorded says how far the map that began the reign is on its way to the disk.
	recorded progress
	// expiry says when to look for keys that are due.
	expiry expiry
	// waits times the commands that are held, the oldest first.
	waits []wait
}

type progress uint8

const (
	notStarted progress = iota
	underWay
	finished
)

type former struct {
	// peer is nil for the leases that a restart forgot.
	peer  *mesh.Peer
	until time.Duration
}

func (r *replica) appoint() {
	s, entry := r.set, &r.entry
	// Writes of unknown outcome become visible now, and some may have asked for a sync.
	r.reign = &reign{mustSync: r.at.Seq, alone: r.endsAlone()}
	if s.mesh.ForgottenUntil > s.host.Now {
		r.reign.formers = []former{{until: s.mesh.ForgottenUntil}}
	}
	// Every lease granted so far was granted under an older map. Later grants
	// bring the holder this one.
	for _, peer := range s.mesh.Peers() {
		if (entry.Prior == 0 || entry.Prior == peer.ID) && peer.GrantedUntil > s.host.Now {
			r.reign.formers = append(r.reign.formers, former{peer, peer.GrantedUntil})
		}
	}
	switch {
	case entry.Reign == clustermap.FirstEpoch:
	case entry.Reign == entry.Revived:
		r.report(event.Revived)
	case entry.Prior != 0:
		r.report(event.HandedOver)
	default:
		r.report(event.Promoted)
	}
	if !r.outlivedFormers() {
		r.report(event.AwaitingLease)
	}
	r.gatherFollowers()
}

func (r *replica) outlivedFormers() bool {
	s := r.set
	r.reign.formers = slices.DeleteFunc(r.reign.formers, func(f former) bool {
		return s.host.Now >= f.until || f.peer != nil && f.peer.Applied >= clustermap.Version(r.entry.Reign)
	})
	for _, f := range r.reign.formers {
		if s.host.WakeAt(f.until); f.peer != nil {
			f.peer.Probe()
		}
	}
	if len(r.reign.formers) > 0 {
		r.awaitPeers()
	}
	return len(r.reign.formers) == 0
}

// depose withdraws the replies that are still held, by ending their reign.
func (r *replica) depose() {
	s := r.set
	if r.reign.serving && r.reign.doubted == 0 {
		for leaf := range s.mask.Leaves(r.bucket) {
			s.ended[leaf] = Position{Reign: r.entry.Reign, Seq: r.acked}
		}
	}
	r.report(event.Deposed)
	r.reign.retireAll()
	r.breakJobs()
	r.reign, s.stirred = nil, true
	s.items.DropShadows(s.mask, r.bucket)
	if next := &s.mesh.Map.Buckets[r.bucket]; next.Prior == s.mesh.Self.ID && next.Reign != r.entry.Reign {
		// This also brings the successor the map version that it is waiting for.
		s.announce(next.Primary, oc.ControlBucket, oc.AppendInt(r.name(), 0))
	}
}

// continueReign follows a new epoch under the same primary. It settles any
// proposal to admit a copy, and cancels what the map no longer shows.
func (r *replica) continueReign(before *clustermap.Bucket) {
	entry := &r.entry
	r.reign.handover = handover{}
	r.reign.followers = slices.DeleteFunc(r.reign.followers, func(f *follower) bool {
		id := f.feed.peer.ID
		if entry.IsBackup(id) {
			if f.standing != inSync {
				r.report(event.Admitted)
			}
			f.standing = inSync
			return false
		}
		f.retire()
		switch {
		case f.standing != inSync:
			r.report(event.MoveCancelled)
		case roleOf(entry, id) == none:
			r.set.announce(id, oc.RemoveBucket, r.name())
		default:
			r.report(event.BackupDropped)
		}
		return true
	})
	if entry.Copies() < r.set.mesh.Map.Settings.MinCopies && entry.Copies() < before.Copies() && r.acked < r.at.Seq {
		r.reign.doubted = r.at.Seq
	}
	r.gatherFollowers()
	if r.reign.alone = r.endsAlone(); r.reign.alone {
		r.requireSync()
	}
	r.acknowledge()
}

func (r *replica) gatherFollowers() {
	for _, id := range r.entry.Backups {
		if r.reign.follower(id) == nil {
			r.addFollower(id, inSync)
		}
	}
	if id := r.entry.Move.Incoming; id != 0 {
		r.addFollower(id, invited)
	}
}

func (g *reign) follower(id clustermap.MemberID) *follower {
	for _, f := range g.followers {
		if f.feed.peer.ID == id {
			return f
		}
	}
	return nil
}

func (g *reign) retireAll() {
	for _, f := range g.followers {
		f.retire()
	}
	g.followers = nil
}

// acknowledge moves acked up to the last write that all counted copies have.
func (r *replica) acknowledge() {
	if !r.reign.serving {
		return
	}
	acked := r.reign.reached(r.at.Seq, r.durable())
	for _, f := range r.reign.followers {
		if f.counts() {
			acked = min(acked, r.reign.reached(f.acked, f.synced))
		}
	}
	if acked > r.acked {
		r.acked, r.set.stirred = acked, true
		r.meterAcknowledged()
		r.trimSent()
	}
}

// progressed follows an acknowledgement or a sync.
func (r *replica) progressed() {
	r.acknowledge()
	if !r.reign.serving || r.entry.Moving() || r.cautious() {
		r.schedule()
	}
}

// reached returns how far a copy lets writes be acknowledged.
func (g *reign) reached(held, synced keyspace.Seq) keyspace.Seq {
	if synced < g.mustSync {
		return min(held, synced)
	}
	return held
}

// trimSent keeps what an in-sync copy may lack, and what is yet to be sent.
func (r *replica) trimSent() {
	floor := r.acked
	for _, f := range r.reign.followers {
		if f.link == streaming {
			floor = min(floor, f.sent)
		}
	}
	r.trim(floor, r.keep())
}

func (r *replica) reviewPrimary() {
	for _, id := range r.entry.Absent {
		// A link to it shows whether it can be given its copy back.
		if r.set.mesh.Map.IsUp(id) {
			r.set.mesh.Watch(id)
		}
	}
	for _, f := range r.reign.followers {
		f.review()
	}
	if r.durable() < r.reign.mustSync {
		r.wantSync()
	}
	if !r.reign.serving {
		// All three make progress side by side.
		if recorded, outlived := r.reignRecorded(), r.outlivedFormers(); recorded && outlived && r.backupsAgree() {
			r.serve()
		}
	}
	if r.set.mesh.Self.Stopping {
		r.stepDown()
	}
	if !r.dropFailed() && r.reign.serving && r.entry.Moving() {
		r.reviewMove()
	}
}

func (r *replica) backupsAgree() bool {
	return r.durable() >= r.at.Seq && !slices.ContainsFunc(r.reign.followers, func(f *follower) bool {
		return f.counts() && (f.link != streaming || min(f.acked, f.synced) < r.at.Seq)
	})
}

func (r *replica) serve() {
	s := r.set
	r.reign.serving, r.acked, r.estimated, s.stirred = true, r.at.Seq, false, true
	r.report(event.Serving)
	for _, id := range r.entry.Backups {
		s.announce(id, oc.Hashmask, oc.AppendInt(r.name(), 0))
	}
	if prior := r.entry.Prior; prior != 0 && roleOf(&r.entry, prior) == none {
		s.announce(prior, oc.ReleaseBucket, r.name())
	}
}

// leased reports whether no copy that could be promoted will serve before now.
func (r *replica) leased(now time.Duration) bool {
	for _, f := range r.reign.followers {
		if f.counts() && now >= f.feed.peer.LeaseUntil {
			return false
		}
	}
	return true
}

// canServe reports whether this copy may answer for the bucket.
func (r *replica) canServe(now time.Duration) bool {
	return r.reign != nil && r.reign.serving && r.leased(now)
}
