package cluster

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// copyState is what is left of one in-sync copy.
type copyState uint8

const (
	// intact copies have all that they acknowledged, in memory or after a clean stop.
	intact copyState = iota
	// crashed copies have what their disk kept.
	crashed
	// lost copies are damaged, wiped or given up, or had no disk.
	lost
)

// impairments lists the buckets of a node that are not intact.
type impairments struct {
	mask    hashmask.Mask
	buckets map[hashmask.Bucket]impairment
}

type impairment struct {
	copyState copyState
	at        position
}

func (f *impairments) of(bucket int) impairment {
	return f.buckets[f.mask.Bucket(hashmask.Hash(bucket))]
}

func (n *node) findImpairments() (f impairments) {
	for c := range n.Copies(n.now()) {
		if !c.Fenced {
			continue
		}
		if f.buckets == nil {
			f = impairments{c.Mask, map[hashmask.Bucket]impairment{}}
		}
		if f.buckets[c.Bucket] = (impairment{copyState: lost}); c.Whole {
			f.buckets[c.Bucket] = impairment{crashed, position{reign: c.Reign, seq: c.Seq}}
		}
	}
	return f
}

// copyStates is the state of every in-sync copy of the newest map, at one moment.
type copyStates struct {
	run   *Run
	m     *admin.Status
	alive func(id string) bool
}

func (r *Run) readCopyStates(alive func(string) bool) copyStates {
	for _, n := range r.live {
		if r.shaken && n.server.disk != nil && !n.booting() {
			n.impairments = n.findImpairments()
		}
	}
	return copyStates{r, r.newestMap(), alive}
}

func (n *node) copyState(bucket int) copyState {
	found := n.impairments.of(bucket).copyState
	if n.alive && !n.booting() {
		return found
	}
	return max(found, n.remains)
}

// copyCounts is how many in-sync copies of one role a bucket has.
type copyCounts struct {
	all, dead int
	byState   [lost + 1]int
	// running counts the same among those that are alive.
	running [lost + 1]int
}

func (t *copyCounts) whole() int { return t.running[intact] + t.running[crashed] }

func (c copyStates) copyCounts(bucket int) (data, standbys copyCounts) {
	b := &c.m.Buckets[bucket]
	for i := -1; i < len(b.Backups); i++ {
		id, t := b.Primary, &data
		if i >= 0 {
			id = b.Backups[i]
		}
		n := c.run.byID[id]
		if n.role == standbyRole {
			t = &standbys
		}
		s := n.copyState(bucket)
		t.all++
		if t.byState[s]++; c.alive(id) {
			t.running[s]++
		} else {
			t.dead++
		}
	}
	return data, standbys
}

// isStuck reports whether a bucket cannot be served again without an operator. A
// crashed copy, unless it was the only one, has to hear that all others crashed too.
func (c copyStates) isStuck(bucket int) bool {
	data, standbys := c.copyCounts(bucket)
	return data.running[intact] == 0 && (data.whole() == 0 || data.all > 1 && data.dead+standbys.dead+standbys.running[intact] > 0)
}

// isGone reports whether no whole in-sync copy of a bucket is running.
func (c copyStates) isGone(bucket int) bool {
	data, standbys := c.copyCounts(bucket)
	return data.whole()+standbys.whole() == 0
}

// mayLoseUnsynced reports whether a bucket can go on only from a copy that has
// crashed. A sole copy has synced all that it acknowledged.
func (c copyStates) mayLoseUnsynced(bucket int) bool {
	data, standbys := c.copyCounts(bucket)
	switch {
	case data.byState[intact]+standbys.byState[intact] > 0:
		return false
	case data.byState[crashed] > 0:
		return data.all > 1
	}
	return standbys.byState[crashed] > 0
}

// noteLosses follows anything that may have taken a bucket's last intact copy.
func (r *Run) noteLosses() {
	if !r.shaken || r.newestMap() == nil {
		return
	}
	c := r.readCopyStates(r.isAlive)
	mask, fresh := hashmask.Mask(c.m.Mask), make([]bool, len(c.m.Buckets))
	for len(r.down) < len(fresh) {
		r.down = append(r.down, r.down...)
	}
	for bucket := range fresh {
		if !r.down[bucket] {
			fresh[bucket] = c.mayLoseUnsynced(bucket)
		}
		data, _ := c.copyCounts(bucket)
		if r.down[bucket] = fresh[bucket] || r.down[bucket] && data.byState[intact] == 0; !r.down[bucket] {
			continue
		}
		// A copy that is behind the map may be about to learn that it has resumed.
		if seq, current := c.furthest(bucket); current || fresh[bucket] {
			r.expectAtLeast(c, bucket, seq)
		}
	}
	if !slices.Contains(fresh, true) {
		return
	}
	r.log("sim", "some buckets have no intact copy left, and may lose what was not synced")
	r.Events[AllCopiesCrashed]++
	r.Workload.ExcuseUnsynced(mask, func(b hashmask.Bucket) bool { return fresh[b] })
}

// furthest returns the last write of the crashed copy that has to resume, or 0
// while that is open, and whether the copies know the bucket's newest epoch.
func (c copyStates) furthest(bucket int) (seq uint64, current bool) {
	b, current := &c.m.Buckets[bucket], true
	var best position
	for _, id := range append([]string{b.Primary}, b.Backups...) {
		n := c.run.byID[id]
		if !n.alive || n.booting() {
			return 0, true
		}
		current = current && (n.role == standbyRole || n.MapVersion() >= b.Epoch)
		if f := n.impairments.of(bucket); n.role != standbyRole && f.copyState == crashed &&
			(f.at.reign > best.reign || f.at.reign == best.reign && f.at.seq > best.seq) {
			best = f.at
		}
	}
	return best.seq, current
}

// expectAtLeast replaces the write that a bucket's trusted copies must have.
func (r *Run) expectAtLeast(c copyStates, bucket int, seq uint64) {
	for ; bucket < len(r.buckets); bucket += len(c.m.Buckets) {
		r.buckets[bucket].acknowledged, r.buckets[bucket].version = seq, c.m.Version
	}
}
