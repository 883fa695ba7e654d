package forward

import (
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
)

// diverts reports whether every member can decline with Aside.
func (f *Forwarder) diverts() bool {
	m := f.cluster.Map()
	return m != nil && m.ClusterVersion >= 2
}

// mayGoAside is false for a call whose watched keys are known to one link only.
func (k *Call) mayGoAside() bool { return k.watch == nil || k.watch.roaming }

// sideFor returns a side link to a member, which is the lane's until leaveSide. It is the
// lane's alone, unless too many are in use. Then those of one slot, which are likely to
// wait for one key, go together.
func (f *Forwarder) sideFor(l *lane, member clustermap.MemberID, address string) *link {
	if s := l.side; s != nil && s.member == member && s.state <= open {
		return s
	}
	l.leaveSide()
	var best, bestOfSlot *link
	sides, ofSlot := 0, 0
	for _, s := range f.links {
		if !s.isSide || s.member != member || s.state > open {
			continue
		}
		if sides++; best == nil || s.users < best.users {
			best = s
		}
		if s.users > 0 && s.slot == l.slot {
			if ofSlot++; bestOfSlot == nil || s.users < bestOfSlot.users {
				bestOfSlot = s
			}
		}
	}
	switch f.host.Work.Visits(len(f.links)); {
	case ofSlot >= maxSidesOfSlot:
		best = bestOfSlot
	case best != nil && (best.users == 0 || sides >= maxSides):
	case f.unreachable[member]:
		return nil
	default:
		best = f.connect(member, address)
		best.isSide = true
	}
	if best.users++; best.users == 1 {
		best.slot = l.slot
	}
	l.side = best
	return best
}

func (l *lane) leaveSide() {
	if l.side != nil {
		l.side.users--
		l.side = nil
	}
}
