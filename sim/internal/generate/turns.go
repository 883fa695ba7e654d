package generate

import (
	"time"

	"github.com/hashmask-kv/hashmask/sim/internal/dice"
	sc "github.com/hashmask-kv/hashmask/sim/internal/scenario"
)

// jobMoments are the steps of a command that takes turns.
var jobMoments = []string{
	"command takes another turn", "piece of a large record staged", "piece of a large record staged",
	"large record committed", "large record committed", "piece of a large record applied", "piece of a large record applied",
}

// chooseSizes gives some runs one hash tag, bulky keys, or turns so short that small commands take several.
func (g *generator) chooseSizes() {
	d := dice.New(g.Seed, "sizes")
	g.Skewed = d.Percent(15)
	switch roll := d.Below(1000); {
	case roll < 350:
		g.Turn, g.Bulk = dice.Pick[time.Duration](&d, 1, 1, 2, 5)*time.Microsecond, dice.Pick(&d, 0, 3, 8, 30)
	case roll < 370:
		g.Bulk = dice.Pick(&d, 3000, 9000, 12_000)
	case roll < 375 && g.MaxMemory == 0:
		g.Bulk = 60_000
	}
	if g.CanFill() {
		// An eviction takes one of a bulky key's elements.
		g.Bulk = 0
	}
	if g.Bulk > 1000 {
		g.widenNetwork()
	}
}

// useLargeRecords makes much of a run's time that of applying one.
func (g *generator) useLargeRecords() {
	g.Turn, g.Bulk, g.Keys, g.MaxMemory, g.Evict = time.Microsecond, 30, 2, 0, false
	g.Collections, g.Waiters = 0, 0
	g.Rate = int(300 * time.Second / g.Lease)
}

// cutPowerAmidRecords crashes all copies again and again, with a commit on their disks and its last piece not yet.
func (g *generator) cutPowerAmidRecords() {
	d := g.dice
	g.useCluster(d.Range(1, 3), 0, d.Range(1, 2))
	g.useLargeRecords()
	g.Storage, g.Durability, g.DiskLatency, g.MaxMemory = sc.OnDisk, sc.Synced, 100*time.Microsecond, dice.Pick(d, 0, 64*sc.MB)
	// Each crash leaves the writes of a client that cannot retry unknown, and only a few can be judged.
	g.PlainClients, g.StandaloneClients, g.NMDBClients = 0, 0, 0
	for i := range 3 {
		a := g.blackout(d.Span(time.Millisecond, 5*time.Millisecond).Truncate(time.Microsecond))
		a.Event, a.Occurrence, a.For = "large record committed", 8*i+d.Range(1, 5), g.leases(0, 1)
		g.add(a)
	}
	g.Duration = g.leases(8, 12)
}

// backUpAmidRecords takes one backup after another.
func (g *generator) backUpAmidRecords() {
	g.useCluster(g.dice.Range(1, 3), 0, 2)
	g.useLargeRecords()
	g.Duration = g.Lease
	for range 5 {
		g.add(sc.Action{At: g.Duration, Verb: sc.BackUp})
		g.Duration += g.leases(1, 2)
	}
}

// strikeJobs aims at a large command: a fault, or a change of primary.
func (g *generator) strikeJobs() {
	d := g.dice
	event, occurrence := dice.Pick(d, jobMoments...), d.Range(1, 12+int(g.from/g.Lease))
	a := sc.Action{Event: event, Occurrence: occurrence}
	switch roll := d.Below(100); {
	case roll < 15:
		a.Verb, a.Targets, a.IfSafe, a.For = sc.Terminate, role(sc.Source), true, g.leases(0, 1)
	case roll < 30 && g.hasDisks():
		a = g.blackout(0)
		a.Event, a.Occurrence = event, occurrence
	case roll < 40:
		a.Verb, a.Targets = sc.Vanish, g.anyClient()
	default:
		a = g.blow(role(sc.Source))
		a.Event, a.Occurrence = event, occurrence
	}
	g.add(a)
}
