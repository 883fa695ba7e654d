package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// diskFaults lists a kind more than once to make it more likely.
var diskFaults = []func(*generator){
	(*generator).powerCut, (*generator).powerCut, (*generator).powerCut, (*generator).lagThenPowerCut, (*generator).lagThenPowerCut,
	(*generator).oneAfterAnother, (*generator).oneAfterAnother, (*generator).leftAlone, (*generator).stopAll, (*generator).stopAll,
	(*generator).slowDisk, (*generator).stallDisk, (*generator).breakDisk, (*generator).damage, (*generator).damage,
	(*generator).aimedPowerCut, (*generator).aimedPowerCut, (*generator).slowStart, (*generator).crowdDisk, (*generator).crowdDisk,
}

func (g *generator) hasDisks() bool { return g.Storage != sc.InMemory }

func (g *generator) chooseStorage() {
	d := g.dice
	if g.Nodes-g.Witnesses >= 2 && d.Percent(12) {
		g.Standbys = 1
		g.MinCopies = min(g.MinCopies, g.Nodes-g.Witnesses-1)
	}
	if d.Percent(50) {
		if d.Percent(15) {
			g.MaxMemory, g.Evict = dice.Pick(d, 1, 2)*sc.KB, d.Percent(50)
		}
		return
	}
	g.Storage, g.DiskLatency = sc.OnDisk, g.Lease/dice.Pick[time.Duration](d, 1000, 200, 200, 50, 25)
	g.Durability = dice.Pick(d, sc.Replicated, sc.Replicated, sc.MixedDurability, sc.MixedDurability, sc.Synced)
	g.MaxMemory = dice.Pick(d, 0, 0, 0, 0, 100, 400, 2*sc.KB, 64*sc.MB)
	if d.Percent(12) {
		g.Storage, g.Durability = sc.MixedStorage, dice.Pick(d, sc.Replicated, sc.MixedDurability)
		g.MaxMemory = dice.Pick(d, 0, 0, 2*sc.KB)
		g.Evict = g.MaxMemory > 0 && d.Percent(50)
	}
}

// blackout crashes several nodes at once. All come back with their disks.
func (g *generator) blackout(at time.Duration) sc.Action {
	d := g.dice
	return sc.Action{
		At: at, Verb: sc.Crash, Targets: role(dice.Pick(d, sc.All, sc.Copies)),
		For: g.between(g.Lease/10, dice.Pick(d, g.Lease, 3*g.Lease)), Silently: d.Percent(50), Elsewhere: d.Percent(25),
	}
}

func (g *generator) powerCut() {
	a := g.blackout(g.moment())
	g.add(a)
	g.whileStopped(a.At + a.For/2)
}

func (g *generator) stopAll() {
	a := sc.Action{At: g.moment(), Verb: sc.Terminate, Targets: role(dice.Pick(g.dice, sc.All, sc.All, sc.Copies)), For: g.leases(0, 2), Elsewhere: g.dice.Percent(25)}
	g.add(a)
	g.whileStopped(a.At + g.leases(1, 3))
}

// whileStopped may move a wall clock, or strike again as the nodes come back.
func (g *generator) whileStopped(at time.Duration) {
	switch roll := g.dice.Below(100); {
	case roll < 20:
		g.jump()
		jump := &g.Actions[len(g.Actions)-1]
		jump.At, jump.Targets = min(at, g.until), g.someNodes(g.dice.Range(1, g.hosts))
	case roll < 55:
		g.aimAt(dice.Pick(g.dice, "restarted", "bucket resumed after a restart", "elected leader"), g.dice.Range(1, 3+int(g.from/g.Lease)/4))
	}
}

// lagThenPowerCut has much that is not synced when the power goes.
func (g *generator) lagThenPowerCut() {
	d := g.dice
	lag := sc.Action{At: g.moment(), Verb: sc.StallDisk, Targets: role(dice.Pick(d, sc.Copies, sc.Copies, sc.Primary, sc.Backup))}
	lag.For = dice.Pick(d, g.leases(0, 2), g.between(time.Second, 2500*time.Millisecond))
	// Only long leases outlast a second's lag, and only a disk that nobody waits for builds one up.
	if g.Lease >= 500*time.Millisecond && d.Percent(60) {
		lag.At, lag.Targets, lag.For = g.from+g.leases(0, 2), role(sc.All), g.between(1500*time.Millisecond, 2500*time.Millisecond)
		if g.from == 0 {
			g.Durability = sc.Replicated
		}
	}
	g.add(lag)
	g.add(g.blackout(lag.At + lag.For - time.Millisecond))
}

