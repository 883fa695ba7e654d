package replica

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/codec"
	"github.com/hashmask-kv/hashmask/core/internal/event"
	"github.com/hashmask-kv/hashmask/core/internal/mesh"
)

// A copy that has crashed or is damaged may lack writes that it acknowledged. It
// neither serves, claims nor follows. It tells the bucket's other in-sync copies,
// and any of them that is trusted goes on without it. Only when all of them say
// the same does the one that got furthest resume.

// fencedReport is an in-sync copy's word that it cannot be trusted.
type fencedReport struct {
	from  clustermap.MemberID
	token clustermap.Token
	whole bool
	at    Position
}

func (r *replica) reported(id clustermap.MemberID) *fencedReport {
	if i := slices.IndexFunc(r.reports, func(report fencedReport) bool { return report.from == id }); i >= 0 {
		return &r.reports[i]
	}
	return nil
}

// Fenced reports whether the node is in sync for a bucket that it may not serve yet.
func (s *Set) Fenced() bool {
	return slices.ContainsFunc(s.held, func(r *replica) bool { return r.role >= backup && !r.trusted() || r.role == primary && r.reign == nil })
}

// owners returns the in-sync copies, the primary first.
func (r *replica) owners() []clustermap.MemberID {
	return append([]clustermap.MemberID{r.entry.Primary}, r.entry.Backups...)
}

func (s *Set) reportFenced() {
	var peers []clustermap.MemberID
	reports := map[clustermap.MemberID][]byte{}
	for _, r := range s.held {
		if r.role < backup || r.trusted() {
			continue
		}
		for _, id := range r.owners() {
			if reports[id] == nil && id != s.mesh.Self.ID {
				peers = append(peers, id)
			}
			reports[id] = r.at.append(codec.Bool(codec.Uint(codec.Uint(reports[id], r.bucket), r.entry.Epoch), r.whole))
		}
	}
	for _, id := range peers {
		peer := s.mesh.Peer(id)
		if peer.Watch(); peer.Control() != nil {
			peer.Control().Send(append(codec.ID(peer.Control().Tell(mesh.Fenced), s.token), reports[id]...))
		}
	}
}

// ReportedFenced takes another node's list of its untrusted copies. Each entry
// holds for its epoch, since only a later one can lift the fence.
func (s *Set) ReportedFenced(from clustermap.MemberID, payload []byte) error {
	in := codec.NewReader(payload)
	token := clustermap.Token(in.ID())
	for in.More() {
		r, epoch := s.replicas[readBucket(&in, s.mask)], clustermap.Epoch(in.Uint())
		report := fencedReport{from: from, token: token, whole: in.Bool(), at: readPosition(&in)}
		if in.Failed() || r == nil || r.entry.Epoch != epoch || !r.entry.InSync(from) {
			continue
		}
		if known := r.reported(from); known != nil {
			*known = report
		} else {
			r.reports = append(r.reports, report)
		}
		r.schedule()
	}
	return in.Done()
}

func (r *replica) reviewFenced() {
	s, view := r.set, r.set.mesh.Map
	if slices.Contains(r.entry.Vouched, s.token) {
		r.salvage()
		return
	}
	var candidates []fencedReport
	for _, id := range r.owners() {
		report := r.reported(id)
		switch {
		case id == s.mesh.Self.ID:
			report = &fencedReport{from: id, token: s.token, whole: r.whole, at: r.at}
		case view.Member(id).State == clustermap.Expelled:
			continue // An operator gave it up, whatever it had reported.
		case report != nil:
		case view.IsStandby(id) && view.DataCopies(&r.entry) == 1:
			continue // It has nothing that a sole copy has not synced.
		default:
			return // It may only be cut off, and have writes that this copy lost.
		}
		if report.whole {
			candidates = append(candidates, *report)
		}
	}
	r.resumeIfFurthest(candidates)
}

func (r *replica) resumeIfFurthest(candidates []fencedReport) {
	s := r.set
	var best *fencedReport
	for i := range candidates {
		if c := &candidates[i]; !s.mesh.Map.IsStandby(c.from) && (best == nil || c.at.After(best.at)) {
			best = c
		}
	}
	if best == nil || best.from != s.mesh.Self.ID {
		return
	}
	change, fresh := r.change(clustermap.Resume)
	change.Subject = best.from
	for _, c := range candidates {
		if c.at == best.at {
			if change.Tokens = append(change.Tokens, c.token); c.from != best.from {
				change.Others = append(change.Others, c.from)
			}
		}
	}
	for _, id := range r.entry.Backups {
		// A standby that stayed up is at least as far, and has the right time.
		if s.mesh.Map.IsStandby(id) && r.reported(id) == nil {
			change.Others = append(change.Others, id)
		}
	}
	if fresh {
		s.propose(change)
	}
}

// reviewRestarted asks for a new reign for a primary that stopped cleanly. It
// has all its writes, but has forgotten its leases and what it had proposed.
func (r *replica) reviewRestarted() {
	if change, fresh := r.change(clustermap.Resume); fresh {
		change.Subject, change.Others = r.set.mesh.Self.ID, r.entry.Backups
		r.set.propose(change)
	}
}

// inheritsNothing reports whether the copy is to start a revived bucket empty. That
// needs no token: had it ever served in this reign, it would have stored itself as whole.
func (r *replica) inheritsNothing() bool {
	return r.role == primary && r.entry.Reign == r.entry.Revived && !r.whole && !r.damaged
}

// vouch lifts the fence, since the map has taken this copy's word.
func (r *replica) vouch() {
	switch {
	case r.damaged:
		return
	case r.whole:
		r.report(event.Resumed)
	case r.inheritsNothing():
		r.wipe()
		r.whole = true
	default:
		return
	}
	r.fenced = false
	r.changed()
}

// salvage keeps what can be read of a damaged copy that was revived.
func (r *replica) salvage() {
	s := r.set
	if !r.damaged || r.role != primary || r.entry.Reign != r.entry.Revived || r.salvaging == r.entry.Reign {
		return
	}
	reign := r.entry.Reign
	r.salvaging = reign
	wanted := func() bool { return r.damaged && r.role == primary && r.entry.Reign == reign }
	s.items.Salvage(s.mask, r.bucket, wanted, func(lost int) {
		r.report(event.Salvaged, "leaves lost", lost)
		// No other copy shares this history, not even an empty one.
		r.history = history{at: Position{Reign: reign, Seq: r.at.Seq + 1}, base: r.at.Seq + 1}
		r.whole, r.fenced, r.damaged = true, false, false
		r.changed()
		r.appoint()
		r.schedule()
	})
}

// damaged gives up a copy that cannot be read.
func (s *Set) damaged(leaf hashmask.Leaf) {
	r := s.replicas[s.mask.BucketOf(leaf)]
	if r == nil || r.damaged {
		return
	}
	r.report(event.Damaged)
	if r.reign != nil {
		r.depose()
	}
	r.whole, r.fenced, r.damaged, r.source = false, true, true, source{}
	s.token = clustermap.Token(s.random.Uint64())
	r.changed()
	r.schedule()
}
