package operator

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/core/internal/clustermap"
	"github.com/hashmask-kv/hashmask/core/internal/replica"
)

type cureKind uint8

const (
	// healthy buckets are served, or will be without an operator.
	healthy cureKind = iota
	// unblock is for a whole in-sync copy that waits for a missing one, or stands by.
	unblock
	reviveDamaged
	reviveStale
	reviveEmpty
)

// cure is what a recovery has to do for one bucket.
type cure struct {
	kind cureKind
	// unsure says that the copy that goes on has crashed.
	unsure bool
	// standby has to be activated first.
	standby clustermap.MemberID
	// heir is given the bucket, in spite of the in-sync copies in damaged.
	heir    clustermap.MemberID
	damaged []clustermap.MemberID
}

// owners is a bucket's in-sync copies, sorted by what the survey found.
type owners struct {
	trusted, crashed, damaged []clustermap.MemberID
	// blocked says that one is missing, and has not been expelled yet.
	blocked bool
}

func (o *Operator) holding(id clustermap.MemberID, bucket hashmask.Bucket) replica.Holding {
	answer := o.survey.answers[id]
	return answer.Copies[answer.Mask.Bucket(hashmask.Hash(bucket))]
}

func (o *Operator) sortOwners(bucket hashmask.Bucket) (found owners) {
	view := o.mesh.Map
	b := &view.Buckets[bucket]
	for _, id := range append([]clustermap.MemberID{b.Primary}, b.Backups...) {
		answer := o.survey.answers[id]
		holding := o.holding(id, bucket)
		// What a copy said before its reign began, or before the map vouched for it, no longer holds.
		current := answer.version >= clustermap.Version(b.Reign) && !slices.Contains(b.Vouched, answer.Token)
		switch {
		case !o.survives(id):
			found.blocked = found.blocked || view.Member(id).State != clustermap.Expelled
		case current && holding.Damaged:
			found.damaged = append(found.damaged, id)
		case current && holding.Fenced:
			found.crashed = append(found.crashed, id)
		default:
			found.trusted = append(found.trusted, id)
		}
	}
	return found
}

func (o *Operator) cureFor(bucket hashmask.Bucket, heirs *heirs) cure {
	o.host.Work.Add(time.Duration(o.mesh.Map.Buckets[bucket].Copies()) * 4 * clustermap.FindCost)
	view, found := o.mesh.Map, o.sortOwners(bucket)
	serves := func(id clustermap.MemberID) bool { return !view.IsStandby(id) }
	resumes := slices.ContainsFunc(found.crashed, serves)
	switch sole := view.DataCopies(&view.Buckets[bucket]) == 1; {
	case slices.ContainsFunc(found.trusted, serves), resumes && sole:
		return cure{}
	case len(found.trusted) > 0:
		return cure{kind: unblock, standby: found.trusted[0]}
	case resumes && found.blocked:
		return cure{kind: unblock, unsure: true}
	case resumes:
		return cure{}
	case len(found.crashed) > 0:
		return cure{kind: unblock, unsure: true, standby: found.crashed[0]}
	}
	c := cure{kind: reviveStale, damaged: found.damaged, heir: heirs.bestCopy(bucket)}
	switch {
	case len(found.damaged) > 0 && (c.heir == 0 || o.holding(found.damaged[0], bucket).At.After(o.holding(c.heir, bucket).At)):
		c.kind, c.heir = reviveDamaged, found.damaged[0]
	case c.heir == 0:
		c.kind, c.heir = reviveEmpty, heirs.forEmpty(bucket)
	}
	if view.IsStandby(c.heir) {
		c.standby = c.heir
	}
	return c
}
