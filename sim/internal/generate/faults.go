package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// faults lists a kind more than once to make it more likely.
var faults = []func(*generator){
	(*generator).crash, (*generator).crash, (*generator).crash, (*generator).restart,
	(*generator).pause, (*generator).pause, (*generator).stutter,
	(*generator).isolate, (*generator).strandReaders, (*generator).strandReaders,
	(*generator).partition, (*generator).cut, (*generator).cut, (*generator).flap,
	(*generator).delay, (*generator).clog, (*generator).sever, (*generator).jump, (*generator).clientTrouble,
	(*generator).lagThenFail, (*generator).lagThenFail, (*generator).lateBatch, (*generator).deafHandover,
	(*generator).aimed, (*generator).aimed, (*generator).aimed, (*generator).aimed,
}

// outage is often near the time in which a node is suspected, where races are.
func (g *generator) outage() time.Duration {
	switch g.dice.Below(5) {
	case 0:
		return g.leases(0, 1)
	case 1:
		return g.between(g.Lease, g.Lease*3/2)
	case 2:
		return g.leases(4, 8)
	}
	return g.leases(1, 4)
}

func (g *generator) crashOf(targets []sc.Target) sc.Action {
	a := sc.Action{Verb: sc.Crash, Targets: targets, Silently: g.dice.Percent(50), IfSafe: true}
	if g.dice.Percent(70) || g.until < g.Duration {
		a.For, a.Elsewhere = g.outage(), g.dice.Percent(25)
		a.Wiped = g.hasDisks() && g.dice.Percent(20)
	}
	return a
}

func (g *generator) crash() {
	a := g.crashOf(g.victim())
	g.add(a)
	if last := g.Actions[len(g.Actions)-1]; a.For == 0 && a.Targets[0].Role == sc.Node && g.dice.Percent(50) {
		g.add(sc.Action{At: last.At + g.leases(0, 4), Verb: sc.Leave, Targets: a.Targets})
	}
}

func (g *generator) restart() {
	g.add(sc.Action{Verb: sc.Restart, Targets: g.victim(), Elsewhere: g.dice.Percent(25), Wiped: g.hasDisks() && g.dice.Percent(20), IfSafe: true})
}

func (g *generator) pause() { g.add(sc.Action{Verb: sc.Pause, Targets: g.victim(), For: g.outage()}) }

func (g *generator) isolate() {
	g.add(sc.Action{Verb: sc.Isolate, Targets: g.victim(), For: g.outage(), Rejecting: g.dice.Percent(30)})
}

// strandReaders leaves the hot key's primary with only readers, who see any stale value.
func (g *generator) strandReaders() {
	g.add(sc.Action{
		Verb: sc.Partition, For: g.leases(2, 6), Rejecting: g.dice.Percent(40),
		Targets: []sc.Target{{Role: sc.Primary}, {Role: sc.Readers}}, Others: []sc.Target{{Role: sc.Rest}, {Role: sc.Writers}},
	})
}

func (g *generator) partition() {
	a := sc.Action{Verb: sc.Partition, For: g.outage(), Rejecting: g.dice.Percent(30), Others: role(sc.Rest)}
	a.Targets = g.someNodes(g.dice.Range(1, max(1, g.hosts/2)))
	for number := 1; number <= g.AllClients(); number++ {
		switch client := (sc.Target{Role: sc.Client, Number: number}); g.dice.Below(3) {
		case 0:
			a.Targets = append(a.Targets, client)
		case 1:
			a.Others = append(a.Others, client)
		}
	}
	g.add(a)
}

// onLinks returns an action on one link, or on all of one node's.
func (g *generator) onLinks(verb sc.Verb) sc.Action {
	d := g.dice
	a := sc.Action{Verb: verb, OneWay: d.Percent(50), For: g.outage()}
	switch roll := d.Below(100); {
	case roll < 35:
		a.Targets, a.Others = role(sc.Primary), role(sc.Backup)
	case roll < 50:
		a.Targets, a.Others = role(sc.Leader), role(dice.Pick(d, sc.Primary, sc.Backup))
	case roll < 70:
		a.Targets, a.Others = g.anyNode(), g.anyNode()
	default:
		a.Targets, a.Others = g.victim(), role(sc.Rest)
	}
	if d.Percent(50) {
		a.Targets, a.Others = a.Others, a.Targets
	}
	return a
}

func (g *generator) cut() {
	a := g.onLinks(sc.Cut)
	if a.Rejecting = g.dice.Percent(25); !a.OneWay {
		a.Verb = sc.Partition
	}
	g.add(a)
}

func (g *generator) flap() {
	a := g.onLinks(sc.Flap)
	a.Every, a.For, a.Rejecting = g.between(g.Lease/4, 2*g.Lease), g.leases(4, 10), g.dice.Percent(30)
	g.add(a)
}

func (g *generator) delay() {
	a := g.onLinks(sc.Delay)
	a.By, a.For = g.between(g.Lease/20, dice.Pick(g.dice, g.Lease/2, 2*g.Lease)), g.leases(2, 8)
	g.add(a)
}

func (g *generator) clog() {
	a := g.onLinks(sc.Clog)
	a.Size, a.For = int(dice.Pick[time.Duration](g.dice, 200, 500, 2000, 10_000)*time.Second/g.Lease), g.leases(2, 8)
	g.add(a)
}

func (g *generator) sever() {
	for range g.dice.Range(1, 4) {
		a := g.onLinks(sc.Sever)
		if a.For = 0; g.dice.Percent(35) {
			a.Targets, a.Others = role(sc.Writers), role(sc.Rest)
			a.OneWay = false
		}
		g.add(a)
	}
}

func (g *generator) jump() {
	by := dice.Pick(g.dice, g.Lease, time.Minute, 24*time.Hour, 10_000*time.Hour) * dice.Pick[time.Duration](g.dice, -1, 1)
	g.add(sc.Action{Verb: sc.Jump, Targets: g.victim(), By: by})
}

func (g *generator) clientTrouble() {
	switch roll := g.dice.Below(100); {
	case roll < 25:
		g.add(sc.Action{Verb: sc.Hog, For: g.outage()})
	case roll < 55:
		g.add(sc.Action{Verb: sc.Pause, Targets: g.anyClient(), For: g.outage()})
	default:
		g.add(sc.Action{Verb: sc.Vanish, Targets: g.anyClient()})
	}
}

// driftToTheBound keeps every clock within a tenth of every other, and most at
// one end of that range or the other.
func (g *generator) driftToTheBound() {
	extreme := dice.Pick(g.dice, 100, 100, -90)
	for _, target := range g.someNodes((g.hosts + 1) / 2) {
		drift := dice.Pick(g.dice, extreme, extreme, extreme, extreme*g.dice.Range(1, 9)/10)
		g.add(sc.Action{At: time.Millisecond, Verb: sc.Drift, Targets: []sc.Target{target}, Drift: drift})
	}
}
