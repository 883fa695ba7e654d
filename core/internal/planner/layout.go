package planner

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// urgency is the reason for which a bucket is copied, the most pressing first.
type urgency uint8

const (
	restoring urgency = iota
	draining
	evening
)

// bucket is the planner's working state for one bucket.
type bucket struct {
	// held is the in-sync copies once any move is done, leavers included and standbys not.
	held owners
	// goal is where the copies should end up.
	goal owners
	// absent is the map's.
	absent []clustermap.MemberID
	// primary is the primary once any move is done.
	primary node
	// first is the receiver that was chosen because it can start now.
	first   node
	urgency urgency
	// moving is set if it has a move, or has been given one, or is about to drop a
	// standby, which would cancel one.
	moving bool
	// frozen is set if a copy in held is not up.
	frozen bool
	// pinned is set if evening out must leave its goal alone.
	pinned bool
	// shedding is set if it gives up a copy to get out of a cut's way.
	shedding bool
}

// layout is the state of one call of the planner.
type layout struct {
	roster
	effort
	m       *clustermap.Map
	buckets []bucket
	ring    bool
	// want is the number of copies that a bucket should have.
	want int
	// idle is the nodes that may start a transfer, and unbooked those of them
	// that the goal has no transfer in mind for yet.
	idle, unbooked group
	// needy is the takers that are under their quota.
	needy group
	// options is where candidates leaves its answer, and spare is scratch space.
	options, spare group
	// cursor is where the search for a receiver starts, so that they take turns.
	cursor node
	// underWay counts the moves in the map, and stalls those, planned ones
	// included, that copy nothing.
	underWay, stalls int
	changes          []clustermap.Change
}

func newLayout(m *clustermap.Map, busy func(clustermap.MemberID) bool, meter *work.Meter) *layout {
	l := &layout{m: m, effort: effort{meter, meter.Total()}, ring: m.Settings.Placement == clustermap.Ring}
	g := newGroups(6, len(m.Members))
	l.takers, l.idle, l.unbooked, l.needy, l.options, l.spare = g.at(0), g.at(1), g.at(2), g.at(3), g.at(4), g.at(5)
	l.enrol(m)
	l.count(len(m.Members), memberCost)
	// A replaced member with the only copy of a bucket may be a mistyped --data.
	// If it takes its place back, what had moved to its replacement is out of reach.
	l.paused = l.paused || l.awaitsReplaced()
	l.want = min(m.Settings.Copies, limits.Copies, l.staying)
	for i := range l.members {
		l.idle.set(node(i), l.isUp(node(i)) && (busy == nil || !busy(l.members[i].ID)))
	}
	l.buckets = make([]bucket, len(m.Buckets))
	for i := range l.buckets {
		l.read(i)
	}
	copy(l.unbooked, l.idle)
	return l
}

func (l *layout) awaitsReplaced() bool {
	if !slices.ContainsFunc(l.members, func(p member) bool { return p.State == clustermap.Replaced }) {
		return false
	}
	l.meter.Add(l.m.SurveyCost())
	lost := l.m.Lost()
	return slices.ContainsFunc(l.members, func(p member) bool { return p.State == clustermap.Replaced && lost[p.ID] > 0 })
}

// read fills in a bucket, with the copies that stay as its goal.
func (l *layout) read(i int) {
	b, from := &l.buckets[i], &l.m.Buckets[i]
	b.primary, b.first, b.urgency = l.node(from.Primary), nobody, evening
	l.count(1+from.Copies()+len(from.Absent), copyCost)
	b.absent = from.Absent
	l.hold(b, b.primary)
	for _, id := range from.Backups {
		l.hold(b, l.node(id))
	}
	if from.Moving() {
		l.readMove(i)
	}
	for _, n := range b.held.all() {
		if l.members[n].stays {
			l.grant(b, n)
		} else {
			b.urgency = draining
		}
	}
	if b.primary != nobody {
		l.members[b.primary].primaries++
	}
	l.awaitAbsent(b, from.Absent)
	if b.held.len() < l.want {
		b.urgency = restoring
	}
}

func (l *layout) hold(b *bucket, n node) {
	if l.isStandby(n) {
		b.moving = b.moving || !l.isUp(n)
		return
	}
	if n != nobody {
		b.held.add(n)
	}
	if !l.isUp(n) {
		b.frozen, b.pinned = true, true
	}
}

