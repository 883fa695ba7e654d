package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// lagThenFail lets a backup fall behind, and then takes its primary away: before
// the backup is dropped, or after.
func (g *generator) lagThenFail() {
	d := g.dice
	lag := sc.Action{At: g.moment(), Verb: sc.Cut, Targets: role(sc.Primary), Others: role(sc.Backup), OneWay: true, For: g.leases(1, 4)}
	if d.Percent(40) {
		lag = sc.Action{At: lag.At, Verb: sc.Isolate, Targets: role(sc.Backup), For: lag.For}
	}
	lag.Rejecting = d.Percent(50)
	blow := g.blow(role(sc.Primary))
	blow.At = lag.At + dice.Pick(d, g.between(g.Lease/10, g.Lease/2), lag.For)
	if g.Copies > 2 && d.Percent(60) {
		// The backups then differ, and either may be promoted.
		lag.Verb, lag.Targets, lag.Others, lag.OneWay, lag.Rejecting = sc.Cut, role(sc.Primary), role(sc.Backup), true, false
		blow.At, lag.For = lag.At+g.between(g.Lease/10, g.Lease), g.leases(3, 5)
	}
	g.add(lag)
	g.add(blow)
}

// lateBatch has a primary's last writes arrive after it was deposed. It is frozen
// meanwhile, or it would give their connection up.
func (g *generator) lateBatch() {
	at, held := g.moment(), g.leases(3, 5)
	g.add(sc.Action{At: at, Verb: sc.Cut, Targets: role(sc.Primary), Others: role(sc.Rest), OneWay: true, For: held})
	g.add(sc.Action{At: at + g.between(g.Lease/5, g.Lease/2), Verb: sc.Pause, Targets: role(sc.Primary), For: held + g.leases(0, 2)})
}

// deafHandover keeps a primary from hearing that its handover went through. No
// silence has to pass first, so only the lease holds its successor back.
func (g *generator) deafHandover() {
	d, roundTrip := g.dice, 2*g.Latency+g.Jitter
	if !g.has(sc.Join, sc.Leave, sc.Terminate) {
		g.join()
	}
	a := sc.Action{
		Event: "handover started", Occurrence: d.Range(1, 3+int(g.from/g.Lease)), At: d.Span(roundTrip, 2*roundTrip).Truncate(time.Microsecond),
		Verb: sc.Cut, Targets: role(sc.Rest), Others: role(sc.Source), OneWay: true, For: g.leases(2, 4),
	}
	if !g.has(sc.Drift) {
		g.add(sc.Action{Event: a.Event, Occurrence: a.Occurrence, Verb: sc.Drift, Targets: role(sc.Source), Drift: -90})
	}
	g.add(a)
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
	// In a long run, the later rounds must not all be set off in the first.
	later := int(g.from / g.Lease)
	if g.dice.Percent(40) {
		if !g.has(sc.Crash, sc.Isolate, sc.Pause) {
			g.add(g.blow(g.victim()))
		}
		g.aimAt(dice.Pick(g.dice, failureMoments...), g.dice.Range(1, 3+later/4))
		return
	}
	if !g.has(sc.Join, sc.Leave, sc.Terminate) {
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
	if g.hasDisks() && g.dice.Percent(40) {
		again := g.blackout(g.dice.Span(0, 2*(g.Latency+g.DiskLatency)).Truncate(time.Microsecond))
		again.Event, again.Occurrence = dice.Pick(g.dice, "new generation started", "bucket revived: writes may be lost"), 1
		again.Targets = role(dice.Pick(g.dice, sc.Source, sc.Source, sc.All))
		g.add(again)
	}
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
