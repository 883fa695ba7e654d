package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// operations lists a kind more than once to make it more likely.
var operations = []func(*generator){
	(*generator).join, (*generator).join, (*generator).join, (*generator).join,
	(*generator).leave, (*generator).leave, (*generator).leaveTwo,
	(*generator).terminate, (*generator).terminate, (*generator).split, (*generator).roll, (*generator).changeRole,
}

func (g *generator) newHost() []sc.Target {
	if g.hosts == mostNodes {
		return g.anyNode()
	}
	g.hosts++
	return node(g.hosts)
}

func (g *generator) join() {
	g.add(sc.Action{Verb: sc.Join, Targets: g.newHost(), Witness: g.dice.Percent(8)})
}

// grow has the cluster form while clients and faults are already at work.
func (g *generator) grow() {
	for range g.dice.Range(1, 4) {
		g.add(sc.Action{At: g.leases(0, 2), Verb: sc.Join, Targets: g.newHost()})
	}
}

func (g *generator) leave() {
	g.add(sc.Action{Verb: sc.Leave, Targets: g.victim()})
	if g.until < g.Duration {
		g.refill()
	}
}

// leaveTwo sometimes asks all to leave, which the last must refuse.
func (g *generator) leaveTwo() {
	g.add(sc.Action{Verb: sc.Leave, Targets: g.someNodes(dice.Pick(g.dice, 2, 2, g.hosts))})
	if g.until < g.Duration {
		g.refill()
	}
}

// refill starts the nodes that have stopped, so that a long run does not dwindle.
func (g *generator) refill() {
	g.add(sc.Action{At: g.until, Verb: sc.Join, Targets: g.someNodes(g.Nodes + 1)})
}

func (g *generator) terminate() {
	a := sc.Action{Verb: sc.Terminate, Targets: g.victim(), IfSafe: true}
	if g.dice.Percent(50) || g.until < g.Duration {
		a.For = g.leases(0, 2)
	}
	g.add(a)
}

// split is asked for once. See finestMask for the second.
func (g *generator) split() {
	if g.has(sc.Split) {
		return
	}
	g.SocketBuffer = max(g.SocketBuffer, 64*sc.KB)
	a := sc.Action{Verb: sc.Split}
	if g.dice.Percent(50) {
		a.Event, a.Occurrence = dice.Pick(g.dice, "copy started", "copy proposed as in sync", "handover started", "backup promoted"), g.dice.Range(1, 4)
	}
	g.add(a)
}

// preload makes a bucket that takes several chunks to copy, and has it moved.
func (g *generator) preload() {
	d := g.dice
	g.widenNetwork()
	load := sc.Action{At: time.Millisecond, Verb: sc.Load, Keys: d.Range(20, 40), Size: 24 * sc.KB}
	switch roll := d.Below(100); {
	case roll < 15:
		load.Keys, load.Size = d.Range(500, 800), sc.KB
	case roll < 35:
		load.Keys, load.Size = d.Range(1, 2), d.Range(300, 1200)*sc.KB
	case roll < 50:
		load.Keys, load.Size, load.Spread = d.Range(100, 300), sc.KB, true
	case roll < 80:
		// More chunks than go at once, on a link slow enough for writes to come between them.
		load.Keys, load.Size, g.Bandwidth = d.Range(12, 16), 100*sc.KB, int(3*time.Second/g.Lease)*sc.MB
	}
	g.add(load)
	g.add(sc.Action{Verb: sc.Terminate, Targets: role(dice.Pick(d, sc.Primary, sc.Backup)), For: g.leases(0, 1), IfSafe: true})
	if d.Percent(60) {
		g.aimAt("copy chunk sent", d.Range(1, 12))
	}
}

// widenNetwork lets megabytes through in well under a lease.
func (g *generator) widenNetwork() {
	d := g.dice
	g.SocketBuffer, g.Latency = 256*sc.KB, min(g.Latency, g.Lease/500)
	g.Jitter = min(g.Jitter, g.Latency)
	if d.Percent(50) {
		g.Bandwidth = int(dice.Pick[time.Duration](d, 10, 50)*time.Second/g.Lease) * sc.MB
	}
}

// slowBackup writes more than a link's window, to a backup that may be slow to take it.
func (g *generator) slowBackup() {
	d := g.dice
	g.widenNetwork()
	load := sc.Action{At: g.leases(0, 3), Verb: sc.Load, Keys: 3, Size: 2200 * sc.KB}
	if d.Percent(30) {
		load.Keys, load.Size = 1, 5*sc.MB
	}
	if d.Percent(80) {
		rate := int(dice.Pick[time.Duration](d, 100, 300, 2000)*time.Second/g.Lease) * sc.KB
		g.add(sc.Action{At: load.At, Verb: sc.Clog, Targets: role(sc.Primary), Others: role(sc.Backup), OneWay: true, Size: rate, For: g.leases(6, 12)})
	}
	g.add(load)
}

// finestMask splits twice. A failover is cheap to simulate there, but moving
// thousands of buckets costs as much as a thousand other seeds, so few seeds do.
func (g *generator) finestMask() {
	g.Nodes, g.Witnesses, g.Zones, g.MinCopies, g.SocketBuffer = min(g.Nodes, 3), 0, 0, 1, 256*sc.KB
	g.Copies, g.hosts, g.Standbys = g.Nodes, g.Nodes, 0
	g.add(sc.Action{At: g.leases(0, 1), Verb: sc.Split})
	g.add(sc.Action{Event: "buckets split", Occurrence: g.Nodes, At: g.leases(0, 2), Verb: sc.Split})
	g.sever()
	if g.dice.Percent(3) {
		g.add(g.blow(g.victim()))
	} else if g.Nodes == 3 {
		g.add(sc.Action{Verb: sc.Crash, Targets: g.victim(), IfSafe: true})
	}
}
