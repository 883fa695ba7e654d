package generate

import (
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
	//MORE
}
