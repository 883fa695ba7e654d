package planner

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/stretchr/testify/require"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	cm "github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
	"github.com/hashmask-kv/hashmask/core/internal/work"
)

// cluster carries out the planner's moves on a map, in a random order, and
// checks every proposal against the rules.
type cluster struct {
	t require.TestingT
	*cm.Map
	random *rand.Rand
	joined int
	// activated counts the standbys that became data members.
	activated int
	busy      map[cm.MemberID]bool
	// copies lists the finished moves that copied a bucket.
	copies []cm.Move
}

func newCluster(t require.TestingT, seed uint64, settings cm.Settings, zone string) *cluster {
	c := &cluster{t: t, random: rand.New(rand.NewPCG(seed, 1))}
	settings.MinCopies = max(1, settings.MinCopies)
	c.Map = cm.Found(1, c.newMember(zone, cm.Data), 0, settings)
	return c
}

// grown returns a settled cluster whose members joined one by one.
func grown(t require.TestingT, seed uint64, settings cm.Settings, zones ...string) *cluster {
	c := newCluster(t, seed, settings, zones[0])
	for _, zone := range zones[1:] {
		c.join(zone)
		c.settle()
	}
	c.copies = nil
	return c
}

func unzoned(members int) []string { return make([]string, members) }

// check is require.True without its cost on the hot path.
func (c *cluster) check(ok bool, rule string, bucket hashmask.Bucket) {
	if !ok {
		require.Failf(c.t, rule, "bucket %d\n%s", bucket, c)
	}
}

func (c *cluster) String() string {
	name := func(ids ...cm.MemberID) (names []int) {
		for _, id := range ids {
			names = append(names, slices.IndexFunc(c.Members, func(p cm.Member) bool { return p.ID == id }))
		}
		return names
	}
	s := fmt.Sprintf("%+v\n", c.Settings)
	for i, p := range c.Members {
		s += fmt.Sprintf("member %d: %q %v %v %v cut %v\n", i, p.Zone, p.Role, p.State, p.Health, name(p.Cut...))
	}
	for i, b := range c.Buckets[:16] {
		s += fmt.Sprintf("bucket %d: %v absent %v move %v\n", i, name(holders(&b)...), name(b.Absent...),
			name(b.Move.Incoming, b.Move.Successor, b.Move.Outgoing))
	}
	return s
}

func holders(b *cm.Bucket) []cm.MemberID { return append([]cm.MemberID{b.Primary}, b.Backups...) }

// servers returns the holders that are not standbys.
func (c *cluster) servers(b *cm.Bucket) []cm.MemberID {
	return slices.DeleteFunc(holders(b), c.IsStandby)
}

func (c *cluster) apply(change cm.Change) bool { return c.Apply([]cm.Change{change}) == 1 }

func (c *cluster) newMember(zone string, role cm.Role) cm.Member {
	address := fmt.Sprintf("127.0.0.1:%d", 13600+c.joined)
	c.joined++
	return cm.Member{ID: cm.MemberID(c.random.Uint64() | 1), Address: address, Zone: zone, Role: role, Position: RingPosition(address)}
}

func (c *cluster) joinAs(zone string, role cm.Role) cm.MemberID {
	member := c.newMember(zone, role)
	require.True(c.t, c.apply(cm.Change{Op: cm.Join, Base: c.Version, Member: &member}))
	return member.ID
}

func (c *cluster) join(zone string) cm.MemberID { return c.joinAs(zone, cm.Data) }

func (c *cluster) leave(id cm.MemberID) bool { return c.apply(c.OnMember(cm.Leave, id)) }

func (c *cluster) split() { c.apply(cm.Change{Op: cm.Split, Mask: c.Mask}) }

func (c *cluster) setHealth(id cm.MemberID, health cm.Health) {
	change := c.OnMember(cm.SetHealth, id)
	change.Health = health
	c.apply(change)
}

func (c *cluster) setCut(id cm.MemberID, others ...cm.MemberID) {
	change := c.OnMember(cm.SetCut, id)
	change.Others = slices.Sorted(slices.Values(others))
	c.apply(change)
}

func (c *cluster) anyMember() cm.MemberID { return c.Members[c.random.IntN(len(c.Members))].ID }

func (c *cluster) isCut(a, b cm.MemberID) bool {
	return slices.Contains(c.Member(a).Cut, b) || slices.Contains(c.Member(b).Cut, a)
}

func (c *cluster) cutFrom(ids []cm.MemberID, id cm.MemberID) bool {
	return slices.ContainsFunc(ids, func(other cm.MemberID) bool { return c.isCut(id, other) })
}

func (c *cluster) stays(id cm.MemberID) bool {
	p := c.Member(id)
	return p != nil && p.TakesCopies() && p.Health != cm.Gone
}

func (c *cluster) takes(id cm.MemberID) bool { return c.stays(id) && c.IsUp(id) }

func (c *cluster) staying() (ids []cm.MemberID) {
	for _, p := range c.Members {
		if c.stays(p.ID) {
			ids = append(ids, p.ID)
		}
	}
	return ids
}

func (c *cluster) want() int { return min(c.Settings.Copies, len(c.staying())) }

func count[T any](items []T, matches func(T) bool) (n int) {
	for _, item := range items {
		if matches(item) {
			n++
		}
	}
	return n
}

