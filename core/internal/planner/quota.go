package planner

import (
	"cmp"
	"slices"
	"sort"
)

// share is a zone's part of all copies.
type share struct {
	members int
	// least and most bound its copies when every bucket is spread evenly.
	least, most int
	copies      int
	// served counts its members that have been given their quota.
	served int
}

func (s *share) at(level int) int { return min(max(level*s.members, s.least), s.most) }

// setQuotas shares out the copies as evenly as zones allow, and returns the
// number that members lack, which no plan can beat. What does not divide goes
// to those that hold most, so that it need not move.
func (l *layout) setQuotas() (lacking int) {
	shares, order := make([]share, len(l.members)), make([]node, 0, l.staying)
	for i := range l.members {
		if p := &l.members[i]; p.stays {
			shares[p.zone].members++
			order = append(order, node(i))
		}
	}
	slices.SortFunc(order, func(a, b node) int {
		return cmp.Or(l.members[b].load-l.members[a].load, int(a-b))
	})
	level, left := l.fillShares(shares)
	for _, n := range order {
		p := &l.members[n]
		s := &shares[p.zone]
		even := s.at(level)
		p.quota = even / s.members
		if s.served++; s.served <= even%s.members {
			p.quota++
		}
		if left > 0 && p.quota == level && s.copies < s.most {
			p.quota++
			s.copies++
			left--
		}
		lacking += max(0, p.quota-p.load)
		l.addLoad(n, 0)
	}
	return lacking
}

// fillShares raises all members' copies together, within their zones' bounds.
// It returns the level that they reach, and the copies that are left over.
func (l *layout) fillShares(shares []share) (level, left int) {
	total := func(of func(*share) int) (sum int) {
		for i := range shares {
			sum += of(&shares[i])
		}
		return sum
	}
	// depth is the copies of one bucket that every large enough zone must have.
	depth := sort.Search(l.want, func(d int) bool {
		return total(func(s *share) int { return min(s.members, d+1) }) > l.want
	})
	buckets := len(l.buckets)
	for i := range shares {
		s := &shares[i]
		s.least, s.most = buckets*min(s.members, depth), buckets*min(s.members, depth+1)
	}
	level = sort.Search(buckets, func(level int) bool {
		return total(func(s *share) int { return s.at(level + 1) }) > buckets*l.want
	})
	left = buckets * l.want
	for i := range shares {
		shares[i].copies = shares[i].at(level)
		left -= shares[i].copies
	}
	return level, left
}
