package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// pullLongTail has backups that differ by several pieces when their primary fails,
// and at times strikes one of them between two pieces.
func (g *generator) pullLongTail() {
	d := g.dice
	g.useCluster(d.Range(3, 5), 0, d.Range(3, 4))
	g.useLargeRecords()
	at := g.leases(1, 3)
	g.add(sc.Action{At: at, Verb: sc.Cut, Targets: role(sc.Primary), Others: role(sc.Backup), OneWay: true, For: g.leases(3, 5)})
	blow := g.crashOf(role(sc.Primary))
	blow.At = at + g.between(g.Lease/5, g.Lease*4/5)
	g.add(blow)
	if d.Percent(50) {
		blow = g.blow(role(dice.Pick(d, sc.Source, sc.Backup)))
		blow.Event, blow.Occurrence = "backup has more of its tail", 1
		blow.At = d.Span(0, 2*g.Latency).Truncate(time.Microsecond)
		g.add(blow)
	}
	g.Duration = g.leases(10, 14)
}
