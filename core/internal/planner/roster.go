package planner

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

// golden is 2^64 over the golden ratio. Multiplying by it scatters bits.
const golden = 0x9e3779b97f4a7c15

// member is what the planner knows of one node.
type member struct {
	*clustermap.Member
	// zone numbers its zone. A member that names none has a number of its own.
	zone int
	// stays is set if it should hold buckets, now or when it is back.
	stays bool
	bar   Bar
	// load counts its copies in the goal, and quota is its fair share of them.
	load, quota int
	// spares counts its buckets whose goal still has too many copies.
	spares int
	// primaries counts its primaries once the planned moves are done.
	primaries int
	receiving transfer
}

// roster is the members of a map, numbered. Under ring placement they are in
// ring order.
type roster struct {
	members []member
	// slots is a hash table from IDs to one more than their nodes.
	slots []node
	shift int
	// staying counts the members that stay, and takers are those that are up.
	staying int
	takers  group
	// leaders is the takers that should have primaries.
	leaders group
	// standbys lists the members with that role, whatever their state.
	standbys []node
	// paused is set while a data member is down and expected back.
	paused bool
	// zoned is set if any two members share a zone.
	zoned bool
	zones groups
	// cuts holds, for each node, those it is cut from. It is empty without cuts.
	cuts groups
	// cut is the nodes that have any.
	cut group
	// low lists the members whose disks have little room.
	low []node
}

func (r *roster) enrol(m *clustermap.Map) {
	r.members = make([]member, len(m.Members))
	for i := range m.Members {
		r.members[i].Member = &m.Members[i]
	}
	if m.Settings.Placement == clustermap.Ring {
		slices.SortFunc(r.members, func(a, b member) int {
			return cmp.Or(cmp.Compare(a.Position, b.Position), cmp.Compare(a.ID, b.ID))
		})
	}
	for i := range r.members {
		p := &r.members[i]
		p.stays = p.TakesCopies() && p.Health != clustermap.Gone
		if p.stays {
			r.staying++
		}
		r.takers.set(node(i), p.stays && p.Health == clustermap.Up)
		if p.Role == clustermap.Standby {
			r.standbys = append(r.standbys, node(i))
		}
	}
	r.indexIDs()
	r.indexZones()
	r.indexCuts()
	r.indexLow()
	r.leaders = slices.Clone(r.takers)
	r.barStallers(m)
	r.paused = slices.ContainsFunc(r.members, func(p member) bool {
		return serves(p.Member) && p.Health == clustermap.Down && p.bar != NoCopies
	})
}

// serves reports whether a member's role lets it be a primary.
func serves(p *clustermap.Member) bool {
	return p.Role == clustermap.Data || p.Role == clustermap.Retiring
}

func (r *roster) indexIDs() {
	width := bits.Len(uint(len(r.members))) + 2
	r.slots, r.shift = make([]node, 1<<width), 64-width
	for i := range r.members {
		*r.slot(r.members[i].ID) = node(i + 1)
	}
}

func (r *roster) slot(id clustermap.MemberID) *node {
	for i := int(uint64(id) * golden >> r.shift); ; i = (i + 1) & (len(r.slots) - 1) {
		if s := &r.slots[i]; *s == 0 || r.members[*s-1].ID == id {
			return s
		}
	}
}

// node returns a member's number, or nobody.
func (r *roster) node(id clustermap.MemberID) node { return *r.slot(id) - 1 }

func (r *roster) id(n node) clustermap.MemberID {
	if n == nobody {
		return 0
	}
	return r.members[n].ID
}

func (r *roster) isUp(n node) bool { return n != nobody && r.members[n].Health == clustermap.Up }

func (r *roster) takes(n node) bool { return n != nobody && r.takers.has(n) }

// indexZones numbers each zone after its first member.
func (r *roster) indexZones() {
	first := map[string]int{}
	for i := range r.members {
		p := &r.members[i]
		p.zone = i
		if p.Zone == "" {
			continue
		}
		if zone, seen := first[p.Zone]; seen {
			p.zone, r.zoned = zone, true
		} else {
			first[p.Zone] = i
		}
	}
	if r.zoned {
		r.zones = newGroups(len(r.members), len(r.members))
		for i := range r.members {
			r.zones.at(r.members[i].zone).add(node(i))
		}
	}
}

// inZone counts the owners in n's zone.
func (r *roster) inZone(o *owners, n node) (count int) {
	for _, other := range o.all() {
		if r.members[other].zone == r.members[n].zone {
			count++
		}
	}
	return count
}

func (r *roster) indexCuts() {
	for i := range r.members {
		for _, id := range r.members[i].Cut {
			other := r.node(id)
			if other == nobody || other == node(i) {
				continue
			}
			if !r.anyCut() {
				r.cuts, r.cut = newGroups(len(r.members), len(r.members)), make(group, len(r.takers))
			}
			r.cut.add(node(i))
			r.cut.add(other)
			r.cuts.at(i).add(other)
			r.cuts.at(int(other)).add(node(i))
		}
	}
}

func (r *roster) anyCut() bool { return r.cuts.bits != nil }

// cutFrom reports whether n is cut from any of the owners.
func (r *roster) cutFrom(o *owners, n node) bool {
	return r.anyCut() && slices.ContainsFunc(o.all(), r.cuts.at(int(n)).has)
}

// removeCut takes from g the nodes that are cut from any of the owners, and
// returns the number of owners that have a cut. There must be cuts.
func (r *roster) removeCut(g group, o *owners) (count int) {
	for _, n := range o.all() {
		if r.cut.has(n) {
			g.removeAll(r.cuts.at(int(n)))
			count++
		}
	}
	return count
}
