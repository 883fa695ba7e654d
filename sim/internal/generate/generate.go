package generate

import (
	"cmp"
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// mostNodes is the largest cluster that a seed grows.
const mostNodes = 12

type generator struct {
	sc.Scenario
	dice *dice.Dice
	// hosts is the highest node number in use.
	hosts int
	// from and until bound the times of the actions being made.
	from, until time.Duration
}

// Scenario returns a seed's scenario. A duration of zero lets the seed choose.
func Scenario(seed uint64, duration time.Duration) *sc.Scenario {
	d := dice.New(seed, "scenario")
	g := &generator{Scenario: sc.Scenario{Settings: sc.Defaults()}, dice: &d}
	g.Seed = seed
	g.chooseSettings()
	access := dice.New(seed, "access")
	g.Closed = access.Percent(25)
	g.OneLine = access.Percent(30)
	round := g.leases(8, 20)
	g.Duration, g.hosts = cmp.Or(duration, round), g.Nodes
	if own := dice.New(seed, "stalls"); duration == 0 && g.Nodes >= 3 && own.Percent(5) {
		dice.Pick(&own, (*generator).keepStalling, (*generator).keepStalling, (*generator).keepRestarting)(g)
		return &g.Scenario
	}
	if duration == 0 {
		g.chain()
	}
	// A long run is many short ones in a row, on the same cluster.
	for g.from = g.until; g.from < g.Duration; g.from = g.until {
		g.until = min(g.from+round, g.Duration)
		g.round()
	}
	g.backups()
	g.strikeListeners()
	// Such a cluster splits by itself, and one more would reach the finest mask.
	if g.hosts > 4*g.Copies {
		g.Actions = slices.DeleteFunc(g.Actions, func(a sc.Action) bool { return a.Verb == sc.Split })
	}
	slices.SortStableFunc(g.Actions, func(a, b sc.Action) int { return cmp.Compare(order(&a), order(&b)) })
	return &g.Scenario
}

// order puts the timed actions first, by time.
func order(a *sc.Action) time.Duration {
	if a.Event != "" {
		return sc.MaxDuration + 1
	}
	return a.At
}

func (g *generator) chooseSettings() {
	d := g.dice
	g.Nodes = dice.Pick(d, 1, 1, 2, 2, 3, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 6, 7)
	if d.Percent(3) {
		g.Nodes = d.Range(8, mostNodes)
	}
	g.Copies = dice.Pick(d, 1, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4, 5)
	if g.Nodes >= 2 && d.Percent(15) {
		g.Witnesses = 1
	}
	if most := min(g.Copies, g.Nodes-g.Witnesses); most >= 2 && d.Percent(15) {
		g.MinCopies = d.Range(2, most)
	}
	if d.Percent(15) {
		g.Zones = d.Range(2, 4)
	}
	g.Ring = d.Percent(15)
	g.Lease = dice.Pick[time.Duration](d, 100, 200, 500, 500, 500, 1000) * time.Millisecond
	g.RepairAfter = g.Lease * dice.Pick[time.Duration](d, 1, 2, 2, 4, 4, 8)

	g.Latency = g.Lease / dice.Pick[time.Duration](d, 5000, 2000, 500, 200, 100)
	g.Jitter = g.Latency * dice.Pick[time.Duration](d, 0, 1, 1, 2, 4) / 2
	g.SocketBuffer = dice.Pick(d, 4*sc.KB, 64*sc.KB, 256*sc.KB)
	g.Fragments = dice.Pick(d, 0, 0, 2, 20)

	g.Clients, g.PlainClients, g.Readers = d.Range(1, 3), d.Range(0, 2), d.Range(1, 2)
	ports := dice.New(g.Seed, "ports")
	g.StandaloneClients, g.NMDBClients = ports.Range(0, 1), ports.Range(0, 1)
	g.Keys = dice.Pick(d, 2, 4, 4, 8, 8, 16)
	g.Rate = int(dice.Pick[time.Duration](d, 30, 50, 50, 80) * time.Second / g.Lease)
	g.chooseStorage()
	g.chooseSizes()
	g.chooseCollections()
	g.chooseFeatures()
}

// round fills one stretch of time with actions.
func (g *generator) round() {
	d, first := g.dice, g.from == 0
	if first && g.until == g.Duration && g.Nodes >= 3 && d.Percent(5) {
		g.lastingCut()
		return
	}
	if first && g.until == g.Duration && d.Below(300) == 0 {
		g.finestMask()
		return
	}
	if first && !g.CanFill() && d.Percent(7) {
		g.preload()
	}
	if first && !g.CanFill() && g.Nodes-g.Witnesses >= 2 && g.Copies >= 2 && d.Percent(2) {
		g.slowBackup()
	}
	if first && g.Nodes <= 2 && d.Percent(70) {
		g.grow()
	}
	const plannedOnly, faultsOnly = 12, 45
	mix := d.Below(100)
	if mix < plannedOnly || mix >= faultsOnly {
		g.several(operations, d.Range(1, 3), d.Range(1, 4))
	}
	if mix < plannedOnly {
		return
	}
	if first && d.Percent(40) {
		g.driftToTheBound()
	}
	if first && d.Percent(12) {
		g.misstart()
	}
	for i := 0; g.Bulk > 0 && i < 3 && d.Percent(60); i++ {
		g.strikeJobs()
	}
	if g.Collections != 0 {
		g.strikeCollections()
	}
	if g.hasDisks() && d.Percent(80) {
		g.several(diskFaults, d.Range(1, 2), d.Range(1, 3))
		g.several(faults, d.Range(1, 2), d.Range(0, 2))
	} else {
		g.several(faults, d.Range(1, 4), d.Range(1, 6))
	}
	if d.Percent(10) {
		g.disaster()
	}
}

// several makes some actions, of only a few of the kinds.
func (g *generator) several(all []func(*generator), kinds, actions int) {
	chosen := make([]func(*generator), kinds)
	for i := range chosen {
		chosen[i] = dice.Pick(g.dice, all...)
	}
	for range actions {
		dice.Pick(g.dice, chosen...)(g)
	}
}

// leases returns a time between two numbers of leases, in whole milliseconds.
func (g *generator) leases(low, high int) time.Duration {
	return g.between(time.Duration(low)*g.Lease, time.Duration(high)*g.Lease)
}

func (g *generator) between(low, high time.Duration) time.Duration {
	return max(time.Millisecond, g.dice.Span(low, high).Truncate(time.Millisecond))
}

// moment returns a time in the round. Trouble often comes on the heels of trouble.
func (g *generator) moment() time.Duration {
	at := g.between(g.from+(g.until-g.from)/10, g.until-(g.until-g.from)/8)
	if n := len(g.Actions); n > 0 && g.Actions[n-1].Event == "" && g.Actions[n-1].At >= g.from && g.dice.Percent(45) {
		at = g.Actions[n-1].At + g.between(0, dice.Pick(g.dice, g.Lease/20, g.Lease, 3*g.Lease))
	}
	return min(at, g.until)
}

func (g *generator) add(a sc.Action) {
	if a.At == 0 && a.Event == "" {
		a.At = g.moment()
	}
	if a.Event == "" {
		a.At = min(a.At, g.Duration)
	}
	g.Actions = append(g.Actions, a)
}

func (g *generator) has(verbs ...sc.Verb) bool {
	return slices.ContainsFunc(g.Actions, func(a sc.Action) bool { return slices.Contains(verbs, a.Verb) })
}

func role(r sc.Role) []sc.Target { return []sc.Target{{Role: r}} }

func node(number int) []sc.Target { return []sc.Target{{Role: sc.Node, Number: number}} }

// anyNode favours the first nodes, since a later one may not have joined yet.
func (g *generator) anyNode() []sc.Target {
	return node(g.dice.Range(1, dice.Pick(g.dice, g.Nodes, g.hosts)))
}

// victim favours the nodes that matter most.
func (g *generator) victim() []sc.Target {
	if g.dice.Percent(45) {
		return g.anyNode()
	}
	return role(dice.Pick(g.dice, sc.Primary, sc.Primary, sc.Backup, sc.Leader))
}

// someNodes returns count different nodes, or all if there are fewer.
func (g *generator) someNodes(count int) []sc.Target {
	var all []sc.Target
	for number := 1; number <= g.hosts; number++ {
		all = append(all, node(number)...)
	}
	dice.Shuffle(g.dice, all)
	return all[:min(count, len(all))]
}

func (g *generator) anyClient() []sc.Target {
	return []sc.Target{{Role: sc.Client, Number: g.dice.Range(1, g.AllClients())}}
}
