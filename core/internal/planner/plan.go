package planner

import (
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// minBuckets is the average number of copies a node below which the mask splits.
const minBuckets = 4

// Plan returns the Plan, Cancel and Split changes to propose now. It starts no
// copy to or from a member for which busy, which may be nil, reports true.
func Plan(m *clustermap.Map, busy func(clustermap.MemberID) bool, meter *work.Meter) []clustermap.Change {
	l := newLayout(m, busy, meter)
	if l.mustSplit() {
		return []clustermap.Change{{Op: clustermap.Split, Base: m.Version, Mask: m.Mask}}
	}
	l.plan()
	return l.changes
}

// Assessment says how far a cluster is from settled.
type Assessment struct {
	// Short counts the buckets with fewer copies than they should and could have,
	// on data members or on standbys.
	Short int
	// Balanced is set if no data member is down and nothing is left to move.
	Balanced bool
	// MovesLeft estimates the moves to come, those under way included.
	MovesLeft int
	// Bars holds the members that are kept from something. It is nil if none is.
	Bars map[clustermap.MemberID]Bar
}

// Assess judges a map. If its members are up and nothing is moving, then no
// bucket is short and it is balanced exactly when [Plan] returns nothing.
func Assess(m *clustermap.Map, meter *work.Meter) Assessment {
	l := newLayout(m, nil, meter)
	swaps := l.plan()
	a := Assessment{Balanced: !l.paused && !l.mustSplit() && l.underWay == 0 && len(l.changes) == 0, Bars: l.bars()}
	l.count(len(l.buckets)*(1+len(l.standbys)), copyCost)
	for i := range l.buckets {
		missing := l.missingStandbys(i)
		if missing > 0 || l.isShort(i) {
			a.Short++
		}
		if b := &l.buckets[i]; !b.frozen {
			a.MovesLeft += max(b.fresh(), b.held.len()-b.goal.len()) + l.standbyMovesLeft(i, missing)
		}
	}
	if a.Balanced && a.Short == 0 {
		// What remains cannot be done, such as draining a leaver with nowhere to go.
		return Assessment{Balanced: true, Bars: a.Bars}
	}
	// Most copies take a primary with them where one is needed.
	a.MovesLeft = l.underWay + max(a.MovesLeft, swaps, len(l.changes))
	return a
}

func (l *layout) mustSplit() bool {
	return l.m.Mask != hashmask.FinestMask && len(l.buckets)*l.m.Settings.Copies < minBuckets*l.staying
}

// plan fills in l.changes, and returns an estimate of the role swaps to come.
func (l *layout) plan() (swaps int) {
	if l.want <= 0 {
		return 0
	}
	if l.ring {
		l.followRing()
	} else {
		l.balance()
	}
	list := l.unfinished()
	l.startCopies(list, restoring)
	l.startReleases(list)
	l.relieveStallers()
	l.releaseStandbys()
	l.startCopies(list, draining)
	l.fillStandbys()
	switch {
	case l.paused:
	case l.ring:
		swaps = l.swapToRing()
	default:
		swaps = l.swapsLeft()
		l.swapRoles(l.copiesLeft() > 0)
	}
	l.startCopies(list, evening)
	if !l.paused && !l.ring && l.underWay == 0 && len(l.changes) == 0 && l.copiesLeft() == 0 {
		l.copyForRoles()
	}
	return swaps
}

// isShort reports whether a bucket lacks a copy for any reason but a cut.
func (l *layout) isShort(i int) bool {
	b, from := &l.buckets[i], &l.m.Buckets[i]
	if b.frozen {
		up := 0
		for _, id := range append([]clustermap.MemberID{from.Primary}, from.Backups...) {
			if n := l.node(id); l.isUp(n) && !l.isStandby(n) {
				up++
			}
		}
		return up < max(1, l.want)
	}
	copies := from.Copies()
	if len(l.standbys) > 0 {
		copies = l.m.DataCopies(from)
	}
	return copies < l.want &&
		(l.paused || b.shedding || b.goal.len() > l.countTakers(&b.held) || b.held.len() > copies)
}
