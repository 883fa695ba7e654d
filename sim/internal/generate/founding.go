package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// misstart starts the wrong thing at a member's address, before any other fault.
func (g *generator) misstart() {
	d := g.dice
	a := sc.Action{At: time.Microsecond, Verb: sc.Refound, Targets: dice.Pick(d, node(1), g.anyNode())}
	switch roll := d.Below(100); {
	case roll < 35 && g.hasDisks():
		a.Verb, a.For = sc.Mistype, g.leases(1, 8)
		if d.Percent(50) {
			g.Copies, g.MinCopies = 1, 1
		}
	case roll < 45 && !g.hasDisks():
		a.Drained = true
	case roll < 55:
		a.Verb, a.For = sc.Squat, g.leases(2, 4)
	case roll < 85:
		a.For, a.Followed, a.Drained = g.leases(1, 5), d.Percent(60), d.Percent(25)
	case roll < 95:
		// A challenge arrives while the founder listens, and the proof only afterwards.
		g.Closed, a.By = true, g.Lease*18/100-g.Latency-g.Jitter/2
	}
	g.add(a)
}

// slowStart runs a recovery while a node that it needs is reading its disk.
func (g *generator) slowStart() {
	at, victims := g.moment(), g.someNodes(max(1, (g.Nodes+1)/2))
	g.add(sc.Action{At: at, Verb: sc.Crash, Targets: victims, For: g.Lease / 10})
	g.add(sc.Action{At: at, Verb: sc.SlowDisk, Targets: victims, By: g.leases(3, 5), For: g.leases(16, 24)})
	g.add(sc.Action{At: at + g.Lease, Verb: sc.Recover})
}
