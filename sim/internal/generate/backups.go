package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// backups has one seed in ten, and more of those with collections, take a few, most of them just ahead of another action.
func (g *generator) backups() {
	d, others := dice.New(g.Seed, "backups"), g.Actions
	if !d.Percent(10) && (g.Collections == 0 || !d.Percent(15)) {
		return
	}
	for range d.Range(1, 3) {
		a := sc.Action{Verb: sc.BackUp, At: g.between(0, g.Duration)}
		if len(others) > 0 && d.Percent(75) {
			other := dice.Pick(&d, others...)
			a.Event, a.Occurrence, a.At = other.Event, other.Occurrence, max(time.Millisecond, other.At-g.between(0, g.Lease))
		}
		g.add(a)
	}
	// Only a bucket of several chunks is written to while it is read.
	if !g.CanFill() && !g.has(sc.Load) && d.Percent(50) {
		g.widenNetwork()
		g.add(sc.Action{At: time.Millisecond, Verb: sc.Load, Keys: 16, Size: 24 * sc.KB})
	}
}
