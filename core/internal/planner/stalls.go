package planner

import (
	"cmp"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

// Bar is what a member is kept from, because it keeps stalling.
type Bar uint8

const (
	// NoBar is also for a member that waits, but that the cluster cannot do without.
	NoBar Bar = iota
	// NoPrimaries leaves it a backup. It still leads a bucket that nobody else can.
	NoPrimaries
	// NoCopies drains it.
	NoCopies
)

// barStallers decides what the members that wait are kept from. It bars a third of
// the data members at most, the worst first: more at once points to the network,
// and the rest might not have the room.
func (r *roster) barStallers(m *clustermap.Map) {
	var waiting []node
	for i := range r.members {
		if p := &r.members[i]; p.Stalls.BarsPrimaries() && p.State == clustermap.Active && p.Health != clustermap.Gone {
			waiting = append(waiting, node(i))
		}
	}
	if len(waiting) == 0 {
		return
	}
	slices.SortStableFunc(waiting, func(a, b node) int { return cmp.Compare(r.members[b].Stalls.Count, r.members[a].Stalls.Count) })
	room, zones := min(max(1, r.staying/3), r.staying-1), r.zoneSizes()
	sound := r.uncutTakers()
	for _, n := range waiting {
		p := &r.members[n]
		if !p.stays || room <= 0 {
			continue
		}
		room--
		p.bar = NoPrimaries
		r.leaders.remove(n)
		others := sound.len()
		if sound.has(n) {
			others--
		}
		// Others must be able to hold every copy, in as many zones.
		if p.Stalls.BarsCopies() && others >= m.Settings.Copies && (zones[p.zone] > 1 || len(zones) > m.Settings.Copies) {
			p.bar, p.stays = NoCopies, false
			r.staying--
			r.takers.remove(n)
			sound.remove(n)
			if zones[p.zone]--; zones[p.zone] == 0 {
				delete(zones, p.zone)
			}
		}
	}
	for _, n := range waiting {
		// With one copy, a standby has the only other.
		if p := &r.members[n]; r.isStandby(n) && p.Stalls.BarsCopies() && m.Settings.Copies > 1 && sound.len() >= m.Settings.Copies {
			p.bar = NoCopies
		}
	}
}

func (r *roster) bars() (bars map[clustermap.MemberID]Bar) {
	for i := range r.members {
		if p := &r.members[i]; p.bar != NoBar {
			if bars == nil {
				bars = map[clustermap.MemberID]Bar{}
			}
			bars[p.ID] = p.bar
		}
	}
	return bars
}

// zoneSizes counts the members that stay, by zone.
func (r *roster) zoneSizes() map[int]int {
	sizes := map[int]int{}
	for i := range r.members {
		if p := &r.members[i]; p.stays {
			sizes[p.zone]++
		}
	}
	return sizes
}

// uncutTakers returns the takers that reach every member that is up, so can join any bucket.
func (r *roster) uncutTakers() group {
	sound := slices.Clone(r.takers)
	for i := 0; r.anyCut() && i < len(r.members); i++ {
		if r.isUp(node(i)) {
			sound.removeAll(r.cuts.at(i))
		}
	}
	return sound
}

// relieveStallers hands the primaries of barred members to backups that are not.
func (l *layout) relieveStallers() {
	if l.leaders.len() == l.takers.len() {
		return
	}
	l.countPass()
	for i := 0; i < len(l.buckets) && l.stallRoom() > 0; i++ {
		if b := &l.buckets[i]; !b.moving && !b.frozen && l.members[b.primary].bar == NoPrimaries {
			if heir := l.heirAmong(b, &b.held, l.leaders); heir != nobody {
				l.propose(i, step{nobody, heir, nobody})
			}
		}
	}
}
