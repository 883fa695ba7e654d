package generate

import (
	"slices"
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// faults lists a kind more than once to make it more likely.
var faults = []func(*generator){
	(*generator).crash, (*generator).crash, (*generator).crash, (*generator).restart,
	(*generator).pause, (*generator).pause,
	(*generator).isolate, (*generator).strandReaders, (*generator).strandReaders,
	(*generator).partition, (*generator).cut, (*generator).cut, (*generator).flap,
	(*generator).delay, (*generator).clog, (*generator).sever, (*generator).jump, (*generator).clientTrouble,
	(*generator).lagThenFail, (*generator).lagThenFail,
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
	g.add(sc.Action{Verb: sc.Restart, Targets: g.victim(), Elsewhere: g.dice.Percent(25), IfSafe: true})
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
	for number := 1; number <= g.Clients+g.PlainClients+g.Readers; number++ {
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

// lagThenFail lets a backup fall behind, and then takes its primary away: before
// the backup is dropped, or after.
func (g *generator) lagThenFail() {
	d := g.dice
	lag := sc.Action{At: g.moment(), Verb: sc.Cut, Targets: role(sc.Primary), Others: role(sc.Backup), OneWay: true, For: g.leases(1, 4)}
	if d.Percent(40) {
		lag = sc.Action{At: lag.At, Verb: sc.Isolate, Targets: role(sc.Backup), For: lag.For}
	}
	lag.Rejecting = d.Percent(50)
	g.add(lag)
	blow := g.blow(role(sc.Primary))
	blow.At = lag.At + dice.Pick(d, g.between(g.Lease/10, g.Lease/2), lag.For)
	g.add(blow)
}

// blow returns one of the ways in which a node can fail.
func (g *generator) blow(targets []sc.Target) sc.Action {
	switch roll := g.dice.Below(100); {
	case roll < 40:
		return g.crashOf(targets)
	case roll < 60:
		return sc.Action{Verb: sc.Pause, Targets: targets, For: g.outage()}
	case roll < 80:
		return sc.Action{Verb: sc.Isolate, Targets: targets, For: g.outage(), Rejecting: g.dice.Percent(30)}
	case roll < 86:
		return sc.Action{Verb: sc.Cut, Targets: targets, Others: role(sc.Rest), OneWay: true, For: g.outage()}
	case roll < 94:
		return sc.Action{Verb: sc.Cut, Targets: role(sc.Rest), Others: targets, OneWay: true, For: g.outage()}
	}
	return sc.Action{Verb: sc.Sever, Targets: targets}
}

// The delicate moments of a move, and those that follow a failure.
var (
	moveMoments = []string{
		"copy started", "copy finished", "copy proposed as in sync", "copy proposed as in sync", "copy admitted",
		"handover started", "handover started", "handover finished",
	}
	memberMoments  = []string{"voters changed", "member joined", "joined the cluster", "member leaving", "leadership handed over"}
	failureMoments = []string{
		"election started", "elected leader", "failing over from a silent member", "backup promoted", "backup promoted",
		"bucket serving", "backup dropped", "gap filled from the backlog", "member back",
	}
)

// aimed strikes at a delicate moment, and sees to it that one comes.
func (g *generator) aimed() {
	has := func(verbs ...sc.Verb) bool {
		return slices.ContainsFunc(g.Actions, func(a sc.Action) bool { return slices.Contains(verbs, a.Verb) })
	}
	// In a long run, the later rounds must not all be set off in the first.
	later := int(g.from / g.Lease)
	if g.dice.Percent(40) {
		if !has(sc.Crash, sc.Isolate, sc.Pause) {
			g.add(g.blow(g.victim()))
		}
		g.aimAt(dice.Pick(g.dice, failureMoments...), g.dice.Range(1, 3+later/4))
		return
	}
	if !has(sc.Join, sc.Leave, sc.Terminate) {
		dice.Pick(g.dice, (*generator).join, (*generator).terminate)(g)
	}
	if g.dice.Percent(25) {
		g.aimAt(dice.Pick(g.dice, memberMoments...), g.dice.Range(1, 3+later/4))
	} else {
		g.aimAt(dice.Pick(g.dice, moveMoments...), g.dice.Range(1, 6+later))
	}
}

func (g *generator) aimAt(event string, occurrence int) {
	a := g.blow(role(dice.Pick(g.dice, sc.Source, sc.Source, sc.Receiver, sc.Leader)))
	a.Event, a.Occurrence = event, occurrence
	if g.dice.Percent(50) {
		a.At = g.dice.Span(0, 4*(g.Latency+g.Jitter)).Truncate(time.Microsecond)
	}
	g.add(a)
}

// disaster passes the limits of the promises on purpose, and recovers.
func (g *generator) disaster() {
	victims := g.someNodes(g.dice.Range(max(1, g.Nodes/2), max(1, g.Nodes-1)))
	a := sc.Action{At: g.moment(), Verb: sc.Crash, Targets: victims, Silently: g.dice.Percent(50)}
	switch roll := g.dice.Below(100); {
	case g.Nodes-g.Witnesses < 2:
		return
	case roll < 25:
		a = sc.Action{At: a.At, Verb: sc.Isolate, Targets: victims, For: g.leases(8, 12)}
	case roll < 50 && g.Nodes > 2:
		a.Targets = []sc.Target{{Role: sc.Primary}, {Role: sc.Backup}}
	}
	if a.Verb == sc.Crash && (g.dice.Percent(40) || g.until < g.Duration) {
		a.For = g.leases(1, 12)
	}
	g.add(a)
	g.add(sc.Action{At: a.At + g.leases(0, 5), Verb: sc.Recover})
}

// lastingCut breaks one link for good. The cluster has to work around it.
func (g *generator) lastingCut() {
	a := sc.Action{At: g.leases(1, 2), Verb: sc.Cut, Targets: role(sc.Primary), Others: role(sc.Backup), OneWay: true, Rejecting: g.dice.Percent(30)}
	switch g.dice.Below(4) {
	case 0:
		a.Verb, a.OneWay = sc.Partition, false
	case 1:
		a.Targets, a.Others = a.Others, a.Targets
	case 2:
		pair := g.someNodes(2)
		a.Targets, a.Others = pair[:1], pair[1:]
	}
	// Where every node has a copy, the cut leaves some buckets one short.
	g.MinCopies = 1
	g.add(a)
	g.add(sc.Action{At: a.At + g.RepairAfter, Verb: sc.Steady})
}
