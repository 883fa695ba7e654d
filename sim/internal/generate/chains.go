package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// A chain is a plot that needs a certain cluster and several steps in order, which
// chance would hardly ever bring together. It takes the whole run, and sets its duration.
var chains = []func(*generator){
	(*generator).shrinkOntoStalledDisk, (*generator).crashBesideGoneCopy, (*generator).restartAfterRecovery, (*generator).thereAndBack,
}

// recordChains strike while a large record is being applied.
var recordChains = []func(*generator){(*generator).cutPowerAmidRecords, (*generator).backUpAmidRecords}

// chain gives one seed in eight a chain, with other faults at times.
func (g *generator) chain() {
	d, among := dice.New(g.Seed, "chains"), chains
	if tails := dice.New(g.Seed, "tails"); tails.Percent(2) {
		among = []func(*generator){(*generator).pullLongTail}
	} else if d.Below(12) != 0 {
		if among = recordChains; !d.Percent(3) {
			return
		}
	}
	// The chain shortens this.
	g.Duration = sc.MaxDuration
	dice.Pick(&d, among...)(g)
	g.until = g.Duration
	if d.Percent(25) {
		g.driftToTheBound()
	}
	if d.Percent(30) {
		g.several(faults, 1, d.Range(1, 2))
	}
}

// useCluster replaces the seed's first nodes.
func (g *generator) useCluster(data, witnesses, copies int) {
	g.Nodes, g.Witnesses, g.Standbys, g.Copies, g.MinCopies = data+witnesses, witnesses, 0, copies, 1
	g.hosts = g.Nodes
}

// useDisks gives every node a disk, and has some writes acknowledged before they are synced.
func (g *generator) useDisks() {
	g.Storage, g.DiskLatency, g.Evict = sc.OnDisk, g.Lease/dice.Pick[time.Duration](g.dice, 1000, 200, 50), false
	g.Durability = dice.Pick(g.dice, sc.Replicated, sc.Replicated, sc.Replicated, sc.MixedDurability)
}

// shrinkOntoStalledDisk drains one of two data nodes while the other's disk stands
// still, and crashes that one when it could have become the only copy.
func (g *generator) shrinkOntoStalledDisk() {
	d := g.dice
	// The witnesses let the voters go on without the stalled disk.
	g.useCluster(2, dice.Pick(d, 1, 1, 2, 3), d.Range(2, 3))
	g.useDisks()
	stays := d.Range(1, 2)
	stall := sc.Action{At: g.leases(1, 3), Verb: sc.StallDisk, Targets: node(stays), For: g.leases(3, 5)}
	if d.Percent(25) {
		stall.Verb, stall.By = sc.SlowDisk, g.leases(2, 4)
	}
	drain := sc.Action{At: stall.At + g.between(g.Lease/5, g.Lease), Verb: dice.Pick(d, sc.Leave, sc.Leave, sc.Leave, sc.Standby), Targets: node(3 - stays)}
	crash := sc.Action{At: drain.At + g.between(g.Lease/2, 2*g.Lease), Verb: sc.Crash, Targets: node(stays), For: g.outage(), Silently: d.Percent(50)}
	g.add(stall)
	g.add(drain)
	g.add(crash)
	g.Duration = crash.At + g.leases(3, 6)
}

// crashBesideGoneCopy crashes a copy that has unsynced writes, while the other is
// out of reach for so long that it is marked gone.
func (g *generator) crashBesideGoneCopy() {
	d := g.dice
	g.useCluster(d.Range(3, 5), d.Range(0, 1), 2)
	g.useDisks()
	g.RepairAfter = g.Lease * dice.Pick[time.Duration](d, 1, 1, 2, 4)
	roles := []sc.Role{sc.Primary, sc.Backup}
	dice.Shuffle(d, roles)
	at := g.leases(2, 4)
	silence := sc.Action{At: at, Verb: dice.Pick(d, sc.Isolate, sc.Isolate, sc.Pause), Targets: role(roles[0]), For: g.RepairAfter + g.leases(4, 9)}
	crash := sc.Action{At: at + g.between(0, g.Lease/2), Verb: sc.Crash, Targets: role(roles[1]), For: g.leases(0, 1), Silently: d.Percent(50)}
	stall := sc.Action{At: at - g.between(g.Lease/2, 3*g.Lease/2), Verb: sc.StallDisk, Targets: crash.Targets}
	stall.For = crash.At - stall.At + time.Millisecond
	g.add(stall)
	g.add(silence)
	g.add(crash)
	g.Duration = at + silence.For + g.leases(1, 3)
}

// restartAfterRecovery restarts the survivors of a lost majority, and then has
// nodes join, so that one which had lost its vote is given it again.
func (g *generator) restartAfterRecovery() {
	d := g.dice
	g.useCluster(dice.Pick(d, 4, 5, 5, 5, 6), 0, d.Range(2, 3))
	g.useDisks()
	all, at := g.someNodes(g.Nodes), g.leases(1, 3)
	survivors, lost := all[:2], all[2:]
	g.add(sc.Action{At: at, Verb: sc.Crash, Targets: lost, Silently: d.Percent(50)})
	at += g.leases(0, 2)
	g.add(sc.Action{At: at, Verb: sc.Recover})
	// The operator takes this long over the survey and the report.
	at += g.leases(10, 14) + 2*time.Second
	g.add(sc.Action{At: at, Verb: dice.Pick(d, sc.Crash, sc.Crash, sc.Terminate), Targets: survivors[:dice.Pick(d, 1, 2, 2)], For: g.leases(0, 1)})
	for range d.Range(1, 3) {
		at += g.leases(1, 4)
		g.add(sc.Action{At: at, Verb: sc.Join, Targets: g.newHost(), Witness: d.Percent(20)})
	}
	g.Duration = at + g.leases(2, 6)
}

// thereAndBack has a primary lose its buckets and get them back, while its clients watch keys.
func (g *generator) thereAndBack() {
	d := g.dice
	g.useCluster(d.Range(3, 4), d.Range(0, 1), 2)
	g.PlainClients, g.RepairAfter, g.WatchWait = 2, 8*g.Lease, g.leases(7, 12)
	at := g.leases(1, 3)
	for range d.Range(3, 5) {
		away := sc.Action{At: at, Verb: sc.Partition, Targets: role(sc.Primary), Others: role(sc.Rest), For: g.leases(3, 5)}
		if d.Percent(30) {
			away.Verb, away.Others = sc.Pause, nil
		}
		g.add(away)
		at += away.For + g.leases(2, 5)
	}
	g.Duration = at + g.leases(0, 3)
}
