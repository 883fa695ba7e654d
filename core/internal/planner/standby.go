package planner

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// mostCopies bounds a bucket's in-sync copies of all roles.
const mostCopies = limits.Copies + limits.Standbys

// Standbys are in no bucket's held or goal, so the rest of the planner lays the
// data out as if they were not there.
func (r *roster) isStandby(n node) bool {
	return n != nobody && r.members[n].Role == clustermap.Standby
}

// wantsCopy reports whether a standby should have a bucket, now or when it is back.
// It never leads, so the primary is the only owner that it has to reach.
func (l *layout) wantsCopy(b *bucket, n node) bool {
	p := &l.members[n]
	return p.State == clustermap.Active && p.Health != clustermap.Gone && p.bar != NoCopies &&
		(!l.anyCut() || b.primary == nobody || !l.cuts.at(int(n)).has(b.primary))
}

// standbyMoveHolds reports whether a move to or from a standby should go on.
func (l *layout) standbyMoveHolds(b *bucket, in node) bool {
	return !b.frozen && (in == nobody || l.isUp(in) && l.wantsCopy(b, in))
}

// missingStandbys counts the standbys that should have a bucket and do not.
func (l *layout) missingStandbys(i int) (count int) {
	for _, n := range l.standbys {
		if l.want > 0 && l.wantsCopy(&l.buckets[i], n) && (!l.isUp(n) || !l.m.Buckets[i].IsBackup(l.id(n))) {
			count++
		}
	}
	return count
}

// leavingStandby returns a standby that should give up its copy of a bucket, or nobody.
func (l *layout) leavingStandby(i int) node {
	at := slices.IndexFunc(l.standbys, func(n node) bool {
		return l.members[n].State != clustermap.Active && l.m.Buckets[i].IsBackup(l.id(n))
	})
	if at < 0 {
		return nobody
	}
	return l.standbys[at]
}

// standbyMovesLeft counts a bucket's moves to and from standbys that have yet to start.
func (l *layout) standbyMovesLeft(i, missing int) int {
	move := l.m.Buckets[i].Move
	if out := l.leavingStandby(i); out != nobody && l.id(out) != move.Outgoing {
		missing++
	}
	if missing > 0 && l.isStandby(l.node(move.Incoming)) {
		missing--
	}
	return missing
}

// releaseStandbys takes their copies from the standbys that are leaving.
func (l *layout) releaseStandbys() {
	for i := 0; i < len(l.buckets) && len(l.standbys) > 0 && l.stallRoom() > 0; i++ {
		l.count(len(l.standbys), lookCost)
		if b, out := &l.buckets[i], l.leavingStandby(i); out != nobody && !b.moving && !b.frozen {
			l.propose(i, step{nobody, nobody, out})
		}
	}
}

// fillStandbys starts one transfer to each standby that is idle and lacks a bucket.
func (l *layout) fillStandbys() {
	for _, n := range l.standbys {
		for i := 0; i < len(l.buckets) && (l.idle.has(n) || l.hasRoom(&l.members[n].receiving)); i++ {
			l.count(1, lookCost)
			b, entry := &l.buckets[i], &l.m.Buckets[i]
			if !b.moving && !b.frozen && l.canCopy(b, n) && l.wantsCopy(b, n) && !l.lacksRoom(b, n) &&
				!entry.IsBackup(l.id(n)) && entry.Copies() < mostCopies && !l.mustHandOver(b) {
				l.propose(i, step{n, nobody, nobody})
			}
		}
	}
}
