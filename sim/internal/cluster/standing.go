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
	buckets map[hashmask.Bucket]standing
}

func (n *node) findFlaws() (f flaws) {
	for c := range n.Copies(n.now()) {
		if !c.Fenced {
			continue
		}
		if f.buckets == nil {
			f = flaws{c.Mask, map[hashmask.Bucket]standing{}}
		}
		if f.buckets[c.Bucket] = crashed; !c.Whole {
			f.buckets[c.Bucket] = lost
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
	flaw := n.flaws.buckets[n.flaws.mask.Bucket(hashmask.Hash(bucket))]
	if n.alive && !n.booting() {
		return flaw
	}
	return max(flaw, n.remains)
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
// crashed copy has to hear from all the others, unless it was the only one.
func (c census) isStuck(bucket int) bool {
	data, standbys := c.tally(bucket)
	return data.running[intact] == 0 && (data.whole() == 0 || data.all > 1 && data.dead+standbys.dead > 0)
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
	case data.byStanding[intact] > 0:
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
		down := c.mayLoseUnsynced(bucket)
		fresh[bucket], r.down[bucket] = down && !r.down[bucket], down
	}
	if !slices.Contains(fresh, true) {
		return
	}
	r.log("sim", "some buckets have no intact copy left, and may lose what was not synced")
	r.Events[AllCopiesCrashed]++
	r.Workload.ExcuseUnsynced(mask, func(b hashmask.Bucket) bool { return fresh[b] })
	for bucket := range r.buckets {
		if fresh[bucket%len(fresh)] {
			r.buckets[bucket].acknowledged = 0
		}
	}
}
