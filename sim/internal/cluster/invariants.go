package cluster

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/core"
	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// invariants is the state of the checks that look inside the nodes as they run.
type invariants struct {
	soon      *world.Timer
	checkedAt time.Duration
	// held is every copy on every node, at the last look.
	held []held
	// buckets is indexed by the buckets of the finest mask seen so far.
	buckets []bucketState
	// suspended holds the leaves that a recovery may be emptying.
	suspended *leafSet

	steps, stepsAllowed int64
	pacedAt             time.Duration
	// churnedTo is the map's version at the last count of its changes.
	churnedTo uint64
}

type held struct {
	core.Copy
	node    *node
	version uint64
}

type bucketState struct {
	// server can serve the bucket, and model is a whole in-sync copy of it.
	server, model *held
	modelDigest   uint64
	// acknowledged is the highest sequence that a primary has acknowledged. It
	// was seen on a node that had the map of a given version.
	acknowledged, version uint64
	// agreed is the position at which two copies were last found equal.
	agreed position
}

type position struct {
	reign, seq uint64
	copies     int
}

func (r *Run) watch() {
	r.buckets = make([]bucketState, hashmask.FirstMask.Buckets())
	r.soon = r.World.NewTimer(r.checkCopies)
	looks := 0
	r.World.Poll(r.lease/4, func() bool {
		r.checkCopies()
		if looks++; looks%2 == 0 {
			r.checkBounds()
		}
		if looks%12 == 0 {
			r.checkDigests()
			r.checkOrphans()
			r.checkDisks()
			r.checkChurn()
		}
		return false
	})
}

// checkSoon looks at the copies as soon as the current input is done with. The
// more buckets there are, the more events share one look.
func (r *Run) checkSoon(event string) {
	if r.soon.IsSet() {
		return
	}
	switch buckets := len(r.buckets); {
	case buckets > 256 && event != "map changed":
		r.soon.Set(r.checkedAt + r.lease/8)
	case buckets > 16 && event != "map changed":
		r.soon.Set(r.checkedAt + r.lease/64)
	case buckets == 16:
		r.soon.Set(0)
	}
}

func (r *Run) gatherCopies() {
	r.held, r.checkedAt = r.held[:0], r.World.Now()
	finest := hashmask.FirstMask
	for _, n := range r.live {
		version := n.MapVersion()
		if version == 0 {
			continue
		}
		for c := range n.Copies(n.now()) {
			r.held, finest = append(r.held, held{c, n, version}), max(finest, c.Mask)
		}
	}
	// A child's number ends in its parent's, so a finer table is the old one repeated.
	for len(r.buckets) < finest.Buckets() {
		r.buckets = append(r.buckets, r.buckets...)
	}
	for i := range r.buckets {
		r.buckets[i].server, r.buckets[i].model = nil, nil
	}
}

func (r *Run) checkCopies() {
	r.gatherCopies()
	for i := range r.held {
		if c := &r.held[i]; c.CanServe {
			r.checkServer(c)
		}
	}
	for i := range r.held {
		if c := &r.held[i]; c.InSync && !c.Fenced {
			r.checkInSync(c)
		}
	}
}

func knowsItStandsBy(n *node) bool {
	return slices.ContainsFunc(n.Topology().Members, func(m admin.Member) bool { return m.ID == n.ID() && m.Role == standbyRole })
}

func (r *Run) checkServer(c *held) {
	// A former primary may serve out its lease until it hears of its new role.
	if c.node.role == standbyRole && knowsItStandsBy(c.node) {
		r.fail(scenario.StandbyServes, "%s is a standby, but can serve bucket %d", c.node.name, c.Bucket)
	}
	for bucket := int(c.Bucket); bucket < len(r.buckets); bucket += c.Mask.Buckets() {
		state := &r.buckets[bucket]
		if other := state.server; other != nil && other.node != c.node {
			r.fail(scenario.TwoPrimaries, "%s can serve bucket %d of mask %v (map version %d) while %s can serve bucket %d of mask %v (map version %d)",
				other.node.name, other.Bucket, other.Mask, other.version, c.node.name, c.Bucket, c.Mask, c.version)
		}
		state.server = c
		if c.Acknowledged > state.acknowledged && (r.suspended == nil || !r.suspended[bucket]) {
			state.acknowledged, state.version = c.Acknowledged, c.version
		}
	}
}

// checkInSync holds a copy to what was acknowledged under a map no newer than
// its own. One with an older map may not know that it has been dropped.
func (r *Run) checkInSync(c *held) {
	for bucket := int(c.Bucket); bucket < len(r.buckets); bucket += c.Mask.Buckets() {
		if state := &r.buckets[bucket]; c.version >= state.version && state.acknowledged > 0 && (c.Seq < state.acknowledged || !c.Whole) {
			r.fail(scenario.LostWrite, "%s is an in-sync copy of bucket %d by map version %d and is at write %d (whole: %t), but write %d was acknowledged under version %d",
				c.node.name, c.Bucket, c.version, c.Seq, c.Whole, state.acknowledged, state.version)
		}
	}
}

// forgetAcknowledged drops what was acknowledged in some leaves, and notes no
// more there until it is called with nil.
func (r *Run) forgetAcknowledged(leaves *leafSet) {
	r.suspended = leaves
	for leaf := 0; leaves != nil && leaf < len(leaves); leaf++ {
		if leaves[leaf] {
			r.buckets[leaf%len(r.buckets)].acknowledged = 0
		}
	}
}

// checkOrphans follows checkCopies.
func (r *Run) checkOrphans() {
	hasRows := r.scenario.Collections != 0 || r.scenario.Bulk > 0 || r.scenario.ExtraTypes
	for i := range r.held {
		if c := &r.held[i]; hasRows && c.Whole && c.node.Orphans(c.Mask, c.Bucket) > 0 {
			r.fail(scenario.Leak, "%s has rows without a head in bucket %d, at write %d of reign %d", c.node.name, c.Bucket, c.Seq, c.Reign)
		}
	}
}

// checkDigests compares the in-sync copies that stand at the same write. It
// follows checkCopies, and skips the buckets that have not changed.
func (r *Run) checkDigests() {
	count := make([]int, len(r.buckets))
	for i := range r.held {
		c := &r.held[i]
		if state := &r.buckets[c.Bucket]; c.Whole && !c.Cold && c.InSync && c.Seq > 0 {
			count[c.Bucket]++
			if state.model == nil || c.CanServe {
				state.model, state.modelDigest = c, 0
			}
		}
	}
	for i := range r.held {
		c := &r.held[i]
		state := &r.buckets[c.Bucket]
		model := state.model
		if model == nil || c == model || !c.Whole || c.Cold || c.Mask != model.Mask || c.Reign != model.Reign || c.Seq != model.Seq ||
			r.phase != ended && state.agreed == (position{c.Reign, c.Seq, count[c.Bucket]}) {
			continue
		}
		if state.modelDigest == 0 {
			state.modelDigest = model.node.Digest(c.Mask, c.Bucket)
		}
		if c.node.Digest(c.Mask, c.Bucket) != state.modelDigest {
			r.fail(scenario.CopiesDiffer, "%s and %s both have bucket %d of mask %v at write %d of reign %d, with different contents",
				model.node.name, c.node.name, c.Bucket, c.Mask, c.Seq, c.Reign)
		}
	}
	for bucket := range r.buckets {
		if state := &r.buckets[bucket]; state.model != nil && state.modelDigest != 0 {
			state.agreed = position{state.model.Reign, state.model.Seq, count[bucket]}
		}
	}
}
