package replica

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/keyspace"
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
	role  role
	// reign is set while the role is primary.
	reign *reign

	set    *Set
	bucket hashmask.Bucket
	entry  clustermap.Bucket
	// source is the stream that a backup or an incoming copy takes writes from.
	source source
	// expectedUntil is set on a successor whose handover is about to be committed.
	expectedUntil time.Duration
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
	switch {
	case role == primary && r.reign == nil:
		r.appoint()
	case role == primary:
		r.continueReign(&before)
	case role == none || role == stale && !r.whole:
		r.wipe()
		r.role = none
		r.report(event.CopyReleased)
	}
	r.schedule()
}

func (r *replica) wipe() {
	for leaf := range r.set.mask.Leaves(r.bucket) {
		r.set.items.Clear(leaf)
	}
	r.history, r.acked, r.whole = history{}, 0, false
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
	if !r.whole {
		r.wipe()
	}
}

// child inherits the position, so held replies carry over.
func (r *replica) child(bucket hashmask.Bucket) *replica {
	child := &replica{
		history: history{at: r.at, reigns: r.reigns, base: r.base},
		acked:   r.acked, whole: r.whole, role: r.role, set: r.set, bucket: bucket, entry: r.entry,
	}
	if r.reign != nil {
		child.reign = &reign{serving: r.reign.serving, formers: slices.Clone(r.reign.formers), doubted: r.reign.doubted}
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
	switch r.role {
	case primary:
		r.reviewPrimary()
	case backup:
		r.reviewBackup()
	case incoming, stale:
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
