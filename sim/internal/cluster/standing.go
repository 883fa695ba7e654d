package cluster

import (
	"slices"

	"github.com/hashmask-kv/hashmask/core/admin"
	"github.com/hashmask-kv/hashmask/core/hashmask"
)

// standing is what is left of one in-sync copy.
type standing uint8

const (
	// intact copies have all that they acknowledged, in memory or after a clean stop.
	intact standing = iota
	// crashed copies have what their disk kept.
	crashed
	// lost copies are damaged, wiped or given up, or had no disk.
	lost
)

// flaws lists the buckets of a node that are not intact.
type flaws struct {
	mask    hashmask.Mask
	buckets map[hashmask.Bucket]flaw
}

type flaw struct {
	standing standing
	at       position
}

func (f *flaws) of(bucket int) flaw { return f.buckets[f.mask.Bucket(hashmask.Hash(bucket))] }

func (n *node) findFlaws() (f flaws) {
	for c := range n.Copies(n.now()) {
		if !c.Fenced {
			continue
		}
		if f.buckets == nil {
			f = flaws{c.Mask, map[hashmask.Bucket]flaw{}}
		}
		if f.buckets[c.Bucket] = (flaw{standing: lost}); c.Whole {
			f.buckets[c.Bucket] = flaw{crashed, position{reign: c.Reign, seq: c.Seq}}
		}
	}
	return f
}

// census is the state of every in-sync copy of the newest map, at one moment.
type census struct {
	run   *Run
	m     *admin.Status
	alive func(id string) bool
}

func (r *Run) takeCensus(alive func(string) bool) census {
	for _, n := range r.live {
		if r.shaken && n.slot.disk != nil && !n.booting() {
			n.flaws = n.findFlaws()
		}
	}
	return census{r, r.newestMap(), alive}
}

func (n *node) standing(bucket int) standing {
	found := n.flaws.of(bucket).standing
	if n.alive && !n.booting() {
		return found
	}
	return max(found, n.remains)
}

// tally counts a bucket's in-sync copies of one role.
type tally struct {
	all, dead  int
	byStanding [lost + 1]int
	// running counts the same among those that are alive.
	running [lost + 1]int
}

func (t *tally) whole() int { return t.running[intact] + t.running[crashed] }

func (c census) tally(bucket int) (data, standbys tally) {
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
		s := n.standing(bucket)
		t.all++
		if t.byStanding[s]++; c.alive(id) {
			t.running[s]++
		} else {
			t.dead++
		}
	}
	return data, standbys
}

// isStuck reports whether a bucket cannot be served again without an operator. A
// crashed copy, unless it was the only one, has to hear that all others crashed too.
func (c census) isStuck(bucket int) bool {
	data, standbys := c.tally(bucket)
	return data.running[intact] == 0 && (data.whole() == 0 || data.all > 1 && data.dead+standbys.dead+standbys.running[intact] > 0)
}

// isGone reports whether no whole in-sync copy of a bucket is running.
func (c census) isGone(bucket int) bool {
	data, standbys := c.tally(bucket)
	return data.whole()+standbys.whole() == 0
}

// mayLoseUnsynced reports whether a bucket can go on only from a copy that has
// crashed. A sole copy has synced all that it acknowledged.
func (c census) mayLoseUnsynced(bucket int) bool {
	data, standbys := c.tally(bucket)
	switch {
	case data.byStanding[intact]+standbys.byStanding[intact] > 0:
		return false
	case data.byStanding[crashed] > 0:
		return data.all > 1
	}
	return standbys.byStanding[crashed] > 0
}

// noteLosses follows anything that may have taken a bucket's last intact copy.
func (r *Run) noteLosses() {
	if !r.shaken || r.newestMap() == nil {
		return
	}
	c := r.takeCensus(r.isAlive)
	mask, fresh := hashmask.Mask(c.m.Mask), make([]bool, len(c.m.Buckets))
	for len(r.down) < len(fresh) {
		r.down = append(r.down, r.down...)
	}
	for bucket := range fresh {
		if !r.down[bucket] {
			fresh[bucket] = c.mayLoseUnsynced(bucket)
		}
		data, _ := c.tally(bucket)
		if r.down[bucket] = fresh[bucket] || r.down[bucket] && data.byStanding[intact] == 0; !r.down[bucket] {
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
func (c census) furthest(bucket int) (seq uint64, current bool) {
	b, current := &c.m.Buckets[bucket], true
	var best position
	for _, id := range append([]string{b.Primary}, b.Backups...) {
		n := c.run.byID[id]
		if !n.alive || n.booting() {
			return 0, true
		}
		current = current && (n.role == standbyRole || n.MapVersion() >= b.Epoch)
		if f := n.flaws.of(bucket); n.role != standbyRole && f.standing == crashed &&
			(f.at.reign > best.reign || f.at.reign == best.reign && f.at.seq > best.seq) {
			best = f.at
		}
	}
	return best.seq, current
}

// expectAtLeast replaces the write that a bucket's trusted copies must have.
func (r *Run) expectAtLeast(c census, bucket int, seq uint64) {
	for ; bucket < len(r.buckets); bucket += len(c.m.Buckets) {
		r.buckets[bucket].acknowledged, r.buckets[bucket].version = seq, c.m.Version
	}
}
