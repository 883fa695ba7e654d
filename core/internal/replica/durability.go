package replica

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// stored is a copy's standing with the disk.
type stored struct {
	// synced is a write that is known to survive a crash. Later ones may too.
	synced keyspace.Seq
	// wipes tells a sync of this copy from one of what was there before.
	wipes int
	// cautiousIn is the epoch in which the copy asked to go on without others.
	// That may be granted at any moment, even after a crash, so from cautiousAt
	// on it acknowledges only what it has synced.
	cautiousIn clustermap.Epoch
	cautiousAt keyspace.Seq

	unsaved, wantsSync bool
	// superseded is set on a bucket that has split.
	superseded bool
}

// storage is the set's standing with the disk.
type storage struct {
	// unsaved lists the copies whose position has moved since the last batch.
	unsaved []*replica
	// wanting lists those that wait for the next sync, and running those in this one.
	wanting []*replica
	running []syncPoint
	// paused lists the links that are not read while the disk is behind.
	paused []*mesh.Link
	stuck  bool
	buffer []byte
}

type syncPoint struct {
	replica *replica
	seq     keyspace.Seq
	wipes   int
}

// durable returns the last write that is as safe as this node can make it.
func (r *replica) durable() keyspace.Seq {
	if r.set.disk == nil {
		return r.at.Seq
	}
	return r.synced
}

func (r *replica) cautious() bool { return r.cautiousIn == r.entry.Epoch }

func (r *replica) wantSync() {
	if s := r.set; !r.wantsSync && r.durable() < r.at.Seq {
		r.wantsSync, s.storage.wanting = true, append(s.storage.wanting, r)
		s.disk.Sync(nil)
	}
}

func (s *Set) syncing() {
	for _, r := range s.storage.wanting {
		r.wantsSync = false
		s.storage.running = append(s.storage.running, syncPoint{r, r.at.Seq, r.wipes})
	}
	clear(s.storage.wanting)
	s.storage.wanting = s.storage.wanting[:0]
}

func (s *Set) synced() {
	points := s.storage.running
	for _, p := range points {
		if r := p.replica; r.wipes == p.wipes {
			if r.synced = p.seq; r.reign != nil {
				r.progressed()
			} else if r.cautious() {
				r.schedule()
			}
		}
	}
	for i := range points {
		if r := points[i].replica; r != nil && r.source.link != nil && r.source.link.Open() {
			reportSynced(r.source.link, points[i:])
		}
	}
	clear(points)
	s.storage.running = points[:0]
}

// reportSynced tells one primary about all its buckets, and crosses them off.
func reportSynced(link *mesh.Link, points []syncPoint) {
	out := link.Tell(mesh.Synced)
	for i := range points {
		if r := points[i].replica; r != nil && r.source.link == link {
			out, points[i].replica = r.acknowledgement(false).append(out), nil
		}
	}
	link.Send(out)
}

// acknowledgement says what a follower answers for, and starts any sync that is due.
func (r *replica) acknowledgement(syncWanted bool) acknowledgement {
	ack := acknowledgement{bucket: r.bucket, stream: r.source.stream, taken: true, held: r.at.Seq, synced: r.durable()}
	if r.cautious() || r.set.lagging() {
		ack.held, syncWanted = ack.synced, true
	}
	if syncWanted {
		r.wantSync()
	}
	return ack
}

func (s *Set) lagging() bool {
	if s.disk == nil || !s.disk.Lagging() {
		return false
	}
	s.host.Report(event.DiskLagging)
	return true
}

// requireSync acknowledges no more until all writes so far are on every disk.
func (r *replica) requireSync() {
	r.reign.mustSync = r.at.Seq
	r.wantSync()
	for _, f := range r.reign.followers {
		if f.link == streaming && f.synced < r.at.Seq {
			f.queue()
		}
	}
}

// endsAlone reports whether one copy is, or is planned to be, the only one that
// could serve. Its disk then stands in for the second node's memory.
func (r *replica) endsAlone() bool {
	view, move := r.set.mesh.Map, r.entry.Move
	if len(r.entry.Backups) == 0 {
		return true
	}
	copies := view.DataCopies(&r.entry)
	if move.Outgoing != 0 && move.Incoming == 0 && !view.IsStandby(move.Outgoing) {
		copies--
	}
	return copies <= 1
}

// safeAlone reports whether a move's next step leaves no acknowledged write in
// the memory of one node alone.
func (r *replica) safeAlone() bool {
	return !r.endsAlone() || r.durable() >= r.acked &&
		!slices.ContainsFunc(r.reign.followers, func(f *follower) bool { return f.counts() && f.synced < r.acked })
}

// readyToStandAlone is the step before a copy asks to go on without another.
func (r *replica) readyToStandAlone() bool {
	if !r.cautious() && r.set.disk != nil {
		r.cautiousIn, r.cautiousAt = r.entry.Epoch, r.at.Seq
		r.wantSync()
	}
	return !r.cautious() || r.durable() >= r.cautiousAt
}

// reignRecorded reports whether the map that made this node primary is on its
// disk. With an older one, a restart could grant a deposed primary a lease.
func (r *replica) reignRecorded() bool {
	g := r.reign
	if r.set.disk != nil && g.recorded == notStarted {
		g.recorded = underWay
		r.set.disk.Sync(func() {
			g.recorded = finished
			r.schedule()
		})
	}
	return r.set.disk == nil || g.recorded == finished
}

// throttle stops reading from a primary while the disk is behind.
func (s *Set) throttle(link *mesh.Link) {
	if s.disk != nil && s.disk.Backlogged() && !slices.Contains(s.storage.paused, link) {
		link.Pause(true)
		s.storage.paused = append(slices.DeleteFunc(s.storage.paused, func(l *mesh.Link) bool { return !l.Open() }), link)
	}
}

func (s *Set) drained() {
	for _, link := range s.storage.paused {
		link.Pause(false)
	}
	s.storage.paused, s.stirred = nil, true
}

// DiskStuck says whether the disk has stopped answering.
func (s *Set) DiskStuck(stuck bool) { s.storage.stuck, s.stirred = stuck, true }