// readMove counts a move as done, or cancels it.
func (l *layout) readMove(i int) {
	b, move := &l.buckets[i], l.m.Buckets[i].Move
	in, successor, out := l.node(move.Incoming), l.node(move.Successor), l.node(move.Outgoing)
	b.moving = true
	l.underWay++
	if move.Incoming == 0 {
		l.stalls++
	}
	after := b.held.without(out)
	if in != nobody {
		if !l.isStandby(in) {
			after.add(in)
		}
		l.idle.remove(in)
		if b.primary != nobody {
			l.idle.remove(b.primary)
		}
	}
	if !l.moveHolds(b, move, &after) {
		l.changes = append(l.changes, l.m.OnBucket(clustermap.Cancel, hashmask.Bucket(i)))
		return
	}
	b.held = after
	if successor != nobody {
		b.primary = successor
	}
}

// moveHolds reports whether a move, which leaves the copies in after, should go on.
func (l *layout) moveHolds(b *bucket, move clustermap.Move, after *owners) bool {
	in, successor, out := l.node(move.Incoming), l.node(move.Successor), l.node(move.Outgoing)
	switch {
	case in != nobody && l.lacksRoom(b, in):
		return false
	case l.isStandby(in) || l.isStandby(out):
		return l.standbyMoveHolds(b, in)
	case move.Incoming == 0 && move.Outgoing == 0 && b.primary != nobody && l.members[b.primary].Stopping:
		// Any successor that is up is better than a failover.
		return l.isUp(successor)
	}
	fit := func(n node) bool { return l.takes(n) && !l.cutFrom(&b.held, n) }
	return (move.Incoming == 0 || fit(in)) && (move.Successor == 0 || fit(successor)) &&
		(out == nobody || l.mayRelease(after, out))
}

// mayRelease reports whether out's copy may go if those in after remain.
func (l *layout) mayRelease(after *owners, out node) bool {
	if slices.ContainsFunc(after.all(), func(n node) bool { return !l.isUp(n) }) {
		return false
	}
	// A bucket at the limit can only gain a copy by giving one up.
	return l.members[out].stays || after.len() >= limits.Copies ||
		l.countTakers(after) >= max(1, l.want, l.m.Settings.MinCopies)
}

func (l *layout) countTakers(o *owners) (count int) {
	for _, n := range o.all() {
		if l.takers.has(n) {
			count++
		}
	}
	return count
}

// awaitAbsent keeps a bucket's empty places for the members that had them.
// They count towards those members' loads, so a short absence unbalances nothing.
func (l *layout) awaitAbsent(b *bucket, absent []clustermap.MemberID) {
	for _, health := range [...]clustermap.Health{clustermap.Up, clustermap.Down} {
		// Waiting would hold up a leaver.
		if len(absent) == 0 || health == clustermap.Down && b.urgency == draining {
			return
		}
		for _, id := range absent {
			n := l.node(id)
			if n != nobody && l.members[n].stays && l.members[n].Health == health &&
				b.goal.len() < l.want && !b.goal.has(n) && !l.lacksRoom(b, n) && !l.cutFrom(&b.held, n) && !l.cutFrom(&b.goal, n) {
				l.grant(b, n)
				b.pinned = true
			}
		}
	}
}

// grant adds a node to a bucket's goal.
func (l *layout) grant(b *bucket, n node) {
	b.goal.add(n)
	l.addLoad(n, 1)
}

// revoke takes a node out of a bucket's goal.
func (l *layout) revoke(b *bucket, n node) {
	b.goal = b.goal.without(n)
	l.addLoad(n, -1)
}

func (l *layout) addLoad(n node, copies int) {
	p := &l.members[n]
	p.load += copies
	l.needy.set(n, p.load < p.quota && p.Health == clustermap.Up)
}

func (l *layout) surplus(n node) int { return l.members[n].load - l.members[n].quota }

// fresh counts the copies that a bucket's goal calls for.
func (b *bucket) fresh() (count int) {
	for _, n := range b.goal.all() {
		if !b.held.has(n) {
			count++
		}
	}
	return count
}

// copiesLeft counts the copies that the whole goal calls for.
func (l *layout) copiesLeft() (count int) {
	l.countPass()
	for i := range l.buckets {
		if b := &l.buckets[i]; b.goal != b.held {
			count += b.fresh()
		}
	}
	return count
}

// scattered returns the index of the bucket to visit at a step. The order
// changes with the map, so that a split's children part ways.
func (l *layout) scattered(step int) int {
	mix := (uint64(l.m.Version) + 1) * golden
	return int((uint64(step)*(mix>>40|1) + mix>>20) & uint64(len(l.buckets)-1))
}