// failOver does what the nodes do about copies that they cannot reach.
func (c *cluster) failOver() {
	canLead := func(id cm.MemberID) bool { return c.IsUp(id) && !c.IsStandby(id) }
	for i := range c.Buckets {
		b := &c.Buckets[i]
		if at := slices.IndexFunc(b.Backups, canLead); at >= 0 && !c.IsUp(b.Primary) {
			change := c.OnBucket(cm.Promote, hashmask.Bucket(i))
			change.Subject = b.Backups[at]
			c.apply(change)
		}
		for _, id := range b.Backups {
			if c.IsUp(b.Primary) && (!c.IsUp(id) || c.isCut(id, b.Primary)) {
				change := c.OnBucket(cm.Drop, hashmask.Bucket(i))
				change.Others = []cm.MemberID{id}
				c.apply(change)
			}
		}
	}
}

// plan applies one round of proposals, and returns their number.
func (c *cluster) plan() int {
	changes := Plan(c.Map, func(id cm.MemberID) bool { return c.busy[id] }, new(work.Meter))
	want := c.want()
	for _, change := range changes {
		if change.Op == cm.Plan {
			c.checkMove(change.Bucket, change.Move, want)
		}
	}
	c.check(c.Apply(changes) == len(changes), "every change applies", 0)
	engaged, transfers, stalls := map[cm.MemberID]bool{}, map[[2]cm.MemberID]int{}, 0
	for i := range c.Buckets {
		if b := &c.Buckets[i]; b.Move.Incoming != 0 {
			ends := [2]cm.MemberID{b.Primary, b.Move.Incoming}
			c.check(transfers[ends] > 0 || !engaged[b.Primary] && !engaged[b.Move.Incoming], "one transfer a node", hashmask.Bucket(i))
			transfers[ends]++
			c.check(transfers[ends] == 1 || c.Mask == hashmask.FinestMask && transfers[ends] <= mostPerTransfer, "a transfer is small", hashmask.Bucket(i))
			engaged[b.Primary], engaged[b.Move.Incoming] = true, true
		} else if b.Moving() {
			stalls++
		}
	}
	if slices.ContainsFunc(changes, func(ch cm.Change) bool { return ch.Op == cm.Plan && ch.Move.Incoming == 0 }) {
		c.check(stalls <= maxStalls(len(c.Buckets)), "few buckets stall together", 0)
	}
	return len(changes)
}

func (c *cluster) checkMove(i hashmask.Bucket, move cm.Move, want int) {
	b := &c.Buckets[i]
	before := c.servers(b)
	c.check(count(holders(b), c.IsUp) == b.Copies(), "all copies of a moving bucket are up", i)
	c.check(len(before) <= limits.Copies+1+c.activated && b.Copies() <= mostCopies+1, "copies are bounded", i)
	if c.IsStandby(move.Incoming) || c.IsStandby(move.Outgoing) {
		c.checkStandbyMove(i, move)
		return
	}
	after := slices.DeleteFunc(c.servers(b), func(id cm.MemberID) bool { return id == move.Outgoing })
	for _, id := range []cm.MemberID{move.Incoming, move.Successor} {
		c.check(id == 0 || c.takes(id) && !c.cutFrom(before, id), "a receiver is up, active and not cut", i)
	}
	if move.Incoming != 0 {
		c.check(!c.busy[move.Incoming] && !c.busy[b.Primary], "busy nodes are left alone", i)
		after = append(after, move.Incoming)
	}
	switch kept := count(after, c.takes); {
	case move.Outgoing == 0:
	case !c.stays(move.Outgoing):
		c.check(kept >= max(want, c.Settings.MinCopies) || len(after) >= limits.Copies, "a leaver's copy is replaced", i)
	case move.Incoming == 0 && kept < want:
		c.check(kept >= c.Settings.MinCopies && c.cutFrom(c.staying(), move.Outgoing), "only a cut costs a copy", i)
	}
}

func (c *cluster) moving() (list []hashmask.Bucket) {
	for i := range c.Buckets {
		if c.Buckets[i].Moving() {
			list = append(list, hashmask.Bucket(i))
		}
	}
	return list
}

// advance takes a move one step on, if its primary is there to do it.
func (c *cluster) advance(i hashmask.Bucket) {
	b, op := &c.Buckets[i], cm.Release
	switch {
	case !c.IsUp(b.Primary):
		op = cm.Cancel
	case b.Move.Incoming != 0:
		op = cm.Admit
		c.copies = append(c.copies, b.Move)
	case b.Move.Successor != 0:
		op = cm.Handover
	}
	c.check(c.apply(c.OnBucket(op, i)), "a move can be carried out", i)
}

// round plans and advances some of the moves, and reports whether there was work.
func (c *cluster) round() bool {
	for _, p := range c.Members {
		if p.Role == cm.Retiring {
			c.apply(c.OnMember(cm.Retire, p.ID))
		}
	}
	planned, moving := c.plan(), c.moving()
	for _, i := range moving {
		if c.random.IntN(4) > 0 {
			c.advance(i)
		}
	}
	return planned+len(moving) > 0
}

func (c *cluster) settle() {
	c.busy = nil
	for rounds := 0; ; rounds++ {
		c.failOver()
		if !c.round() {
			return
		}
		c.check(rounds < 40*len(c.Buckets)*(c.Settings.Copies+c.Standbys()), "the cluster settles", 0)
	}
}

// loads returns each staying member's copies and primaries.
func (c *cluster) loads() (copies, primaries []int) {
	ids := c.staying()
	copies, primaries = make([]int, len(ids)), make([]int, len(ids))
	for i := range c.Buckets {
		for rank, id := range holders(&c.Buckets[i]) {
			if at, ok := slices.BinarySearch(ids, id); ok {
				copies[at]++
				if rank == 0 {
					primaries[at]++
				}
			}
		}
	}
	return copies, primaries
}

func gap(counts []int) int { return slices.Max(counts) - slices.Min(counts) }
