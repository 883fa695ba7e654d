package generate

import (
	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// crowdDisk leaves a disk low, nearly full, or too full for any copy, and often gives the cluster a reason to copy to it.
func (g *generator) crowdDisk() {
	d := g.dice
	a := sc.Action{At: g.moment(), Verb: sc.CrowdDisk, Targets: dice.Pick(d, g.victim(), g.victim(), role(sc.Backup), role(sc.All)), For: g.leases(2, 8)}
	a.Size = dice.Pick(d, 40, 24, 24, 8, 8) * sc.MB
	g.add(a)
	if d.Percent(50) {
		g.add(sc.Action{At: a.At + g.leases(0, 1), Verb: sc.Crash, Targets: dice.Pick(d, a.Targets, g.victim()), For: g.leases(1, 3), IfSafe: true})
	}
}