// oneAfterAnother crashes a copy while it goes on without another that has failed.
func (g *generator) oneAfterAnother() {
	d := g.dice
	roles := []sc.Role{sc.Primary, sc.Backup}
	dice.Shuffle(d, roles)
	first := sc.Action{At: g.moment(), Verb: dice.Pick(d, sc.Crash, sc.Isolate), Targets: role(roles[0]), For: dice.Pick(d, g.leases(0, 1), g.leases(2, 5))}
	if d.Percent(60) {
		g.add(sc.Action{At: first.At - min(first.At/2, g.Lease/2), Verb: sc.SlowDisk, Targets: role(roles[1]), By: g.between(g.Lease/4, 3*g.Lease), For: g.leases(3, 5)})
	}
	g.add(first)
	second := sc.Action{At: first.At + g.leases(0, 3), Verb: sc.Crash, Targets: role(sc.Primary), For: g.outage(), Silently: d.Percent(50)}
	if d.Percent(50) {
		second.Event, second.Occurrence, second.Targets = dice.Pick(d, "failing over from a silent member", "backup dropped", "backup promoted"), d.Range(1, 2), role(sc.Source)
		second.At = d.Span(0, 4*(g.Latency+g.Jitter+g.DiskLatency)).Truncate(time.Microsecond)
	}
	g.add(second)
}

// leftAlone parts a primary from its backup while its disk stands still, and
// crashes it when the voters could have let it go on alone.
func (g *generator) leftAlone() {
	at := g.moment()
	g.add(sc.Action{At: at, Verb: sc.StallDisk, Targets: role(sc.Primary), For: 3 * g.Lease})
	g.add(sc.Action{At: at + g.Lease/2, Verb: sc.Partition, Targets: role(sc.Primary), Others: role(sc.Backup), For: g.leases(2, 4)})
	g.add(sc.Action{At: at + g.leases(2, 3), Verb: sc.Crash, Targets: role(sc.Primary), For: g.outage()})
}

// aimedPowerCut strikes in the middle of a sync, or between a proposal and its commit.
func (g *generator) aimedPowerCut() {
	d, later := g.dice, int(g.from/g.Lease)
	a := g.blackout(d.Span(0, 2*(g.Latency+g.DiskLatency)).Truncate(time.Microsecond))
	if a.Event, a.Occurrence = sc.SyncStarted, d.Range(1, 30+4*later); d.Percent(70) {
		if !g.has(sc.Join, sc.Leave, sc.Terminate) {
			dice.Pick(d, (*generator).join, (*generator).leave, (*generator).terminate)(g)
		}
		a.Event, a.Occurrence = dice.Pick(d, moveMoments...), d.Range(1, 6+later)
		if d.Percent(40) {
			a.Event, a.Occurrence = dice.Pick(d, "map changed", "voters changed", "elected leader"), d.Range(1, 3+later)
		}
	}
	if d.Percent(35) {
		a.Targets = role(sc.Source)
	}
	g.add(a)
}

func (g *generator) slowDisk() {
	by := g.between(g.Lease/10, dice.Pick(g.dice, g.Lease, 4*g.Lease))
	g.add(sc.Action{Verb: sc.SlowDisk, Targets: dice.Pick(g.dice, g.victim(), g.victim(), role(sc.All)), By: by, For: g.leases(2, 8)})
}

func (g *generator) stallDisk() {
	g.add(sc.Action{Verb: sc.StallDisk, Targets: g.victim(), For: dice.Pick(g.dice, g.outage(), g.leases(6, 10))})
}

func (g *generator) breakDisk() {
	a := sc.Action{Verb: sc.FailDisk, Targets: g.victim(), For: g.outage()}
	switch g.dice.Below(4) {
	case 0:
		a.Verb = sc.FillDisk
	case 1:
		a.Writes = true
	case 2:
		a.Syncs = true
	default:
		a.Reads = true
	}
	g.add(a)
}

// damage sees to it that the damaged entry is read, at the latest by a restart.
func (g *generator) damage() {
	d := g.dice
	a := sc.Action{At: g.moment(), Verb: sc.Damage, Targets: role(dice.Pick(d, sc.Primary, sc.Primary, sc.Backup, sc.Copies))}
	if d.Percent(30) {
		a.Targets, a.State = g.anyNode(), d.Percent(40)
		a.Spread = !a.State
	}
	g.add(a)
	if g.MaxMemory == 0 || a.State || d.Percent(30) {
		g.add(sc.Action{At: a.At + g.leases(0, 1), Verb: dice.Pick(d, sc.Crash, sc.Terminate), Targets: a.Targets, For: g.leases(0, 1)})
	}
}

// roll keeps to small clusters, since each restart waits for the cluster to settle.
func (g *generator) roll() {
	if !g.hasDisks() || g.hosts > 4 || g.has(sc.Roll, sc.Split) {
		g.terminate()
		return
	}
	g.add(sc.Action{At: g.from + g.leases(0, 2), Verb: sc.Roll, For: g.leases(0, 1), Elsewhere: g.dice.Percent(25)})
}

func (g *generator) changeRole() {
	d := g.dice
	switch targets := g.anyNode(); {
	case g.Standbys > 0 && d.Percent(60):
		g.add(sc.Action{Verb: sc.Activate, Targets: node(g.Nodes - g.Witnesses)})
	case d.Percent(30):
		g.add(sc.Action{Verb: sc.Join, Targets: g.newHost(), Passive: true})
	default:
		at := g.moment()
		g.add(sc.Action{At: at, Verb: sc.Standby, Targets: targets})
		if d.Percent(50) || g.until < g.Duration {
			g.add(sc.Action{At: at + g.leases(0, 3), Verb: sc.Activate, Targets: targets})
		}
	}
}
