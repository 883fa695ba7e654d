package generate

import (
	"time"

	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// stutterOf freezes a node several times, for long enough that it is taken for dead.
func (g *generator) stutterOf(freezes int) sc.Action {
	by := g.between(g.Lease*7/5, g.Lease*5/2)
	every := by + g.leases(1, 3)
	return sc.Action{Verb: sc.Stutter, Targets: g.victim(), By: by, Every: every, For: time.Duration(freezes) * every}
}

func (g *generator) stutter() { g.add(g.stutterOf(g.dice.Range(2, 4))) }

// keepStalling has one node stall again and again, and nothing else go wrong.
func (g *generator) keepStalling() {
	a := g.stutterOf(g.dice.Range(6, 8))
	a.At = g.leases(1, 2)
	g.Duration = a.At + a.For
	g.add(a)
}

// keepRestarting stops one node cleanly again and again, which must not be held against it.
func (g *generator) keepRestarting() {
	const restarts, apart = 3, 10
	g.Duration = restarts * apart * g.Lease
	victim := g.anyNode()
	for at := g.Lease; at < g.Duration; at += apart * g.Lease {
		g.add(sc.Action{At: at, Verb: sc.Terminate, Targets: victim, For: g.leases(1, 2), IfSafe: true})
	}
}
