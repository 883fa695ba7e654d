package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// chooseFeatures gives some runs a numbered database, scripts, listeners or the extra types, each by itself.
func (g *generator) chooseFeatures() {
	if d := dice.New(g.Seed, "databases"); d.Percent(25) {
		g.Database, g.StandaloneClients = d.Range(1, sc.Databases-1), max(g.StandaloneClients, d.Range(0, 2))
	}
	if d := dice.New(g.Seed, "extra types"); d.Percent(10) {
		g.ExtraTypes = !g.CanFill() && g.SocketBuffer >= 64*sc.KB
	}
	if d := dice.New(g.Seed, "scripts"); d.Percent(25) {
		g.Scripts = dice.Pick(&d, 10, 30, 60)
	}
	if d := dice.New(g.Seed, "subscribers"); d.Percent(20) {
		g.Subscribers, g.Notifications = d.Range(2, 3), d.Percent(50)
	}
	if d := dice.New(g.Seed, "trackers"); d.Percent(15) {
		g.Trackers = d.Range(1, 3)
	}
}

// strikeListeners floods a few runs that have subscribers, before any fault is likely.
func (g *generator) strikeListeners() {
	if d := dice.New(g.Seed, "floods"); g.Subscribers > 0 && d.Percent(6) {
		g.widenNetwork()
		g.add(sc.Action{At: time.Millisecond, Verb: sc.Flood})
	}
}
