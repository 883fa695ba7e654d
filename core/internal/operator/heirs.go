package operator

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
)

// heirs is the members that can take over a bucket in a recovery.
type heirs struct {
	// serving leaves the standbys out of all.
	all, serving []clustermap.MemberID
	// best is indexed by bucket.
	best []furthest
}

type furthest struct {
	holder clustermap.MemberID
	at     replica.Position
}

// heirs reads each survivor's answer once, so that no bucket has to ask them all.
func (o *Operator) heirs() *heirs {
	view := o.mesh.Map
	h := &heirs{best: make([]furthest, len(view.Buckets))}
	for i := range view.Members {
		member := &view.Members[i]
		answer := o.survey.answers[member.ID]
		if member.Role == clustermap.Witness || !member.Reachable() || !o.survives(member.ID) || answer.Mask == 0 {
			continue
		}
		h.all = append(h.all, member.ID)
		o.host.Work.Visits(1 + len(answer.Copies))
		for held, holding := range answer.Copies {
			// An answer from before a split speaks for each child.
			for bucket := int(held); bucket < len(h.best) && !holding.Damaged; bucket += answer.Mask.Buckets() {
				if best := &h.best[bucket]; best.holder == 0 || holding.At.After(best.at) {
					*best = furthest{member.ID, holding.At}
				}
			}
		}
	}
	h.serving = slices.DeleteFunc(slices.Clone(h.all), view.IsStandby)
	return h
}

// bestCopy returns the survivor whose copy of a bucket got furthest, or 0.
func (h *heirs) bestCopy(bucket hashmask.Bucket) clustermap.MemberID { return h.best[bucket].holder }

// forEmpty spreads the buckets that nobody has, over standbys only if it must.
func (h *heirs) forEmpty(bucket hashmask.Bucket) clustermap.MemberID {
	for _, among := range [...][]clustermap.MemberID{h.serving, h.all} {
		if len(among) > 0 {
			return among[int(bucket)%len(among)]
		}
	}
	return 0
}
