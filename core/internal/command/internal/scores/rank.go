package scores

import (
	"math"
	"sort"
)

// CountBelow returns the number of members whose score is less than one, or with orEqual not more.
func (s *Set) CountBelow(score float64, orEqual bool) int {
	switch {
	case orEqual && math.IsInf(score, 1):
		return s.Len()
	case orEqual:
		score = math.Nextafter(score, math.Inf(1))
	case math.IsInf(score, -1):
		return 0
	}
	rank, _ := s.order.Rank(s.keyOf(score, nil))
	return rank
}

// CountBefore is CountBelow by the bytes of the members, which have to be in that order.
func (s *Set) CountBefore(member []byte, orEqual bool) int {
	if s.Len() == 0 {
		return 0
	}
	if score := s.At(0).Score; score == s.At(s.Len()-1).Score {
		rank, found := s.order.Rank(s.keyOf(score, member))
		if found && orEqual {
			rank++
		}
		return rank
	}
	return sort.Search(s.Len(), func(rank int) bool {
		order := s.stored.Compare(s.At(rank).Member, member)
		return order > 0 || order == 0 && !orEqual
	})
}
