package planner

import (
	"cmp"
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/limits"
)

// Voters returns the voters that the cluster should have, sorted and never
// empty. Where it finds no set that could commit, it keeps the present one.
func Voters(m *clustermap.Map, leader clustermap.MemberID) []clustermap.MemberID {
	if len(m.Voters) == 0 {
		return []clustermap.MemberID{leader}
	}
	if hasQuorum(m) {
		e := newElection(m, leader)
		if voters := e.fill(e.seats()); len(voters) > 0 {
			return voters
		}
	}
	return slices.Clone(m.Voters)
}

func hasQuorum(m *clustermap.Map) bool {
	up := 0
	for _, id := range m.Voters {
		if m.IsUp(id) {
			up++
		}
	}
	return 2*up > len(m.Voters)
}

// claim is a member's right to a seat, the strongest first.
type claim int

const (
	leading claim = iota
	sitting
	sittingDown
	standing
)

type candidate struct {
	*clustermap.Member
	claim claim
}

// compareClaims puts a standby behind all others, even if it has a seat.
func (c candidate) compareClaims(other candidate) int {
	if (c.Role == clustermap.Standby) != (other.Role == clustermap.Standby) {
		return cmp.Compare(c.preference(), other.preference())
	}
	return cmp.Compare(c.claim, other.claim)
}

// preference is lowest for the role that should fill an empty seat first.
func (c candidate) preference() int {
	return [...]int{clustermap.Witness: 0, clustermap.Data: 1, clustermap.Retiring: 2, clustermap.Standby: 3}[c.Role]
}

// election is the members that have a seat or could be given one now.
type election []candidate

func newElection(m *clustermap.Map, leader clustermap.MemberID) election {
	e := make(election, 0, len(m.Members))
	var unreached []clustermap.MemberID
	if member := m.Member(leader); member != nil {
		unreached = member.Cut
	}
	for i := range m.Members {
		c := candidate{&m.Members[i], standing}
		if c.State != clustermap.Active || c.Health == clustermap.Gone {
			continue
		}
		switch votes, up := m.IsVoter(c.ID), c.Health == clustermap.Up; {
		case c.ID == leader:
			c.claim = leading
		case votes && up:
			c.claim = sitting
		case votes:
			c.claim = sittingDown
		case !up || slices.Contains(c.Cut, leader) || slices.Contains(unreached, c.ID):
			continue
		}
		e = append(e, c)
	}
	return e
}

// seats is odd, since one voter more would survive no more failures, and is no
// more than those that are up can be a majority of.
func (e election) seats() int {
	return max(1, min(limits.Voters, len(e)-1+len(e)%2, 2*(len(e)-e.down())-1))
}

func (e election) down() (count int) {
	for _, c := range e {
		if c.claim == sittingDown {
			count++
		}
	}
	return count
}

func (e election) fill(seats int) []clustermap.MemberID {
	chosen := make(election, 0, limits.Voters)
	take := func(fits func(candidate) bool) {
		if best, ok := e.best(chosen, seats, fits); ok {
			chosen = append(chosen, best)
		}
	}
	if seats == 1 {
		take(func(c candidate) bool { return serves(c.Member) })
	} else {
		take(func(c candidate) bool { return c.claim == leading && c.Role != clustermap.Standby })
	}
	isWitness := func(c candidate) bool { return c.Role == clustermap.Witness }
	if seats >= 3 && !slices.ContainsFunc(chosen, isWitness) {
		take(isWitness)
	}
	for range seats - len(chosen) {
		take(func(c candidate) bool { return seats > 1 || c.claim <= sitting })
	}
	voters := make([]clustermap.MemberID, len(chosen))
	for i, c := range chosen {
		voters[i] = c.ID
	}
	slices.Sort(voters)
	return voters
}

// best returns the candidate that fits and should have the next seat. Those that
// are down never get more than a minority.
func (e election) best(chosen election, seats int, fits func(candidate) bool) (best candidate, found bool) {
	crowd := func(c candidate) (count int) {
		for _, other := range chosen {
			if c.Zone != "" && c.Zone == other.Zone {
				count++
			}
		}
		return count
	}
	for _, c := range e {
		if c.claim == sittingDown && chosen.down() >= seats/2 {
			continue
		}
		if found && c.compareClaims(best) > 0 || !fits(c) || slices.Contains(chosen, c) {
			continue
		}
		if !found || cmp.Or(c.compareClaims(best), cmp.Compare(c.preference(), best.preference()),
			cmp.Compare(crowd(c), crowd(best)), cmp.Compare(c.Joined, best.Joined)) < 0 {
			best, found = c, true
		}
	}
	return best, found
}
