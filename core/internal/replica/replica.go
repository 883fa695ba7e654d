package replica

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// role is what the map makes of a node for one bucket.
type role uint8

const (
	none role = iota
	// stale copies were dropped from the in-sync set, and may yet catch up.
	stale
	incoming
	backup
	primary
)

func roleOf(entry *clustermap.Bucket, id clustermap.MemberID) role {
	switch {
	case entry.Primary == id:
		return primary
	case entry.IsBackup(id):
		return backup
	case entry.Move.Incoming == id:
		return incoming
	case slices.Contains(entry.Absent, id):
		return stale
	}
	return none
}

// replica is a node's copy of one bucket.
type replica struct {
	history
	// acked is the last write that every in-sync copy is known to have.
	acked keyspace.Seq
	// whole says that the items are exactly those of the position.
	whole bool
	// fenced says that the copy may have lost writes that it acknowledged.
	fenced bool
	// damaged says that a part of it cannot be read.
	damaged bool
	role    role
	// skew turns the host's clock into the bucket's.
	skew time.Duration
	// keptAt is when the primary's clock was last seen.
	keptAt time.Duration
	// estimated says that the clock was set from the wall clock, after a restart.
	estimated bool
	stored
	// reign is set while the role is primary.
	reign *reign

	set    *Set
	bucket hashmask.Bucket
	entry  clustermap.Bucket
	// source is the stream that a backup or an incoming copy takes writes from.
	source source
	// expectedUntil is set on a successor whose handover is about to be committed.
	expectedUntil time.Duration
	// reports holds what the other in-sync copies that are fenced said in this epoch.
	reports []fencedReport
	// salvaging is the reign for which a damaged copy is being read.
	salvaging clustermap.Epoch
	// proposed is the change already asked for in this epoch and heartbeat.
	proposed          clustermap.Op
	scheduled, listed bool
}

type source struct {
	link   *mesh.Link
	stream streamID
}

// follow moves the copy from its last entry in the map to the present one.
func (r *replica) follow(entry *clustermap.Bucket, role role) {
	before := r.entry
	if r.reign != nil && entry.Reign != before.Reign {
		r.depose()
	}
	if entry.Reign != before.Reign || role < incoming {
		r.source = source{}
	}
	r.entry, r.role, r.proposed, r.expectedUntil = *entry, role, 0, 0
	r.reports = nil
	if role >= backup && !r.trusted() && (slices.Contains(entry.Vouched, r.set.token) || r.inheritsNothing()) {
		r.vouch()
	}
	switch {
	case r.reign != nil:
		r.continueReign(&before)
	case role == primary && r.trusted() && clustermap.Version(entry.Reign) > r.set.restoredAt:
		r.appoint()
	case role == none || role == stale && !r.whole:
		r.wipe()
		r.role = none
		r.report(event.CopyReleased)
	}
	r.schedule()
}

// trusted reports whether the copy has all that it ever acknowledged.
func (r *replica) trusted() bool { return r.whole && !r.fenced }

// now reads the bucket's clock.
func (r *replica) now() time.Duration { return r.set.host.Now + r.skew }

// keepTime follows the primary's clock, and is never ahead of it. A late message
// makes that clock look slow, which must not lengthen the lives of all keys, so
// this one goes back no further than drift can have taken it forward.
func (r *replica) keepTime(theirs time.Duration) {
	now := r.set.host.Now
	r.skew, r.keptAt, r.estimated = max(theirs-now, r.skew-(now-r.keptAt)/8-1), now, false
}

// setTime takes another copy's clock as it is.
func (r *replica) setTime(theirs time.Duration, estimated bool) {
	r.skew, r.keptAt, r.estimated = theirs-r.set.host.Now, r.set.host.Now, estimated
	r.changed()
}

func (r *replica) keep() int {
	if len(r.entry.Absent) > 0 {
		return limits.AbsentBacklog * r.set.keep
	}
	return r.set.keep
}

func (r *replica) wipe() {
	r.set.items.Wipe(r.set.mask, r.bucket)
	r.history, r.acked, r.whole, r.damaged = history{}, 0, false, false
	r.synced, r.wipes = 0, r.wipes+1
	r.changed()
}

// prepareSplit ends what names the bucket by its old mask. The primary attaches
// each child afresh, and the backlog fills in what was under way.
func (r *replica) prepareSplit() {
	if r.reign != nil {
		if r.entry.Moving() {
			r.report(event.SplitMidMove)
		}
		r.reign.retireAll()
	}
	if !r.whole && !r.damaged {
		r.wipe()
	}
}

// child inherits the position, so held replies carry over.
func (r *replica) child(bucket hashmask.Bucket) *replica {
	child := &replica{
		history: history{at: r.at, reigns: r.reigns, base: r.base},
		acked:   r.acked, whole: r.whole, role: r.role, set: r.set, bucket: bucket, entry: r.entry,
		fenced: r.fenced, damaged: r.damaged, skew: r.skew, estimated: r.estimated, stored: stored{synced: r.synced},
	}
	if r.reign != nil {
		child.reign = &reign{serving: r.reign.serving, formers: slices.Clone(r.reign.formers), doubted: r.reign.doubted,
			mustSync: r.reign.mustSync, expiry: expiry{inMemory: r.reign.expiry.inMemory}}
	}
	return child
}

func (r *replica) schedule() {
	if !r.scheduled {
		r.scheduled = true
		r.set.pending = append(r.set.pending, r)
	}
}

// awaitPeers asks for a review on the next tick, or when a peer is heard.
func (r *replica) awaitPeers() {
	if !r.listed {
		r.listed, r.set.waiting = true, append(r.set.waiting, r)
	}
}

// review does whatever the copy's state calls for. It may run at any time.
func (r *replica) review() {
	switch {
	case r.reign != nil:
		r.reviewPrimary()
	case r.role >= backup && !r.trusted():
		r.reviewFenced()
	case r.role == primary:
		r.reviewRestarted()
	case r.role == backup:
		r.reviewBackup()
	case r.role != none:
		r.set.mesh.Watch(r.entry.Primary)
	}
}

// change returns a proposal for this bucket, unless one like it is already out.
func (r *replica) change(op clustermap.Op) (change clustermap.Change, fresh bool) {
	fresh, r.proposed = r.proposed != op, op
	return clustermap.Change{Op: op, Bucket: r.bucket, Base: clustermap.Version(r.entry.Epoch)}, fresh
}

func (r *replica) propose(op clustermap.Op) {
	if change, fresh := r.change(op); fresh {
		r.set.propose(change)
	}
}

func (r *replica) report(kind event.Kind, attrs ...any) {
	r.set.host.Report(kind, append([]any{"bucket", int(r.bucket)}, attrs...)...)
}
