package cluster

import (
	"github.com/hashmask-kv/hashmask/core/drive"
	"github.com/hashmask-kv/hashmask/core/hashmask"
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	"github.com/hashmask-kv/hashmask/sim/internal/scenario"
	"github.com/hashmask-kv/hashmask/sim/internal/world"
)

// troubleDisks starts a fault on those of the servers that have a disk.
func (r *Run) troubleDisks(a *scenario.Action, c cause, servers []*server) (happened bool) {
	for _, s := range servers {
		switch {
		case s.disk == nil:
		case a.Verb == scenario.Damage:
			happened = r.damage(a, s, c.leaf) || happened
		default:
			happened = true
			s.disk.Change(func(f *world.DiskFaults) { setFault(f, a, true) })
			r.troubled = append(r.troubled, s.disk)
			r.undoAfter(a.For, func() {
				r.logf("sim", "ends %s", a.What())
				s.disk.Change(func(f *world.DiskFaults) { setFault(f, a, false) })
			})
		}
	}
	return happened
}

func setFault(f *world.DiskFaults, a *scenario.Action, on bool) {
	switch a.Verb {
	case scenario.SlowDisk:
		if f.Delay = 0; on {
			f.Delay = a.By
		}
	case scenario.StallDisk:
		f.Stuck = on
	case scenario.FillDisk:
		f.Full = on
	default:
		all := !a.Writes && !a.Syncs && !a.Reads
		f.Failing[drive.DiskWrite] = on && (all || a.Writes)
		f.Failing[drive.DiskSync] = on && (all || a.Syncs)
		f.Failing[drive.DiskRead] = on && (all || a.Reads)
	}
}

// damage spoils one entry: of a leaf's items, of any items, or of the node's map.
func (r *Run) damage(a *scenario.Action, s *server, leaf hashmask.Leaf) bool {
	name := byte(itemArea)
	if a.State {
		name = mapArea
	}
	var keys [][]byte
	mask := hashmask.Mask(r.newestMap().Mask)
	for key := range area(s.disk, name) {
		if a.State || a.Spread || mask.BucketOf(leafOfRow(key)) == mask.BucketOf(leaf) {
			keys = append(keys, key)
		}
	}
	if len(keys) == 0 {
		return false
	}
	s.disk.Damage(dice.Pick(&s.dice, keys...))
	r.shaken = true
	return true
}

// evicted tells the history which keys a full node may have deleted.
func (r *Run) evicted(n *node) {
	var serves leafSet
	for c := range n.Copies(n.now()) {
		if c.Primary {
			serves.add(c.Mask, c.Bucket)
		}
	}
	r.Workload.Evicted(serves.has, func(database int, key []byte) bool {
		_, found := n.PeekIn(database, key)
		return found
	})
}
