package replica

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// dead reports whether a peer has been silent for long enough to act on, or can
// never speak again.
func (s *Set) dead(peer *mesh.Peer) bool {
	if peer.Silence() >= s.mesh.Timers.Suspect {
		return true
	}
	member := s.mesh.Map.Member(peer.ID)
	return member.State == clustermap.Expelled || peer.Unreachable() && !member.Reachable()
}

// longSilent waits a little longer than dead. By then the voters have marked a
// dead member down, and a primary has dropped a backup that it cannot reach.
func (s *Set) longSilent(peer *mesh.Peer) bool {
	return peer.Silence() >= s.mesh.Timers.Suspect+3*s.mesh.Timers.Heartbeat
}

func (s *Set) isCut(peer *mesh.Peer) bool {
	return s.longSilent(peer) || slices.ContainsFunc(s.feeds, func(f *feed) bool { return f.peer == peer && f.stalled() })
}

// stopping reports whether a backup has asked to be let go. When the whole
// cluster stops, all copies stay in sync, and need not catch up afterwards.
func (s *Set) stopping(peer *mesh.Peer) bool {
	return peer.ShuttingDown() && s.mesh.Map.Member(peer.ID).Stopping && !s.mesh.Self.Stopping
}

// tooSlow reports a copy that answers, but has kept one write waiting for so
// long that its reply would soon be withdrawn.
func (f *follower) tooSlow() bool {
	m := f.replica.set.mesh
	return f.counts() && f.reached() < f.awaited && m.Blame(f.awaitedSince) >= 6*m.Timers.Lease
}

// dropFailed proposes to go on without the backups that hold the bucket up.
func (r *replica) dropFailed() bool {
	var failed []clustermap.MemberID
	for _, f := range r.reign.followers {
		switch peer := f.feed.peer; {
		case f.standing != inSync:
			continue
		case r.set.dead(peer):
			r.set.accuse(peer, event.Suspected)
		case f.feed.stalled() || f.tooSlow():
			r.set.accuse(peer, event.TooSlow)
		case r.reported(peer.ID) != nil:
			r.set.accuse(peer, event.PeerRestarted)
		case r.set.stopping(peer):
		case f.link != unfit:
			continue
		}
		failed = append(failed, f.feed.peer.ID)
	}
	if len(failed) == 0 {
		return false
	}
	if !r.readyToStandAlone() {
		return true
	}
	if change, fresh := r.change(clustermap.Drop); fresh {
		change.Others = failed
		r.set.propose(change)
	}
	return true
}

// reviewBackup claims the bucket from a silent primary. Where only the link
// between the two is cut, the primary's proposal comes first, which costs no
// failover.
func (r *replica) reviewBackup() {
	s := r.set
	peer := s.mesh.Peer(r.entry.Primary)
	peer.Watch()
	switch {
	case s.mesh.Map.IsStandby(s.mesh.Self.ID):
		return
	case r.reported(peer.ID) != nil:
		s.accuse(peer, event.PeerRestarted)
	case s.dead(peer) && (!s.mesh.Map.IsUp(peer.ID) || s.longSilent(peer)):
		s.accuse(peer, event.Suspected)
	default:
		return
	}
	if !r.readyToStandAlone() {
		return
	}
	if change, fresh := r.change(clustermap.Promote); fresh {
		change.Subject = s.mesh.Self.ID
		s.propose(change)
	}
}

// accuse says why a failover happens, once for all the buckets concerned.
func (s *Set) accuse(peer *mesh.Peer, why event.Kind) {
	if !slices.Contains(s.accused, peer.ID) {
		s.accused = append(s.accused, peer.ID)
		s.host.Report(why, "member", peer.ID.String(), "address", s.mesh.Map.Member(peer.ID).Address, "silent", peer.Silence())
	}
}

// reportCuts tells the planner which members this node cannot work with, so
// that it does not pair them again and again.
func (s *Set) reportCuts() {
	view, self := s.mesh.Map, s.mesh.Member()
	s.accused = slices.DeleteFunc(s.accused, func(id clustermap.MemberID) bool {
		return view.Member(id) == nil || !s.isCut(s.mesh.Peer(id)) && s.mesh.Peer(id).HeardWithin(s.mesh.Timers.Suspect)
	})
	if self == nil {
		return
	}
	var cut []clustermap.MemberID
	for _, peer := range s.mesh.Peers() {
		// A cut stands until the peer is heard, even when blame starts afresh.
		stands := slices.Contains(self.Cut, peer.ID) && !peer.HeardWithin(s.mesh.Timers.Suspect)
		if (stands || s.isCut(peer)) && view.IsUp(peer.ID) {
			cut = append(cut, peer.ID)
		}
	}
	if slices.Sort(cut); !slices.Equal(cut, self.Cut) {
		change := view.OnMember(clustermap.SetCut, self.ID)
		change.Others = cut
		s.propose(change)
	}
}
